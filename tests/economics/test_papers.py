"""The figures of the three studies. scripts/studies holds their inputs."""

import pytest

from scripts.studies import brazil_lcoe, portugal, sweden

NAMED = [(3, "mono", region, scenario) for region in portugal.REGIONS for scenario in range(1, 6)] + [
    (kwp, cycle, region, 5) for kwp, cycle in ((5, "tri"), (10, "tetra"), (20, "tetra")) for region in portugal.REGIONS
]


@pytest.mark.parametrize("cell", NAMED, ids=lambda cell: "-".join(map(str, cell)))
def test_a_portuguese_cell(cell):
    irr, index = portugal.TABLE_4[cell[:3]][cell[3] - 1]
    ours = portugal.compute(*cell)
    assert 100 * ours["irr"] == pytest.approx(irr, abs=0.03)
    assert ours["profitability_index"] == pytest.approx(index, abs=0.015)


def test_all_of_table_4_is_computed():
    assert len(NAMED) == 24
    assert len(portugal.rows()) == 105


def test_a_system_that_earns_nothing_has_no_irr_as_in_table_4():
    ours = portugal.compute(1, "mono", "madeira", 5)
    assert ours["irr"] is None
    assert ours["reasons"]["irr"] == "no IRR: it loses money at every rate"


@pytest.mark.parametrize("slope", sweden.SLOPES)
def test_swedish_appendix_c(slope):
    _, _, cost, npv, annuity = sweden.SLOPES[slope]
    ours = sweden.compute(slope)
    assert round(ours["life_cycle_cost"]) == 1_220_893
    assert ours["cost_of_self_consumed"] == pytest.approx(cost, rel=0.01)
    assert ours["annuity"] / ours["npv"] * npv == pytest.approx(annuity, abs=0.01)


@pytest.mark.parametrize("city", brazil_lcoe.CITIES)
def test_brazilian_lcoe(city):
    assert [round(brazil_lcoe.compute(city, rate), 4) for rate in brazil_lcoe.RATES] == [*brazil_lcoe.CITIES[city][2]]
