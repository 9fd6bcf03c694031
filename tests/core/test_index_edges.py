"""Indices on rows that tell their terms apart: seasons, the ends of the daytime, peaks and limits."""

from datetime import date
from statistics import pstdev

import pandas as pd
import pytest
from pytest import approx

from eplugin.core.indices import indices
from eplugin.core.totals import Site, Totals, total
from tests.core.powers import analysed


@pytest.mark.parametrize(
    ("tz", "sunny_kw"),
    [
        ("Europe/Lisbon", (31 * (3 + 5 + 7 + 8 + 10) + 30 * (4 + 6 + 9)) / 245),  # March to October
        ("Australia/Sydney", (31 * (10 + 12 + 1 + 3) + 30 * (9 + 11 + 4) + 28 * 2) / 242),  # September to April
    ],
)
def test_the_sunny_season_of_each_hemisphere(tmp_path, tz, sunny_kw):
    month_as_kw = pd.date_range("2023-01-01", periods=8760, freq="h", tz=tz).month.tolist()
    found = analysed(tmp_path, month_as_kw, start="2023-01-01", tz=tz).summary["indices"]
    assert found["sunny_season_base_load_kw"] == approx(sunny_kw)


def test_the_base_load_is_the_mean_of_each_days_lowest_hour_from_6_to_18(tmp_path):
    load = [5.0] * 48
    load[5:7], load[24 + 17 : 24 + 19] = [1, 2], [3, 1]
    assert analysed(tmp_path, load).summary["indices"]["daytime_base_load_kw"] == approx((2 + 3) / 2)


def test_a_day_totalled_in_two_parts_keeps_its_lowest_hour():
    day = date(2023, 6, 1)
    low, high = (Totals(daytime_minima_kw={day: kw}) for kw in (1, 2))
    assert (low + high).daytime_minima_kw == (high + low).daytime_minima_kw == {day: 1}


def test_peaks_where_pv_shaves_the_highest_load(tmp_path):
    found = analysed(tmp_path, [2, 6, 1, 1], [0, 3, 9, 0], start="2023-06-01 10:00", grid={"capacity_kw": 4})
    by_hand = {
        "peak_load_kw": 6,
        "peak_import_kw": 3,
        "import_dimensioning_rate_without_pv": -6 / 4,
        "import_dimensioning_rate": -3 / 4,
        "generation_multiple": 9 / 6,
        "grid_interaction_index": pstdev([-2, -3, 8, -1]) / 8,
        "hours_over_capacity": 1,
    }
    assert {name: found.summary["indices"][name] for name in by_hand} == approx(by_hand)


def test_a_power_on_a_limit_is_not_above_it(tmp_path):
    found = analysed(tmp_path, [8, 10, 0.009, 0.011], grid={"capacity_kw": 10, "threshold": 0.8}).summary["indices"]
    assert (found["import_hours_above_threshold"], found["hours_over_capacity"]) == (1, 0)
    assert found["no_grid_interaction_probability"] == approx(1 / 4)  # under a thousandth of 10 kW


@pytest.mark.parametrize(("pv_kw", "verdict"), [(4, False), (4.5, True)])
def test_plus_energy_needs_more_export_than_import(tmp_path, pv_kw, verdict):
    found = analysed(tmp_path, [1, 1, 1, 1], [0, pv_kw, 0, 0], start="2023-06-01 11:00")
    assert found.summary["indices"]["plus_energy"] is verdict


def test_rows_over_an_hour_give_no_hourly_netting():
    rows = {"hours": 2, "load_kwh": 2, "pv_kwh": 1, "self_consumed_kwh": 1, "imported_kwh": 1, "exported_kwh": 0}
    found = indices(total({name: [value] for name, value in rows.items()}, [], Site()), Site())
    assert (found["load_cover_factor"], found["coverage"], found["overproduction"]) == (0.5, None, None)
