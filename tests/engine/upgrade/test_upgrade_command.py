"""`eplugin upgrade`, and upgraded files on the real engine."""

import json

import pytest

import eplugin
from eplugin.engine.installs import find_engines
from eplugin.engine.model import load_model
from eplugin.engine.upgrade import convert
from scripts.studies.upgraded_examples import EARLIER, LATEST, TOLERANCE, examples, load_kwh, three_days, upgraded_load
from tests.support import cli, shared

OLD = "Version,9.2;\nBuilding,B;\nSchedule:File,S,,plug.csv,1,0;\n"
SPREAD = ("RadLoTempHydrHeatCool", "GSHPSimple-GLHE", "ExteriorLightsAndEq", "5ZoneWaterCooled_BaseboardScalableSizing")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "plug.csv").write_text("1\n" * 8760)
    (tmp_path / "old.idf").write_text(OLD)
    return tmp_path / "old.idf"


def test_the_command_lists_changes_and_never_overwrites(old):
    cli("upgrade", old, "-o", old, status=2)
    assert old.read_text() == OLD
    cli("upgrade", old, "-o", old.with_name("new.idf"))
    assert load_model(old.with_name("new.idf")).version[:2] == (25, 2)
    assert "Schedule:File,S,,plug.csv,1,0;" in old.with_name("new.idf").read_text()


def test_linked_files_resolve_from_another_folder(old):
    report = eplugin.upgrade(old, old.parent / "elsewhere" / "new.idf")
    assert (report.from_version, report.to_version) == ("9.2", "25.2")
    assert any("minimum_number_of_warmup_days" in line for line in report.changes)
    assert [file.resolve() for _, _, file in load_model(report.path).linked_files()] == [
        old.with_name("plug.csv").resolve()
    ]


def test_a_refusal_leaves_no_file(old):
    old.write_text(OLD + "OtherEquipment,Tap,Water,Z,S;")
    for name in ("new.idf", "new.epJSON"):
        with pytest.raises(eplugin.InputError):
            eplugin.upgrade(old, old.with_name(name))
    assert sorted(file.name for file in old.parent.iterdir()) == ["old.idf", "plug.csv"]


def test_spectral_data_keep_their_order_in_epjson(tmp_path):
    glass = {"wavelength_1": 0.3, "transmittance_1": 0.1, "extensions": [{"wavelength": 0.4, "transmittance": 0.2}]}
    objects = {"Version": {"V": {"version_identifier": "23.2"}}, "MaterialProperty:GlazingSpectralData": {"G": glass}}
    (tmp_path / "old.epJSON").write_text(json.dumps(objects))
    report = eplugin.upgrade(tmp_path / "old.epJSON", tmp_path / "new.epJSON")
    assert json.loads(report.path.read_text())["MaterialProperty:GlazingSpectralData"] == {"G": glass}


def test_a_spread_of_example_files_match_their_later_twins():
    found = examples(SPREAD)
    assert len(found) == len(SPREAD)
    for name, forms in found.items():
        right, error = upgraded_load(forms[LATEST])
        assert right, f"{name}: {error}"
        for version in EARLIER:
            assert upgraded_load(forms[version]) == (pytest.approx(right, rel=TOLERANCE), ""), f"{name} {version}"


def test_the_small_office_with_a_lone_water_heater_gives_the_load_of_an_engine_that_takes_it():
    engine = next(find_engines())
    model = convert(load_model(shared("models/public/24.2-ASHRAE901_OfficeSmall_STD2022_NewYork.idf")), engine.version)
    on_25_1 = 417.257  # kWh: the same days on EnergyPlus 25.1, with the heater left on its branch
    assert load_kwh(three_days(model), engine) == (pytest.approx(on_25_1, rel=TOLERANCE), "")
