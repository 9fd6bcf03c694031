"""Losing a worker, or the whole process, in the middle of a real sweep."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest
import tomli_w

import eplugin
from tests.models import BOX_KWH_A_DAY, box
from tests.study.runs.rig import WATTS, began, gone, kill_outright, until, witness
from tests.support import MIAMI

LEVELS = [1000, 2000, 3000, 4000, 5000, 6000]


@pytest.fixture
def held(tmp_path, monkeypatch):
    """A study of six variants whose runs stall from the third on, until the file HOLD is removed."""
    plugins, seen = witness(tmp_path, monkeypatch, slow_w=3000)
    (seen / "HOLD").touch()
    study = {"model": str(box(tmp_path)), "weather": str(MIAMI), "plugins": plugins, "pv": {"kwp": 2}}
    (tmp_path / "study.toml").write_text(tomli_w.dumps(study | {"sweep": {"edits": {WATTS: LEVELS}}}))
    yield tmp_path / "study.toml", seen
    (seen / "HOLD").unlink(missing_ok=True)


def stalled(seen):
    return [pid for watts, pid in began(seen) if watts >= 3000 and not gone(pid)]


def check_loads(result):
    assert list(result.tables["designs"]["load_kwh"]) == pytest.approx([3 * BOX_KWH_A_DAY * w / 1000 for w in LEVELS])


def test_a_cluster_that_loses_a_worker_gives_the_local_results(held, cluster, tmp_path, monkeypatch):
    from distributed import Client

    study, seen = held
    workers = [cluster.add_worker(), cluster.add_worker()]
    with Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    with ThreadPoolExecutor(1) as background:
        sweep = background.submit(eplugin.sweep, study, scheduler=cluster.address)
        try:
            until(lambda: len(stalled(seen)) == 2 or sweep.done())
            assert {psutil.Process(pid).ppid() for pid in stalled(seen)} == {worker.pid for worker in workers}
            kill_outright(workers[0])
        finally:
            (seen / "HOLD").unlink()
        remote = sweep.result(timeout=240)
    assert len(began(seen)) > len(LEVELS)  # the dead worker's run was made again
    assert remote.summary["sweep"]["runs"] == {"simulated": 6, "cached": 0, "failed": 0}
    monkeypatch.setenv("EPLUGIN_CACHE", str(tmp_path / "another cache"))
    local = eplugin.sweep(study)
    assert local.summary["sweep"]["runs"]["simulated"] == 6
    pd.testing.assert_frame_equal(remote.tables["designs"], local.tables["designs"], check_exact=True)
    pd.testing.assert_frame_equal(remote.flows, local.flows, check_exact=True)
    check_loads(remote)


@pytest.mark.parametrize("how", ["killed", "interrupted"])
def test_a_stopped_sweep_resumes_without_repeating_or_losing_a_run(held, tmp_path, how):
    if how == "interrupted" and os.name == "nt":
        pytest.skip("Ctrl-C cannot be sent to one process")
    study, seen = held
    output = tmp_path / "out"
    command = [sys.executable, "-m", "eplugin", "sweep", study, "--workers", "2", "-o", output]
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=os.environ | {"TMPDIR": str(tmp_path)}) as process:
        try:
            until(lambda: len(stalled(seen)) == 2 or process.poll() is not None)
            if how == "killed":
                process.kill()  # and not its engines, which must end by themselves
            else:
                process.send_signal(signal.SIGINT)
            assert process.wait(60) != 0
            assert how == "killed" or not stalled(seen)
        finally:
            kill_outright(process)
            (seen / "HOLD").unlink()
        assert b"Traceback" not in process.stderr.read() or how == "killed"
    until(lambda: not stalled(seen))
    assert not output.exists()
    resumed = eplugin.sweep(study, output=output)
    assert resumed.summary["sweep"]["runs"] == {"simulated": 4, "cached": 2, "failed": 0}
    assert [watts for watts, _ in began(seen)] == sorted([*LEVELS, 3000, 4000])
    check_loads(resumed)
    priced = eplugin.sweep(study, economics={"tariff": "brazil-ren687"})
    assert priced.summary["sweep"]["runs"] == {"simulated": 0, "cached": 6, "failed": 0}
    assert len(began(seen)) == 8
