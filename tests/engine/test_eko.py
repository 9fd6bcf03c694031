"""The Ekó house on the bare engine, against the paper's tables, the engine's reports and pvlib."""

import json
import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from eplugin.core.errors import InputError
from eplugin.engine.eko import EkoHouse, modules_for_peak_load
from tests.support import CHICAGO, ENGINE_DATA, MIAMI, ROOT, shared

SAO_PAULO = "weather/BRA_SP_Sao.Paulo-Congonhas.AP.837800_TMYx.2009-2023.epw"
ENGINE = """
import sys
from pyenergyplus.api import EnergyPlusAPI
api = EnergyPlusAPI()
sys.exit(api.runtime.run_energyplus(api.state_manager.new_state(), sys.argv[1:]))
"""
METERS = {
    "load": "Electricity:Facility",
    "pv": "ElectricityProduced:Facility",
    "cooling": "Cooling:Electricity",
    "water": "WaterSystems:Electricity",
    "lights": "InteriorLights:Electricity",
    "appliances": "InteriorEquipment:Electricity",
}
VARIABLES = {
    "sun": "PV Plane, Surface Outside Face Incident Solar Radiation Rate per Area",
    "sunlit": "PV Plane, Surface Outside Face Sunlit Fraction",
    "incidence": "PV Plane, Surface Outside Face Beam Solar Incident Angle Cosine Value",
    "altitude": "*, Site Solar Altitude Angle",
    "air": "*, Zone Mean Air Temperature",
    "heating_setpoint": "*, Zone Thermostat Heating Setpoint Temperature",
    "cooling_setpoint": "*, Zone Thermostat Cooling Setpoint Temperature",
    "tap_m3": "*, Water Use Equipment Total Volume",
    "hot_m3": "*, Water Use Equipment Hot Water Volume",
    "tap_j": "*, Water Use Equipment Heating Energy",
    "tank_j": "*, Water Heater Use Side Heat Transfer Energy",
}
SERIES = """SELECT Value FROM ReportData JOIN ReportDataDictionary USING (ReportDataDictionaryIndex)
    WHERE Name = ? ORDER BY TimeIndex"""
TABLES = "SELECT TableName, RowName, ColumnName, Value FROM TabularDataWithStrings WHERE ReportName = 'EnvelopeSummary'"


@dataclass
class Run:
    steps: pd.DataFrame  # a row for each 5 minutes; meters are in kW
    envelope: pd.DataFrame
    messages: list

    def kwh(self, name):
        return self.steps[name].sum() / 12

    def reported(self, table, column, rows):
        cells = self.envelope.query("TableName == @table and ColumnName == @column")
        return cells[cells.RowName.str.contains(rows)].Value.astype(float).to_numpy()


def simulate(folder, weather, *, start=(1, 1), end=(1, 3), variables=tuple(VARIABLES), **settings):
    house = EkoHouse(**settings)
    text = house.render(float(weather.read_text("latin-1").split(",")[6]))
    text = text.replace("Year, 1, 1, , 12, 31,", "Year, {}, {}, , {}, {},".format(*start, *end))
    outputs = [f"Output:Meter, {meter}, Timestep;" for name, meter in METERS.items() if house.modules or name != "pv"]
    outputs += [f"Output:Variable, {VARIABLES[name]}, Timestep;" for name in variables]
    outputs += ["Output:SQLite, SimpleAndTabular;", "Output:Table:SummaryReports, EnvelopeSummary;"]
    folder.mkdir(exist_ok=True)
    (folder / "in.idf").write_text("\n".join([text, *outputs]))
    done = subprocess.run([sys.executable, "-c", ENGINE, "-w", weather, "in.idf"], cwd=folder, capture_output=True)
    errors = (folder / "eplusout.err").read_text("latin-1")
    assert done.returncode == 0, errors
    with closing(sqlite3.connect(folder / "eplusout.sql")) as sql:

        def series(name):
            return pd.Series([value for (value,) in sql.execute(SERIES, [name])], dtype=float)

        steps = {name: series(meter) / 3e5 for name, meter in METERS.items()}
        steps |= {name: series(VARIABLES[name].split(", ")[1]) for name in variables}
        return Run(pd.DataFrame(steps), pd.read_sql(TABLES, sql), re.findall(r"\*\* (?:Warning|Severe).*", errors))


@pytest.fixture(scope="module")
def miami(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("miami"), MIAMI)


@pytest.fixture(scope="module")
def altered(tmp_path_factory):
    settings = {"wall_u": 1.2, "roof_u": 0.05, "floor_u": 0.5, "glazing_u": 2.8, "glazing_m2": 65, "veranda_m": 0}
    settings |= {"heat_pump_kw": 10, "water_c": 70}
    return simulate(tmp_path_factory.mktemp("altered"), MIAMI, hemisphere="south", **settings)


def test_the_envelope_is_table_1(miami):
    for rows, area_m2, u_value in [("WALL", 100, 0.15), ("ROOF", 55.62, 0.10), ("FLOOR", 55.62, 0.16)]:
        assert miami.reported("Opaque Exterior", "Gross Area", rows).sum() == pytest.approx(area_m2, rel=0.002)
        assert miami.reported("Opaque Exterior", "U-Factor with Film", rows).mean() == pytest.approx(u_value, abs=5e-4)
    for column, value in [("Glass U-Factor", 1.32), ("Glass Visible Transmittance", 0.47)]:
        assert miami.reported("Exterior Fenestration", column, "WINDOW").mean() == pytest.approx(value, rel=0.01)
    assert miami.reported("Exterior Fenestration", "Glass Area", "WINDOW").sum() == pytest.approx(34.05, abs=0.02)
    assert miami.messages == []


def test_the_envelope_follows_the_settings(altered):
    for rows, u_value in [("WALL", 1.2), ("ROOF", 0.05), ("FLOOR", 0.5)]:
        assert altered.reported("Opaque Exterior", "U-Factor with Film", rows).mean() == pytest.approx(u_value, 0.002)
    assert altered.reported("Exterior Fenestration", "Glass U-Factor", "WINDOW").mean() == pytest.approx(2.8, rel=0.01)
    assert altered.reported("Exterior Fenestration", "Glass Area", "WINDOW").sum() == pytest.approx(65, abs=0.02)
    assert altered.messages == []


def test_the_hemisphere_flips_the_seasons_and_the_array(miami, altered):
    for run, january in [(miami, (21.0, 23.5)), (altered, (22.5, 25.5))]:
        assert (run.steps.heating_setpoint.mean(), run.steps.cooling_setpoint.mean()) == pytest.approx(january)
        assert run.steps.air.between(january[0] - 0.3, january[1] + 0.3).mean() > 0.9
    assert altered.kwh("pv") < 0.7 * miami.kwh("pv")


def test_lights_appliances_and_taps_use_what_the_settings_say(miami):
    assert miami.kwh("lights") == pytest.approx(436 * 3 / 365)
    assert miami.kwh("appliances") == pytest.approx(2000 * 3 / 365)
    assert miami.steps.tap_m3.sum() == pytest.approx(0.117 * 3)
    assert miami.steps.water.max() == pytest.approx(2.0)


def test_a_hotter_tank_gives_the_same_heat_from_smaller_draws(miami, altered):
    assert altered.steps.hot_m3.sum() < 0.5 * miami.steps.hot_m3.sum()
    for run in (miami, altered):
        assert -run.steps.tank_j.sum() == pytest.approx(miami.steps.tap_j.sum(), rel=0.01)


def test_the_module_is_the_one_in_pvlibs_sandia_table():
    import pvlib

    module = pvlib.pvsystem.retrieve_sam("SandiaMod")["SunPower_SPR_230_WHT__2007__E__"]
    names = """Area Cells_in_Series Parallel_Strings Isco Voco Impo Vmpo Aisc Aimp C0 C1 Bvoco Mbvoc Bvmpo Mbvmp N C2 C3
        A0 A1 A2 A3 A4 B0 B1 B2 B3 B4 B5 DTC FD A B C4 C5 IXO IXXO C6 C7"""
    text = re.sub("!.*", "", EkoHouse(losses=0).render(-23.5))
    fields = re.search(r"^PhotovoltaicPerformance:Sandia,([^;]*);", text, re.MULTILINE)[1].split(",")[1:]
    assert [float(field) for field in fields] == pytest.approx(list(module[names.split()]), rel=1e-9, abs=0)


def test_pv_is_in_proportion_to_modules_and_losses_and_leaves_the_load_alone(miami, tmp_path):
    # Twice the modules at half the yield, on the same inverter.
    doubled = simulate(tmp_path / "doubled", MIAMI, modules=36, losses=1 - 0.93 / 2, inverter_kw=4)
    assert doubled.kwh("pv") == pytest.approx(miami.kwh("pv"), rel=1e-4)
    bare = simulate(tmp_path / "bare", MIAMI, modules=0, variables=())
    assert bare.steps.pv.isna().all()
    assert bare.kwh("load") == pytest.approx(miami.kwh("load"), rel=1e-4)
    assert bare.messages == []


def test_a_small_inverter_clips_at_its_rating(miami, tmp_path):
    small = simulate(tmp_path, MIAMI, inverter_kw=1.5)
    assert small.steps.pv.max() == pytest.approx(1.5, rel=2e-4)
    assert small.kwh("pv") == pytest.approx(miami.steps.pv.clip(upper=1.5).sum() / 12, rel=0.015)
    assert small.messages == []


@pytest.mark.parametrize(("tilt", "azimuth", "modules"), [(0, None, 500), (90, None, 1), (60, 100, 48)])
def test_the_array_is_unshaded_and_faces_where_it_should(tmp_path, tilt, azimuth, modules):
    import pvlib

    steps = simulate(tmp_path, CHICAGO, end=(1, 1), tilt=tilt, azimuth=azimuth, modules=modules).steps
    times = pd.date_range("2017-01-01 00:05", periods=288, freq="5min", tz="Etc/GMT+6")
    sun = pvlib.solarposition.get_solarposition(times, 41.98, -87.92)
    cosine = pvlib.irradiance.aoi_projection(tilt, azimuth or 180, sun.zenith, sun.azimuth).to_numpy()
    facing = (steps.altitude > 1) & (cosine > 0.03)
    assert facing.sum() > 50
    assert steps.sunlit[facing].to_numpy() == pytest.approx(1, abs=1e-3)
    assert steps.incidence[facing].to_numpy() == pytest.approx(cosine[facing], abs=0.02)


def test_a_chicago_cold_spell_is_heated_without_warnings(tmp_path):
    run = simulate(tmp_path, CHICAGO, start=(1, 5), end=(1, 9))
    assert run.steps.air.min() > 20.5
    assert run.messages == []


def test_the_fit_to_sao_paulo_holds(tmp_path):
    """The defaults were fitted to these figures of Table 3: this guards the fit, and validates nothing."""
    run = simulate(tmp_path, shared(SAO_PAULO), end=(12, 31), variables=["sun"])
    load, pv = run.kwh("load"), run.kwh("pv")
    self_consumed = np.minimum(run.steps.load, run.steps.pv).sum() / 12
    assert (load, pv) == pytest.approx((4330, 6010), rel=0.025)
    assert (run.kwh("cooling") / load, run.kwh("water") / load) == pytest.approx((0.1852, 0.23), abs=0.01)
    assert (self_consumed / load, self_consumed / pv) == pytest.approx((0.415, 0.299), abs=0.01)
    assert pv / 4.14 / (run.kwh("sun") / 1000) == pytest.approx(0.82, abs=0.005)
    assert modules_for_peak_load(run.steps.load.max()) == 18
    assert run.messages == []


@pytest.mark.slow
@pytest.mark.parametrize("weather", sorted((ENGINE_DATA / "weather").glob("*.epw")), ids=lambda path: path.stem)
def test_a_year_in_any_climate_keeps_the_setpoints(tmp_path, weather):
    run = simulate(tmp_path, weather, end=(12, 31), variables=["air"])
    assert run.steps.air.between(20.5, 26).mean() > 0.99
    assert not [message for message in run.messages if "Severe" in message]


@pytest.mark.parametrize(("peak_kw", "modules"), [(0, 0), (3.0, 16), (3.3, 18), (3.45, 18), (3.46, 19), (4.6, 24)])
def test_the_sizing_rule_rounds_up_to_whole_modules(peak_kw, modules):
    assert modules_for_peak_load(peak_kw) == modules


def test_ratings():
    assert (EkoHouse().kwp, EkoHouse().ac_kw) == (4.14, 4.0)
    assert (EkoHouse(modules=24, inverter_kw=5).kwp, EkoHouse(modules=24, inverter_kw=5).ac_kw) == (5.52, 5)
    assert EkoHouse(modules=0, inverter_kw=5).ac_kw == 0


def test_the_text_is_plain_and_leaves_site_and_outputs_to_the_runner():
    text = EkoHouse().render(-23.5)
    assert text.isascii()
    assert not re.search(r"^\s*(Output|HVACTemplate|Site:Location|SizingPeriod)", text, re.MULTILINE)
    assert text == EkoHouse(hemisphere="south", tilt=23.5, azimuth=360).render(40)


def test_the_sizing_rule_must_be_applied_before_rendering():
    with pytest.raises(InputError, match="peak load is not known"):
        EkoHouse(modules="peak-load").render(-23.5)


@pytest.mark.parametrize(("typed", "meant"), [("Peak load", "peak-load"), ("16", 16), (16.0, 16), (np.int64(3), 3)])
def test_modules_as_people_type_them(typed, meant):
    house = EkoHouse.parse({"modules": typed, "hemisphere": "South"})
    assert (house.modules, house.hemisphere) == (meant, "south")
    assert EkoHouse.parse(json.loads(house.model_dump_json())) == house


@pytest.mark.parametrize(
    ("values", "message"),
    [
        *[({"modules": bad}, "`modules`: .* whole number from 0 to 500") for bad in (-1, 2.5, 501, True, "many")],
        ({"summer_cooling_c": 22}, "`summer_heating_c` is 22.5 and `summer_cooling_c` is 22"),
        ({"losses": 14}, "`losses` is 14"),
        ({"wal_u": 0.2}, "Did you mean 'wall_u'"),
    ],
)
def test_bad_settings_name_the_key(values, message):
    with pytest.raises(InputError, match=message):
        EkoHouse.parse(values)


def test_the_manual_lists_every_setting_with_its_default():
    table = (ROOT / "docs/eko-house.md").read_text("utf-8").split("## ")[1]
    rows = dict(re.findall(r"^\| `(\w+)` \| ([^|]+) \|", table, re.MULTILINE))
    assert rows.keys() == EkoHouse.model_fields.keys()
    defaults = EkoHouse().model_dump(exclude_none=True)
    assert {key: float(rows[key]) for key in defaults} == defaults
