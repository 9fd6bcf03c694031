import subprocess
import sys

import pandas as pd
import pytest

from eplugin import InputError, PluginError
from eplugin.results.assess import assess
from eplugin.sources.model.simulate import simulate_study
from eplugin.sources.runs.executor import Executor, Failure, run_all
from eplugin.study.study_file import Study
from tests.models import BOX_KWH_A_DAY, box
from tests.study.runs.rig import WATTS, began, gone, study, until, witness
from tests.support import MIAMI


def test_results_come_in_order_and_equal_studies_are_simulated_once(tmp_path, monkeypatch):
    plugins, seen = witness(tmp_path, monkeypatch)
    watts = [3000, 1000, 3000, 2000]
    shown = []
    runs = run_all([study(box(tmp_path), w, plugins=plugins) for w in watts], progress=lambda *now: shown.append(now))
    assert [run.flows["load_kwh"].sum() for run in runs] == pytest.approx([3 * BOX_KWH_A_DAY * w / 1000 for w in watts])
    assert [w for w, _ in began(seen)] == [1000, 2000, 3000]
    assert shown[0][:2] == ("Simulating 0/4", 0)
    assert shown[-1][:2] == ("Simulating 3/4", 0.75)


def test_a_cached_run_gives_the_outcome_of_a_single_run():
    keys = {"model": "eko-house", "weather": MIAMI, "start": "06-01", "end": "06-02", "timestep": 4}
    keys |= {
        "control": {"water_heater": {"surplus_kw": 0.1}},
        "battery": {"capacity_kwh": 3},
        "economics": {"buy_price": 0.2},
    }
    given = Study.parse(keys | {"record": {"air": {"variable": "Site Outdoor Air Drybulb Temperature"}}})
    (first,), (again,) = run_all([given]), run_all([given])
    assert (first.cached, again.cached) == (False, True)
    ours, single = assess(again), assess(simulate_study(given))
    assert ours.summary == single.summary
    assert ours.summary.control["with"] != ours.summary.control["without"]
    assert ours.tables.keys() == single.tables.keys()
    for name, table in single.tables.items():
        pd.testing.assert_frame_equal(ours.tables[name], table, check_exact=True)


@pytest.mark.slow
def test_the_sizing_run_is_shared_and_cached():
    keys = {"model": "eko-house", "weather": MIAMI, "end": "01-02", "timestep": 4, "house": {"modules": "peak-load"}}
    studies = [Study.parse(keys | {"battery": {"capacity_kwh": kwh}}) for kwh in (1, 2, 3)]
    with Executor() as executor:
        runs = dict(executor.finish(studies))
    assert executor.simulated == 4
    assert assess(runs[0]).summary == assess(simulate_study(studies[0])).summary


def test_failures_are_reported_and_the_rest_finish(tmp_path, cache):
    model, plugin = box(tmp_path), tmp_path / "bad.py"
    plugin.write_text("import eplugin\nclass Bad(eplugin.Plugin):\n    def on_step(self, step):\n        1 / 0\n")
    (tmp_path / "crash.py").write_text("import os\nos._exit(9)\n")
    *failures, good = run_all(
        [
            study(model, edits={"ElectricEquipment/Plugz/design_level": 1}),
            study(model, edits={WATTS: -5}),
            study(model, weather=tmp_path / "none.epw"),
            study(model, plugins=[{"file": plugin}]),
            study(model, plugins=[{"file": tmp_path / "none.py"}]),
            study(model, plugins=[{"file": tmp_path / "crash.py"}]),
            study(model),
        ]
    )
    assert all(isinstance(each, Failure) for each in failures)
    expected = ["Did you mean 'Plugs'", "EnergyPlus refused", "does not exist", f'"{plugin}", line 4', "none.py", "9"]
    for failure, words in zip(failures, expected, strict=True):
        assert words in failure.message
    assert isinstance(failures[1].error, InputError)
    assert isinstance(failures[3].error, PluginError)
    assert good.flows["load_kwh"].sum() == pytest.approx(3 * BOX_KWH_A_DAY)
    assert len(list(cache.iterdir())) == 1


def test_ctrl_c_ends_the_engines_and_keeps_finished_runs(tmp_path, monkeypatch, cache):
    plugins, seen = witness(tmp_path, monkeypatch, slow_w=2000)
    (seen / "HOLD").touch()
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))

    def interrupt(*_):
        if len(began(seen)) == 3:
            raise KeyboardInterrupt

    studies = [study(box(tmp_path), watts, plugins=plugins) for watts in range(1000, 7000, 1000)]
    with pytest.raises(KeyboardInterrupt):
        run_all(studies, workers=2, progress=interrupt)
    assert [(watts, gone(pid)) for watts, pid in began(seen)] == [(1000, True), (2000, True), (3000, True)]
    assert len(list(cache.iterdir())) == 1
    assert not list(scratch.iterdir())


def test_a_run_is_kept_while_the_caller_is_busy(tmp_path, cache):
    with Executor(workers=1) as executor:
        next(executor.finish([study(box(tmp_path), watts) for watts in (1000, 2000)]))
        assert until(lambda: len(list(cache.glob("*.run"))) == 2)


def test_bad_workers():
    with pytest.raises(InputError, match="`workers` is 0"):
        run_all([], workers=0)


def test_dask_is_not_imported_without_a_scheduler():
    code = (
        "import sys; from eplugin.sources.runs.executor import run_all; assert run_all([]) == [];"
        "assert not {'dask', 'distributed'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
