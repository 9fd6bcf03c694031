"""A model of another version than our engine's, on each path that takes a model."""

import json
from pathlib import Path

import pytest

import eplugin
from eplugin import InputError
from scripts.studies import public_models
from tests.api.test_hosts import OWN_SCRIPT
from tests.models import DAYS, older_install, python
from tests.support import MIAMI, shared

LOAD_KWH = 72 * 0.5
IDEAL = "HVACTemplate:Thermostat, Stat, , 20, , 24; HVACTemplate:Zone:IdealLoadsAirSystem, Room, Stat;"


def room(folder, version="9.4", extra=""):
    """A room with 500 W of plug load. Before 9.6, surfaces had no field for their space."""
    text = (Path(__file__).parent / "cases" / "box.idf").read_text().replace("Version,25.2", f"Version,{version}")
    text = text.replace("Room,,", "Room,") if version.startswith("9.") else text
    path = Path(folder) / "room.idf"
    path.write_text(f"{text}\nSite:Location, Miami, 25.82, -80.3, -5, 11;\n{extra}\n")
    return path


def run(model, **options):
    return eplugin.run(model, MIAMI, **DAYS, **options)


@pytest.mark.parametrize("version", ["23.1", "25.1", "26.1"])
def test_the_result_names_both_versions(version, tmp_path):
    result = run(room(tmp_path, version))
    assert result.energy_kwh.load == pytest.approx(LOAD_KWH)
    assert [result.summary["engine"][key] for key in ("version", "model_version")] == ["25.2.0", version]
    assert any("Figures can differ" in each for each in result.summary["warnings"])


def test_edits_take_the_models_own_names_or_the_new_ones(tmp_path):
    model = room(tmp_path, extra="Lights, Lamps, Room, On, Watts/Area, , 1;")
    edits = {"Lights/Lamps/watts_per_zone_floor_area": 5, "ElectricEquipment/Plugs/design_level": "*2"}
    assert run(model, edits=edits).energy_kwh.load == pytest.approx(2 * LOAD_KWH + 72 * 64 * 0.005)
    new = {"Lights/Lamps/watts_per_floor_area": "*10"}
    assert run(model, edits=new).energy_kwh.load == pytest.approx(LOAD_KWH + 72 * 64 * 0.01)
    with pytest.raises(InputError, match=r"no field 'wats'.*names of EnergyPlus 9\.4"):
        run(model, edits={"Lights/Lamps/wats": 1})


def test_templates_go_to_the_engine_that_can_expand_them(tmp_path, monkeypatch):
    monkeypatch.setenv("ENERGYPLUS_DIR", str(older_install()))  # it has no ExpandObjects
    result = run(room(tmp_path, "23.2", IDEAL), output=tmp_path / "out")
    assert result.summary["engine"]["version"] == "25.2.0"
    assert "ZoneHVAC:IdealLoadsAirSystem" in (result.folder / "energyplus" / "in.idf").read_text()


def test_a_sweep_converts_and_keeps_the_runs_of_two_engines_apart(tmp_path):
    def swept(**options):
        return eplugin.sweep(room(tmp_path, "23.2"), MIAMI, pv_kwp=[1, 2], **DAYS, workers=1, **options).summary

    converted, own = swept(), swept(energyplus=older_install())
    assert (converted["engine"]["version"], converted["engine"]["model_version"]) == ("25.2.0", "23.2")
    assert any("Figures can differ" in each for each in converted["warnings"])
    assert (own["engine"]["version"], own["sweep"]["runs"]["cached"]) == ("23.2.0", 0)


def test_calibration_fits_a_field_by_its_old_name(tmp_path):
    model = room(tmp_path, extra="Lights, Lamps, Room, On, Watts/Area, , 1;")
    hours = [f"2017-06-0{day}T{hour:02}:00:00-05:00,{0.5 + 64 * 0.004}" for day in (1, 2, 3) for hour in range(24)]
    (tmp_path / "meter.csv").write_text("\n".join(["time,load_kw", *hours]))
    name = "Lights/Lamps/watts_per_zone_floor_area"
    keys = {"weather": MIAMI, "parameters": {name: [0, 10]}, "fit_on": "06-01:06-02", "interval": "daily", **DAYS}
    result = eplugin.calibrate(model, tmp_path / "meter.csv", **keys)
    assert result.summary["parameters"][name]["after"] == pytest.approx(4, rel=0.01)


def test_attach_and_instrument_convert(tmp_path):
    model = room(tmp_path)
    model.write_text(model.read_text().replace("Year,1,1,,12,31", "Year,6,1,,6,3"))
    summary = json.loads(python(OWN_SCRIPT, model, MIAMI, "", cwd=tmp_path).splitlines()[-1])
    assert summary["energy_kwh"]["load"] == pytest.approx(LOAD_KWH)
    assert any("converted for 25.2" in each for each in summary["warnings"])
    assert "Version,25.2;" in "".join(eplugin.instrument(model, output=tmp_path / "native").read_text().split())


EPPY = """
import sys, eppy, eplugin
from eppy.modeleditor import IDF
IDF.setiddname(eppy.__path__[0] + "/resources/iddfiles/Energy+V9_2_0.idd")
idf = eplugin.add_pv(IDF(sys.argv[1]), kwp=2)
result = eplugin.run(idf, sys.argv[2], start="06-01", end="06-03")
print(idf.idfobjects["Version"][0].Version_Identifier, result.energy_kwh.load, result.summary["system"]["pv_kwp"])
"""


def test_an_old_eppy_model_keeps_its_version_and_runs(tmp_path):
    pytest.importorskip("eppy")  # in a process of its own, as eppy takes one IDD for good
    printed = python(EPPY, room(tmp_path, "9.2"), MIAMI, cwd=tmp_path).split()
    assert list(map(float, printed)) == pytest.approx([9.2, LOAD_KWH, 2])


def test_an_old_opyplus_model_keeps_its_version_and_runs(tmp_path):
    epm = eplugin.add_pv(pytest.importorskip("opyplus").Epm.load(str(room(tmp_path))), kwp=2)
    assert epm.Version.one()[0] == "9.4"
    result = run(epm)
    assert (result.energy_kwh.load, result.summary["system"]["pv_kwp"]) == pytest.approx((LOAD_KWH, 2))
    assert eplugin.instrument(epm, output=tmp_path / "native").is_file()


@pytest.mark.parametrize("name", ["9.0-opyplus.idf", "24.1-ShopWithPVandBattery.epJSON"])
def test_public_models_run(name):
    summary = public_models.simulate(shared("models/public") / name, end="06-10")
    assert summary["meter_check"]["passed"]
    assert summary["energy_kwh"]["pv"] > 10


@pytest.mark.parametrize("name", public_models.REFUSED)
def test_public_models_that_cannot_run_get_their_own_cause(name):
    with pytest.raises(eplugin.EpluginError, match=public_models.REFUSED[name]):
        eplugin.run(shared("models/public") / name, public_models.CHICAGO, **DAYS)
