"""Bills against PySAM's Utilityrate5, and investment figures against its Cashloan."""

import pytest

pytest.importorskip("PySAM")

from scripts.studies import pysam


@pytest.mark.parametrize("building", pysam.BUILDINGS)
@pytest.mark.parametrize(("mode", "rate"), [(mode, rate) for mode in pysam.MODES for rate in pysam.rates_of(mode)])
def test_bills(building, mode, rate):
    for theirs, ours in pysam.bills(building, rate, mode).values():
        assert ours.sum() == pytest.approx(theirs.sum(), rel=1e-6)
        if mode not in pysam.CARRIED_OVER:
            assert ours == pytest.approx(theirs, rel=1e-6)


@pytest.mark.parametrize("building", pysam.BUILDINGS)
def test_hourly_prices(building):
    theirs, ours = pysam.hourly_price_bills(building)
    assert ours == pytest.approx(theirs, rel=1e-6)


@pytest.mark.parametrize("building", pysam.BUILDINGS[:2])
@pytest.mark.parametrize(("mode", "debt_share"), [("net billing", 0), ("net billing", 0.6), ("net metering", 0)])
def test_npv_payback_and_lcoe(building, mode, debt_share):
    for figure, (theirs, ours) in pysam.investment(building, mode, debt_share).items():
        assert ours == pytest.approx(theirs, rel=1e-6), figure


BY_DEMAND = {
    "kWh/kW": [(0.2, 100, "kWh/kW"), (0.1, 250, "kWh/kW"), (0.05, 1e38, "kWh/kW")],
    "blocks": [(0, 200, "kWh/kW"), (0.3, 150, "kWh"), (0.2, 500, "kWh"), (0.15, 1e38, "kWh"), (0.05, 1e38, "kWh/kW")],
    "plain": [(0.2, 1e38, "kWh")],
}


@pytest.mark.parametrize("mode", ["net metering", "net billing", "feed-in"])
@pytest.mark.parametrize("base", ["flat", "time of use"])
@pytest.mark.parametrize(("tiers", "ratchet"), [("kWh/kW", 0), ("blocks", 0), ("kWh/kW", 0.8), ("plain", 0.8)])
def test_ratchets_and_tiers_by_demand(mode, base, tiers, ratchet):
    """PySAM's converter bills a share of each month's own peak, so its ratchet is set here as SAM's form sets it."""
    house, summer = pysam.BUILDINGS[0], [5 <= month <= 8 for month in range(12)]
    rate = pysam.urdb_rate(base, house, mode) | {"flatdemandstructure": [[{"rate": 5}]], "flatdemandmonths": [0] * 12}
    rate["energyratestructure"] = [
        [first | {"rate": price + first["rate"], "max": most, "unit": unit} for price, most, unit in BY_DEMAND[tiers]]
        for (first,) in rate["energyratestructure"]
    ]
    inputs = {}
    if ratchet and mode != "feed-in":  # where SAM bills the ratchet on the PV's meter too
        rate |= {"lookbackpercent": ratchet, "lookbackrange": 0, "lookbackmonths": summer}
        inputs = {"ur_billing_demand_lookback_percentages": [[100 * ratchet * counts, 1] for counts in summer]}
        inputs["ur_billing_demand_lookback_period"] = 11
    ours = pysam.our_assessment(house, rate, {}).tables["bills"]
    for case, peaks, short in (("without", "wo", "wo"), ("with", "wo" if mode == "feed-in" else "w", "w")):
        first = pysam.sam_bills(house, rate, inputs)
        history = {"ur_yearzero_usage_peaks": getattr(first.Outputs, f"year1_monthly_peak_{peaks}_system")}
        model = pysam.sam_bills(house, rate, inputs | history)
        theirs = getattr(model.Outputs, f"year1_monthly_utility_bill_{short}_sys")
        assert ours[f"bill_{case}_pv"].to_numpy() == pytest.approx(theirs, rel=1e-6)
