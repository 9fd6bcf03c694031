"""Real exports, with only the options that each leaves open. The totals are from plain pandas."""

import pytest

from eplugin.core.errors import InputError
from eplugin.measured.reader import read_series
from tests.measured.files import Read
from tests.support import shared

AUSGRID = {"load": 5938.369, "pv": 1296.404, "self_consumed": 1204.650}
AEW = {"load": 35377.189, "pv": 62437.518, "self_consumed": 14869.967}
OFFICE = {"load": "Robin_office_Serena", "unit": "kWh", "last_day": "2016-12-31"}


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("ausgrid_home_12.csv", {"load": "GC", "pv": "GG", "unit": "kW"}, AUSGRID),
        ("ausgrid_home_12.csv", {"load": "GC", "pv": "GG", "unit": "kW", "tz": "Australia/Sydney"}, AUSGRID),
        ("aew_site_a.csv", {}, AEW),
        ("aew_site_a.csv", {"load": "Overall", "tz": "Europe/Zurich", "stamps": "end"}, AEW),
        ("aew_site_a.csv", {"imported": "Grid_Supply", "exported": "Grid_Feed-In"}, AEW),
        ("bdg2_offices.csv", OFFICE, {"load": 439046.700}),
        ("bdg2_offices.csv", OFFICE | {"tz": "Europe/London"}, {"load": 439046.700}),
        ("nist_ground_2017.csv", {"pv": "PAC_GND", "unit": "kW", "max_gap_minutes": 0}, {"pv": 369427.166}),
        ("exports/sma_sunnyportal_week.csv", {}, {"load": 137.563, "pv": 111.584, "self_consumed": 32.386}),
        ("exports/sma_webui_5min.csv", {}, {"pv": 600.502}),
        ("exports/sma_sunnybeam_day.csv", {}, {"pv": 3.537}),
        ("exports/isolarcloud_daily.csv", {}, {"pv": 1470.3, "imported": 191.4, "exported": 1105.1, "load": 556.6}),
        ("exports/eredes_year.xlsx", {}, {"load": 12632.109, "hours": 8760}),
        ("exports/ellevio_hourly.csv", {"unit": "kWh"}, {"load": 1459.89}),
        ("exports/fluvius_15min.csv", {}, {"imported": 1462.321, "exported": 124.930}),
        ("exports/home_assistant_history.csv", {"unit": "kWh"}, {"exported": 3862.022}),
        ("exports/pvwatts_hourly_old.csv", {}, {"pv": 5938.053, "hours": 8760}),
    ],
)
def test_totals(name, options, expected):
    read = Read(shared(f"measured/{name}"), **options)
    assert {key: read.kwh[key] for key in expected} == pytest.approx(expected, abs=1e-3)
    assert read.flows.index.is_unique


def test_five_missing_hours_are_filled_and_the_raw_total_is_kept():
    quality = Read(shared("measured/exports/greenbutton_pge.csv")).quality["load"]
    assert (quality.raw_kwh, quality.filled_hours) == (pytest.approx(4089.63), 5)
    assert quality.cleaned_kwh == pytest.approx(quality.raw_kwh + quality.filled_kwh)


def test_end_stamps_are_told_from_the_clock_changes():
    flows = Read(shared("measured/aew_site_a.csv")).flows
    assert (str(flows.index[0]), len(flows)) == ("2018-12-31 23:45:00+01:00", 35040)


def test_prices():
    prices = read_series(shared("measured/exports/entsoe_dayahead_PL_2022.csv"))
    assert (len(prices), str(prices.index[0])) == (8760, "2022-01-01 00:00:00+01:00")
    assert prices.mean() == pytest.approx(166.720, abs=1e-3)


def test_weather_station():
    kj_m2 = read_series(shared("measured/exports/inmet_florianopolis_2024.csv"), "radiação global", stamps="end")
    assert kj_m2.sum() / 3600 == pytest.approx(1447.377, abs=1e-3)
    assert str(kj_m2.index[0]) == "2024-01-01 08:00:00+00:00"


@pytest.mark.parametrize(
    ("name", "option"),
    [("exports/ellevio_hourly.csv", "--unit"), ("ausgrid_home_12.csv", "--load")],
)
def test_what_a_file_leaves_open_is_asked_for(name, option):
    with pytest.raises(InputError, match=option):
        Read(shared(f"measured/{name}"))
