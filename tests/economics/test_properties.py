"""What must hold under any tariff."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from pytest import approx

from eplugin.core.flows import match, with_pv_scaled
from eplugin.economics.buckets import make_calendar
from eplugin.economics.cashflow import cash_flow, pv_factors
from eplugin.economics.catalogue import load_tariff
from eplugin.economics.economics_table import Economics
from eplugin.economics.figures import figures
from eplugin.economics.timeline import Timeline
from eplugin.economics.usage import measure, measure_flows, over_lifetime
from tests.economics.cases import home, priced

PRICES = st.sampled_from(
    [
        {"price": 0.2},
        {"price": 0.45},
        {"tiers": [{"up_to": 40, "price": 0.1}, {"up_to": 150, "price": 0.3}, {"price": 1}]},
    ]
)
WHEN = st.sampled_from(
    [{"hours": "09:00-10:30"}, {"days": "workdays", "hours": "17:20-21:00"}, {"season": "summer_time"}, {"months": 3}]
)
COMPENSATION = st.sampled_from(
    [
        {"kind": "none"},
        {"kind": "feed_in", "price": 0.1},
        *({"kind": "net_billing", "price": 0.05, "window": window} for window in ("instant", 15, 60, "day", "month")),
        {"kind": "net_metering", "expiry_months": 1, "across_periods": "by_value", "charge_per_kwh": 0.03},
        {"kind": "net_metering", "cash_out_month": 3, "price": 0.02},
    ]
)


@st.composite
def tariffs(draw):
    compensation = draw(COMPENSATION)
    extras = {
        "vat": st.just(0.23),
        "fixed_per_day": st.just(0.3),
        "minimum_kwh": st.just(50),
        "minimum_per_month": st.just(40),
        "demand": st.builds(lambda when: {"peak": {"price": 5, "when": when}}, WHEN),
        "tier_filling": st.just("shared" if compensation["kind"] == "net_metering" else "in_order"),
    }
    return {
        "time_zone": "Europe/Lisbon",
        "periods": {"standard": draw(PRICES), "other": {**draw(PRICES), "when": draw(WHEN)}},
        "compensation": compensation,
        **draw(st.fixed_dictionaries({}, optional=extras)),
    }


def spring(seed, kwp=4):
    return home(kwp, seed, start="2023-02-20", days=50)


@given(tariff=tariffs(), seed=st.integers(0, 99), parts=st.sampled_from([2, 3, 4, 12]))
def test_splitting_steps_changes_no_bill(tariff, seed, parts):
    flows = spring(seed)
    start = pd.date_range(flows.index[0], periods=parts * len(flows), freq=f"{60 // parts}min")
    split = match(start, 1 / parts, *(np.repeat(flows[name], parts) / parts for name in ("load_kwh", "pv_kwh")))
    whole, in_parts = (priced(one, tariff).tables["bills"] for one in (flows, split))
    pd.testing.assert_frame_equal(whole, in_parts, rtol=1e-9, atol=1e-9)


@given(tariff=tariffs(), seed=st.integers(0, 99))
def test_no_pv_no_saving(tariff, seed):
    found = priced(spring(seed, kwp=0), tariff, pv_kwp=0, capex_per_wp=1, fees=50, years=3, extrapolate=True).summary
    assert found["bill_without_pv"] > 0
    assert found["saving"] == found["npv"] == found["investment"] == 0


@given(tariff=tariffs(), seed=st.integers(0, 99))
def test_the_bill_without_pv_does_not_depend_on_the_pv(tariff, seed):
    with_pv, without = (priced(spring(seed, kwp), tariff).summary for kwp in (6, 0))
    assert with_pv["bill_without_pv"] == approx(without["bill_with_pv"], rel=1e-12)


@pytest.mark.parametrize(
    "name", ["portugal-2026-tri", "brazil-lei14300-branca", "sweden-2015-home", "portugal-2015-spu"]
)
def test_an_array_of_designs_equals_each_alone(name):
    keys = {"capex_curve": [[1, 3], [5, 2]], "replacements": {"years": 4, "share": 0.1}, "years": 7}
    economics, tariff, sizes = (
        Economics.parse({"tariff": name, **keys}),
        load_tariff(name),
        np.array([[0, 1], [3, 8.0]]),
    )
    unit = home(1)
    calendar, load = make_calendar(Timeline.of(unit.index, unit["hours"]), tariff), unit["load_kwh"].to_numpy()

    def usage(factor):
        pv = factor * sizes[..., None] * unit["pv_kwh"].to_numpy()
        used = np.minimum(pv, load)
        flows = {"imported_kwh": load - used, "exported_kwh": pv - used, "pv_kwh": pv, "self_consumed_kwh": used}
        return measure(calendar, **flows, discharge_kwh=0 * pv)

    without_pv = over_lifetime([measure_flows(calendar, with_pv_scaled(unit, 0))] * 7)
    with_pv = over_lifetime([usage(factor) for factor in pv_factors(economics)])
    together = figures(
        cash_flow(economics, tariff, calendar.months, without_pv=without_pv, with_pv=with_pv, pv_kwp=sizes)
    )
    for place, kwp in np.ndenumerate(sizes):
        alone = priced(home(kwp), name, pv_kwp=kwp, **keys).summary
        for figure, values in together.items():
            expected = np.nan if alone[figure] is None else alone[figure]
            assert values[place] == approx(expected, rel=1e-9, abs=1e-9, nan_ok=True), (kwp, figure)
