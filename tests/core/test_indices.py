"""Every index against a sum by hand, on one day that is simple enough for that."""

import re
from statistics import pstdev

import numpy as np
import pandas as pd
import pytest

from eplugin.core.flows import match, with_pv_scaled
from eplugin.core.indices import INDICES, energies, indices
from eplugin.core.totals import Site
from eplugin.matching.grid import grid_duration, grid_factors
from eplugin.matching.periods import by_period, cover_factors_by_interval
from tests.support import ROOT

SITE = Site(pv_kwp=5, grid_kw=3.5, threshold=0.5)


def day(date="2023-06-01"):
    """Half hours. Load is 1 kW, but 4 kW from 19:00 to 20:00. PV is 3 kW from 10:30 to 14:00, and 1 kW until 15:00."""
    start = pd.date_range(date, periods=48, freq="30min", tz="-03:00")
    load, pv = np.ones(48), np.zeros(48)
    load[38:40], pv[21:28], pv[28:30] = 4, 3, 1
    return match(start, 0.5, load / 2, pv / 2).assign(poa_kwh_m2=pv / 8)


BY_HAND = {
    "plus_energy": False,
    "plus_electricity": False,
    "load_cover_factor": 4.5 / 27,
    "supply_cover_factor": 4.5 / 11.5,
    "behaviour_ratio": 4.5 / 27 * 4.5 / 11.5,
    "coverage": 5 / 27,  # from 10:00 to 11:00, half a kWh of export meets half a kWh of import
    "overproduction": 6.5 / 11.5,
    "yearly_balance_coverage": 11.5 / 27,
    "daytime_base_load_kw": 1,
    "sunny_season_base_load_kw": 1,
    "load_match_index": 4.5 / 24,
    "loss_of_load_probability": 19.5 / 24,
    "peak_load_kw": 4,
    "peak_import_kw": 4,
    "peak_export_kw": 2,
    "import_dimensioning_rate": -4 / 3.5,
    "import_dimensioning_rate_without_pv": -4 / 3.5,
    "export_dimensioning_rate": 2 / 3.5,
    "import_hours_above_threshold": 1,
    "export_hours_above_threshold": 3.5,
    "hours_over_capacity": 1,
    "grid_interaction_index": pstdev([-1] * 37 + [-4] * 2 + [2] * 7 + [0] * 2) / 4,
    "generation_multiple": 3 / 4,
    "grid_capacity_factor": (22.5 + 7) / (3.5 * 24),
    "time_above_limit": 4.5 / 24,
    "no_grid_interaction_probability": 1 / 24,
    "final_yield_h": 11.5 / 5,
    "reference_yield_h": 11.5 / 4,
    "performance_ratio": 0.8,
    "capacity_factor": 11.5 / 5 / 24,
}


def test_a_day_by_hand():
    totals = by_period(day(), SITE).whole
    assert indices(totals, SITE) == pytest.approx(BY_HAND)
    expected = {"load": 27, "pv": 11.5, "self_consumed": 4.5, "imported": 22.5, "exported": 7, "compensated": 7}
    assert {name: energies(totals)[name] for name in expected} == pytest.approx(expected)


def test_export_beyond_import_is_surplus():
    totals = by_period(with_pv_scaled(day(), 4), SITE).whole
    assert (energies(totals)["compensated"], energies(totals)["surplus"]) == pytest.approx((22.5, 46 - 27))
    assert indices(totals, SITE)["plus_energy"] is True


def test_each_month_and_day_has_its_own_row():
    periods = by_period(pd.concat([day("2023-05-31"), with_pv_scaled(day("2023-06-01"), 0)]), SITE)
    assert periods.monthly.load_cover_factor.to_dict() == pytest.approx({"2023-05": 4.5 / 27, "2023-06": 0})
    assert periods.daily.supply_cover_factor.isna().to_dict() == {"2023-05-31": False, "2023-06-01": True}
    assert indices(periods.whole, SITE)["load_cover_factor"] == pytest.approx(4.5 / 54)


def test_what_cannot_be_known_is_none():
    found = indices(by_period(with_pv_scaled(day(), 0).drop(columns="poa_kwh_m2"), Site()).whole, Site())
    unknown = (
        "supply_cover_factor",
        "final_yield_h",
        "performance_ratio",
        "export_dimensioning_rate",
        "time_above_limit",
    )
    assert [found[name] for name in unknown] == [None] * 5


def test_cover_factors_rise_with_the_interval():
    covers = {name: row["load_cover_factor"] for name, row in cover_factors_by_interval(day()).items()}
    assert covers == pytest.approx({"hour": 5 / 27, "day": 11.5 / 27, "month": 11.5 / 27})


def test_grid_factors_and_their_duration_curve():
    factors, curve = grid_factors(day(), 4), grid_duration(day(), 4)
    assert (factors.import_grid_factor.iloc[38], factors.export_grid_factor.iloc[24]) == (-1, 0.5)
    assert set(curve.export_grid_factor[curve.index < 3.5]) == {0.5}
    assert set(curve.export_grid_factor[curve.index > 3.5]) == {0}


def test_the_manual_holds_each_declaration():
    rows = re.findall(
        r"^\| `(\w+)` \| (.*) \|$", (ROOT / "docs" / "indices.md").read_text(encoding="utf-8"), re.MULTILINE
    )
    declared = {name: f"{index.formula} | {index.unit} | {index.source}" for name, index in INDICES.items()}
    assert {name: text for name, text in rows if name in INDICES} == declared
