"""Existing runs of the real engine, read from each of its files, against the totals of its own meters."""

import shutil

import pytest

import eplugin
from eplugin import InputError
from tests.models import BOX_KWH_A_DAY, GRID_METERS, assert_balanced, box, engine_kwh, load_centre, run
from tests.support import MIAMI, doe_model

FILES = "Output:SQLite, Simple; OutputControl:Files, Yes;"
DESIGN_DAY = """SimulationControl, No, No, No, Yes, Yes;
SizingPeriod:DesignDay, Hot, 5, 31, SummerDesignDay, 33, 7, , , Wetbulb, 25, , , , , 101200, 4, 140, , , ,
ASHRAEClearSky, , , , , 1;"""
NEEDED = ("Electricity:Facility", "ElectricityProduced:Facility")
GRID = ("ElectricityPurchased:Facility", "ElectricitySurplusSold:Facility")
PV = load_centre("Solar", "simple")
BATTERY = load_centre("Solar", "simple", bus="DirectCurrentWithInverterACStorage")


def meters(names, frequency="Timestep"):
    return "".join(f"Output:Meter, {name}, {frequency};" for name in names)


def simulated(folder, *parts, **options):
    result = run(box(folder, "\n".join([FILES, GRID_METERS, *parts]), **options))
    return result, result.folder / "energyplus"


@pytest.fixture(scope="module")
def solar(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("solar"), PV, DESIGN_DAY, meters(NEEDED))


@pytest.mark.parametrize("name", ["", "eplusout.sql", "eplusout.eso", "eplusout.mtr", "eplusout.csv"])
def test_each_file_gives_the_meters_totals_without_design_days(solar, name):
    live, folder = solar
    read = eplugin.analyse(folder / name)
    assert read.energy_kwh["load"] == pytest.approx(3 * BOX_KWH_A_DAY)
    assert list(read.energy_kwh[["imported", "exported"]]) == pytest.approx([engine_kwh(live, name) for name in GRID])
    assert list(read.flows["pv_kwh"]) == pytest.approx(list(live.flows["pv_kwh"]), abs=1e-9)
    assert list(read.flows.index.strftime("%a %m-%d %H:%M%z")) == list(live.flows.index.strftime("%a %m-%d %H:%M%z"))


@pytest.mark.parametrize("design_day", ["7, 21", "6, 2"])
def test_a_lone_csv_says_what_it_cannot_know(tmp_path, design_day):
    _, folder = simulated(tmp_path, PV, DESIGN_DAY.replace("5, 31", design_day), meters(NEEDED))
    read = eplugin.analyse(shutil.copy(folder / "eplusout.csv", tmp_path), tz="America/New_York")
    assert list(read.flows["pv_kwh"]) == pytest.approx(list(eplugin.analyse(folder).flows["pv_kwh"]), abs=1e-9)
    assert "neither year nor weekdays" in read.warnings[0]
    assert str(read.flows.index[0]) == "2017-06-01 01:00:00-04:00"


@pytest.mark.parametrize(
    ("iso_and_start", "frequency"), [("Yes, No", "Timestep"), ("No, Yes", "Timestep"), ("Yes, Yes", "Hourly")]
)
def test_a_csv_with_iso_or_start_stamps(tmp_path, iso_and_start, frequency):
    stamps = f"OutputControl:Timestamp, {iso_and_start};"
    live, folder = simulated(tmp_path, PV, DESIGN_DAY.replace("5, 31", "7, 21"), meters(NEEDED, frequency), stamps)
    read = eplugin.analyse(shutil.copy(folder / "eplusout.csv", tmp_path), tz="Etc/GMT+5")
    expected = live.flows["pv_kwh"].resample("h" if frequency == "Hourly" else "15min").sum()
    assert list(read.flows["pv_kwh"]) == pytest.approx(list(expected), abs=1e-9)
    form = "%Y-%m-%d %H:%M" if iso_and_start.startswith("Yes") else "%m-%d %H:%M"
    assert list(read.flows.index.strftime(form)) == list(expected.index.strftime(form))


@pytest.mark.parametrize("name", ["eplusout.eso", "eplusout.sql"])
def test_a_file_that_is_cut_off_is_refused(solar, tmp_path, name):
    whole = (solar[1] / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: len(whole) // 2])
    with pytest.raises(InputError, match="not a complete EnergyPlus output"):
        eplugin.analyse(tmp_path / name)


def test_a_csv_with_a_title_and_totals_or_with_named_columns(tmp_path):
    _, folder = simulated(tmp_path, meters(NEEDED[:1]))
    (tmp_path / "edited.csv").write_text(f"My run\n\n{(folder / 'eplusout.csv').read_text()}Total,1,1,1,162000000\n")
    named = {"load": "Electricity:Facility [J](TimeStep)", "date_order": "mdy"}
    for options in ({}, named):
        flows = eplugin.analyse(tmp_path / "edited.csv", **options).flows
        assert (flows["load_kwh"].sum(), f"{flows.index[0]:%m-%d %H:%M}") == (pytest.approx(45), "06-01 00:00")


def test_hourly_grid_meters_and_the_load_are_enough(tmp_path):
    live, folder = simulated(tmp_path, PV, meters([NEEDED[0], *GRID], "Hourly"))
    names = ["load", "pv", "self_consumed", "imported", "exported"]
    assert list(eplugin.analyse(folder).energy_kwh[names]) == pytest.approx(list(live.energy_kwh[names]))


def test_pv_that_was_not_reported_is_asked_for(tmp_path):
    _, folder = simulated(tmp_path, PV, meters(NEEDED[:1]))
    with pytest.raises(InputError, match="Output:Meter, ElectricityProduced:Facility, Timestep;"):
        eplugin.analyse(folder)


def test_a_battery_s_discharge_is_not_pv(tmp_path):
    live, folder = simulated(tmp_path, BATTERY, meters([*NEEDED, "ElectricStorage:ElectricityProduced"]))
    read = eplugin.analyse(folder)
    names = ["load", "pv", "imported", "exported", "charge", "discharge"]
    assert live.energy_kwh["discharge"] > 1
    assert list(read.energy_kwh[names]) == pytest.approx(list(live.energy_kwh[names]))
    assert_balanced(read.flows)


def test_a_battery_that_was_not_reported_is_asked_for(tmp_path):
    _, folder = simulated(tmp_path, BATTERY, meters(NEEDED))
    with pytest.raises(InputError, match="ElectricStorage:ElectricityProduced"):
        eplugin.analyse(folder)


def test_a_run_over_new_year_stays_in_order(tmp_path):
    _, folder = simulated(tmp_path, meters(NEEDED[:1]), period="12, 30, , 1, 2, , Friday")
    for name in ("eplusout.sql", "eplusout.eso", "eplusout.csv"):
        flows = eplugin.analyse(folder / name).flows
        assert list(dict.fromkeys(flows.index.strftime("%m-%d"))) == ["12-30", "12-31", "01-01", "01-02"]
        assert flows["load_kwh"].sum() == pytest.approx(4 * BOX_KWH_A_DAY)


def test_pv_is_modelled_for_a_run_without_any(tmp_path):
    _, folder = simulated(tmp_path, meters(NEEDED[:1]))
    modelled = eplugin.analyse(folder, MIAMI, pv={"kwp": 3})
    by_engine = eplugin.run(tmp_path / "box.idf", MIAMI, pv={"kwp": 3})
    assert modelled.energy_kwh["pv"] == pytest.approx(by_engine.energy_kwh["pv"], rel=0.02)


def test_a_doe_office_with_daylight_saving(tmp_path):
    model = tmp_path / "office.idf"
    model.write_text(doe_model("OfficeSmall").read_text(errors="replace") + meters(NEEDED[:1]) + GRID_METERS)
    live = run(model, start="07-01", end="07-03")
    read = eplugin.analyse(live.folder / "energyplus")
    assert read.energy_kwh["load"] == pytest.approx(engine_kwh(live, NEEDED[0]))
    assert list(read.flows["load_kwh"]) == pytest.approx(list(live.flows["load_kwh"]))
    assert read.flows.index[0].strftime("%a %H:%M%z") == live.flows.index[0].strftime("%a %H:%M%z")
