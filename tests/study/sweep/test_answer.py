"""The best design, the constraints, the smallest plus-energy system and the front, each found again by brute force."""

import numpy as np
import pytest

import eplugin
from eplugin.analyses.sweep.piecewise import Lines, Sizes, Table
from tests.study.sweep.cases import assert_row_is
from tests.support import MIAMI

ECONOMICS = {
    "buy_price": 0.2,
    "sell_price": 0.03,
    "capex": 400,
    "capex_per_wp": 1.2,
    "battery": {"cost_per_kwh": 500},
    "years": 15,
    "extrapolate": True,
}
AXES = {"pv_kwp": "0:8:0.5", "tilt": [5, 30], "azimuth": [180, 240], "battery_kwh": [0, 3]}


def ask(data, **question):
    result = eplugin.sweep(data, MIAMI, **{"economics": ECONOMICS} | AXES | question)
    return result, result.tables["designs"], result.summary["sweep"]


@pytest.fixture(scope="module")
def unconstrained(fortnight):
    return ask(fortnight)


def test_the_highest_npv_wins_and_the_result_is_that_design(unconstrained):
    result, designs, sweep = unconstrained
    assert sweep["designs"] == sweep["feasible"] == len(designs) == 17 * 8
    assert sweep["best"]["design"] == designs["npv"].idxmax()
    assert 0 < sweep["best"]["pv_kwp"] < 8
    assert_row_is(sweep["best"], result)
    assert result.flows["pv_kwh"].sum() == pytest.approx(sweep["best"]["pv_kwh"])


def test_the_smallest_plus_energy_system(unconstrained):
    _, designs, sweep = unconstrained
    plus = designs.query("exported_kwh > imported_kwh")
    least = plus[plus["pv_kwp"] == plus["pv_kwp"].min()]
    assert sweep["smallest_plus_energy"]["design"] == least["npv"].idxmax()


def test_the_front_is_what_no_design_beats(unconstrained):
    result, designs, _ = unconstrained
    points = set(zip(designs["investment"], designs["load_cover_factor"].round(12), strict=True))
    unbeaten = sorted(a for a in points if not any(b != a and b[0] <= a[0] and b[1] >= a[1] for b in points))
    front = result.tables["front"]
    assert list(zip(front["investment"], front["load_cover_factor"].round(12), strict=True)) == unbeaten
    assert len(front) == designs["on_front"].sum() > 10


def test_building_nothing_does_not_win_on_payback(fortnight):
    _, designs, sweep = ask(fortnight, objective="payback")
    assert sweep["best"]["design"] == designs.query("investment > 0")["discounted_payback_years"].idxmin()


def test_constraints_together(fortnight):
    limits = {"at_most": {"investment": 9000}, "at_least": {"supply cover factor": 0.3}}
    _, designs, sweep = ask(fortnight, objective="cover factor", plus_energy=True, roof_m2=30, grid_kw=3.8, **limits)
    allowed = designs.query(
        "exported_kwh > imported_kwh and pv_kwp <= 6 and peak_export_kw <= 3.8 and investment <= 9000 "
        "and supply_cover_factor >= 0.3"
    )
    assert 1 < len(allowed) == sweep["feasible"]
    assert allowed.index.equals(designs.index[designs["feasible"]])
    assert sweep["best"]["design"] == allowed["load_cover_factor"].idxmax()
    assert all(0 < each["met_by"] < len(designs) for each in sweep["constraints"])
    assert not designs.query("on_front and not feasible").size


def test_when_nothing_qualifies_there_is_no_best(fortnight):
    result, designs, sweep = ask(fortnight, plus_energy=True, roof_m2=5, battery_kwh=0)
    assert sweep["best"] is sweep["smallest_plus_energy"] is None
    assert sweep["shown"]["design"] == designs["npv"].idxmax()
    assert result.tables["front"].empty
    assert result.warnings[0].startswith("No design meets the constraints")


def test_a_winner_at_the_edge_of_the_range_is_flagged(fortnight):
    result, _, sweep = ask(fortnight, pv_kwp="0.2:0.8:0.2", battery_kwh=0)
    assert sweep["best"]["pv_kwp"] == 0.8
    assert any("`pv_kwp` is the largest that was tried" in warning for warning in result.warnings)


def test_the_cheaper_tariff_wins_though_pv_saves_less_under_it(fortnight, tmp_path):
    for name, price in {"cheap": 0.15, "dear": 0.4}.items():
        (tmp_path / f"{name}.toml").write_text(f'format = 1\ncurrency = "EUR"\n[periods.all]\nprice = {price}')
    keys = {"economics": {"capex_per_wp": 1, "extrapolate": True}, "tariff": sorted(tmp_path.glob("*.toml"))}
    assert ask(fortnight, **keys, battery_kwh=0)[2]["best"]["tariff"] == "cheap"
    result, _, sweep = ask(fortnight, **keys, battery_kwh=0, objective="npv")
    assert sweep["best"]["tariff"] == "dear"
    assert any("favours a dear tariff" in warning for warning in result.warnings)


def test_steep_rows_need_more_of_a_flat_roof(fortnight):
    # Modules of 2 × 1 m on 10 × 10 m: 10 rows lie flat. At 30°, with the sun at 30°, the pitch is 1.732 m: 6 rows.
    roof = {"blocks": [[10, 10]], "module_wp": 400, "module_width_m": 2, "module_slope_m": 1, "sun_altitude": 30}
    axes = {"pv_kwp": "10:24:2", "tilt": [0, 30], "east_west": [0, 0.5]}
    designs = eplugin.sweep(fortnight, MIAMI, flat_roof=roof, **axes).tables["designs"]
    largest = designs.query("feasible").groupby(["tilt", "east_west"])["pv_kwp"].max().to_dict()
    assert largest == {(0, 0): 20, (0, 0.5): 20, (30, 0): 12}
    assert designs.query("pv_kwp == 10 and tilt == 0 and east_west == 0")["roof_m2"].item() == 50


@pytest.mark.parametrize("seed", range(5))
def test_running_sums_equal_sums_row_by_row(seed):
    random = np.random.default_rng(seed)
    slope, offset = (random.integers(0, 4, 200) * random.choice([1, 0.37], 200) for _ in range(2))
    sizes, weight = random.choice([0, 0.5, 1, 2, *random.uniform(0, 3, 30)], 40), random.uniform(0.5, 1, 200)
    lines, table = Lines(slope, offset, Sizes(sizes)), Table(np.outer(sizes, slope) - offset)
    calls = {"total": [], "above": [], "below": [weight], "squares": [weight], "peak": [weight * (-1) ** seed]}
    for name, arguments in (calls | {"time_beyond": [0.1 * weight, weight, (-1) ** seed]}).items():
        assert getattr(lines, name)(*arguments) == pytest.approx(getattr(table, name)(*arguments), abs=1e-10), name
