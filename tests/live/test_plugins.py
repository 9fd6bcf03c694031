"""The plugin interface, on the real engine."""

import numpy as np
import pytest

from eplugin import Actuator, InputError, Meter, Plugin, PluginError, Recorder, SimulationError, Variable
from eplugin.live.check import check_meters
from tests.models import BOX_KWH_A_DAY, DAYS, GRID_METERS, assert_metered, box, engine_kwh, eso, python, report, run
from tests.support import ROOT, small_house


class Watcher(Plugin):
    facility = Meter("Electricity:Facility")  # the meter that the engine gives no handle
    demand = Variable("Facility Total Electricity Demand Rate", "Whole Building")
    cooling = Variable("Cooling Coil Electricity Energy", "Cooling Coil")
    outdoors = Variable("Site Outdoor Air Drybulb Temperature")

    def __init__(self):
        self.starts, self.days, self.cover = [], [], []

    def on_step(self, step):
        self.starts.append(step.start)
        self.cover.append(step.indices["load_cover_factor"])
        step.record(
            metered=self.facility.kwh,
            mean_w=self.demand.mean,
            last_w=self.demand.value,
            cooling_j=self.cooling.total,
            outdoors=self.outdoors.value,
            load_kw=step.load_kw,
        )

    def on_day(self, step):
        self.days.append(step.energy_kwh["load"])

    def result(self, step):
        return {"steps": len(self.starts)}


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    outputs = GRID_METERS + report("Cooling Coil Electricity Energy")
    outputs += "Output:Variable, *, Site Outdoor Air Drybulb Temperature, Timestep;"
    watcher, model = Watcher(), small_house(tmp_path_factory.mktemp("watched"), outputs)
    jumpy = {"InternalMass/Timber/surface_area": 1, "ElectricEquipment/Appliances/design_level": "*3"}
    return watcher, run(model, plugins=[watcher], pv={"kwp": 3}, grid={"capacity_kw": 2}, edits=jumpy, **DAYS)


def test_sensors_read_what_the_engine_reports(watched):
    _, result = watched
    seen = result.tables["recorded"]
    assert seen.metered.sum() == pytest.approx(engine_kwh(result, "Electricity:Facility"), rel=1e-9)
    assert seen.cooling_j.sum() / 3.6e6 == pytest.approx(engine_kwh(result, "Cooling Coil Electricity Energy"))
    outdoors = eso(result.folder / "energyplus", "Site Outdoor Air Drybulb Temperature", "TimeStep")[0]
    np.testing.assert_allclose(seen.outdoors, outdoors)
    for load_kwh in (seen.metered, seen.mean_w / 4000, seen.load_kw / 4):
        np.testing.assert_allclose(load_kwh, result.flows.load_kwh, rtol=1e-9)


def test_power_is_integrated_at_the_system_timestep(watched):
    _, result = watched
    assert_metered(result)
    once_a_step = result.tables["recorded"].last_w / 4000
    assert not np.allclose(once_a_step, result.flows.load_kwh, rtol=1e-3)


def test_hooks_see_the_run_period_alone_and_the_indices_so_far(watched):
    watcher, result = watched
    flows = result.flows
    assert watcher.starts == list(flows.index)
    assert watcher.days == pytest.approx(result.daily.load_kwh.cumsum().tolist())
    assert watcher.cover == pytest.approx((flows.self_consumed_kwh.cumsum() / flows.load_kwh.cumsum()).tolist())
    assert result.summary["plugins"] == {"Watcher": {"steps": 3 * 96}}


def test_live_and_post_processed_indices_agree(watched):
    _, result = watched
    assert None not in result.summary["indices"].values()
    assert result.summary["live_indices"] == pytest.approx(result.summary["indices"], rel=1e-9)


def test_exceeding_the_connection_capacity_is_warned_of(watched):
    _, result = watched
    assert any("capacity of 2 kW is exceeded" in warning for warning in result.warnings)
    assert "2 kW was first exceeded on 06-01" in (result.folder / "energyplus" / "eplusout.err").read_text()


class Curfew(Plugin):
    use = Actuator("Schedule:Compact", "Schedule Value", "Use")

    def on_step(self, step):
        self.use.set(0.1 if step.start.hour == 11 else None)


def test_an_actuator_holds_from_the_next_step_until_it_is_handed_back(tmp_path):
    day = 4 * run(box(tmp_path), plugins=[Curfew()]).flows.load_kwh.iloc[:96]
    assert day.iloc[44:50].tolist() == pytest.approx([0.5, 0.1, 0.1, 0.1, 0.1, 0.5])


class Holder(Plugin):
    def __init__(self, port):
        self.port = port

    def on_step(self, step):
        raise AssertionError("a wrong name must fail before the first step")


@pytest.mark.parametrize(
    ("port", "near"),
    [
        (Actuator("Schedule:Compact", "Schedule Value", "Uze"), "Schedule Value / USE"),
        (Variable("Zone Mean Air Temperature", "Bx"), "'BOX'"),
        (Variable("Zone Mean Air Temprature", "Box"), "'Zone Mean Air Temperature'"),
        (Meter("InteriorEquipment:Electric"), "InteriorEquipment:Electricity"),
    ],
)
def test_a_wrong_name_fails_at_once_with_near_matches(port, near, tmp_path):
    with pytest.raises(InputError, match=f"(?i)Did you mean.*{near}"):
        run(box(tmp_path), plugins=[Holder(port)])


class Faulty(Plugin):
    def on_step(self, step):
        if step.start.day == 2:
            return 1 / 0
        return None


def test_an_exception_stops_the_run_and_keeps_its_traceback(tmp_path):
    with pytest.raises(PluginError, match=r"(?s)Faulty.on_step failed at 06-02 00:00.*1 / 0.*ZeroDivisionError"):
        run(box(tmp_path), plugins=[Faulty()])
    assert not (tmp_path / "result").exists()


def test_plugins_and_recordings_from_a_study_file(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from eplugin import Plugin\n"
        "class Scaled(Plugin):\n"
        "    def __init__(self, factor): self.factor = factor\n"
        "    def result(self, step): return {'kwh': self.factor * step.energy_kwh['load']}\n"
    )
    study = tmp_path / "study.toml"
    study.write_text(
        f'model = "{box(tmp_path).name}"\n[[plugins]]\nfile = "mine.py"\noptions = {{ factor = 2 }}\n'
        '[record]\nplugs_j = { meter = "InteriorEquipment:Electricity" }\n'
    )
    result = run(study)
    assert result.summary["plugins"]["Scaled"]["kwh"] == pytest.approx(6 * BOX_KWH_A_DAY)
    assert result.tables["recorded"].plugs_j.sum() == pytest.approx(3 * BOX_KWH_A_DAY * 3.6e6)


def test_recorders_from_python_and_from_the_study_both_record(tmp_path):
    recorder = Recorder(use=Variable("Schedule Value", "Use"))
    result = run(box(tmp_path), plugins=[recorder], record={"joules": {"meter": "Electricity:Facility"}})
    recorded = result.tables["recorded"]
    np.testing.assert_allclose(recorded.use * 1000 * 900, recorded.joules)


def test_a_mismatch_with_the_meters_is_an_error():
    ours = {"load_kwh": 100.0, "standby_kwh": 0.0, "imported_kwh": 60.0, "exported_kwh": 5.0}
    assert check_meters(ours, {"load": 100.00001, "imported": 60, "exported": 5}, 24)["passed"]
    with pytest.raises(SimulationError, match="ElectricitySurplusSold"):
        check_meters(ours, {"load": 100, "imported": 60, "exported": 5.0001}, 24)


def test_live_code_needs_only_the_standard_library():
    modules = [f"eplugin.live.{file.stem}" for file in (ROOT / "eplugin" / "live").glob("[a-z]*.py")]
    code = f"import sys; sys.path.insert(0, {str(ROOT)!r}); import {', '.join(modules)}, eplugin.engine.child;"
    code += "from eplugin import Plugin, Variable, Meter, Actuator, Recorder, Step; print('site' in sys.modules)"
    assert python(code, flags=["-I", "-S"]).strip() == "False"
