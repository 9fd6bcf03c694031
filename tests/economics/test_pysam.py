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
