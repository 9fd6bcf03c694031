import socket
import sys
from pathlib import Path

import pytest

from eplugin import InputError, SimulationError
from eplugin.sources.runs import cluster as dask_pool
from eplugin.sources.runs.executor import run_all
from tests.models import box
from tests.study.runs.rig import WATTS, began, gone, kill_outright, study, until, witness


def test_a_client_runs_studies_from_their_own_copies_of_the_files(tmp_path, monkeypatch, cluster):
    from distributed import Client

    plugins, seen = witness(tmp_path, monkeypatch, slow_w=2000)
    (tmp_path / "use.csv").write_text("0.5\n" * 8760)
    model = box(tmp_path, use="Schedule:File, Use, , use.csv, 1, 0;")
    labels = []

    def start_the_worker_late(label, *_):
        labels.append(label)
        if len(labels) == 3:  # both jobs have been sent
            (tmp_path / "use.csv").rename(tmp_path / "away.csv")
            cluster.add_worker()

    with Client(cluster.address, set_as_default=False) as client:
        studies = [study(model, plugins=plugins), study(model, edits={WATTS: -5})]
        good, bad = run_all(studies, scheduler=client, progress=start_the_worker_late)
        assert labels[0] == "Waiting for Dask workers"
        assert good.flows["load_kwh"].sum() == pytest.approx(36)
        assert Path(good.harvest.plugin_results["Witness"]["file"]).is_relative_to(cluster.folder)
        assert "EnergyPlus refused the model" in bad.message
        assert not list(cluster.folder.glob("*/cache/runs"))

        # Ctrl-C reaches the engine on the worker, and leaves the client open.
        def interrupt(*_):
            if len(began(seen)) == 2:
                raise KeyboardInterrupt

        (seen / "HOLD").touch()
        slow = [study(box(tmp_path), watts, plugins=plugins) for watts in (2000, 3000)]
        with pytest.raises(KeyboardInterrupt):
            run_all(slow, scheduler=client, progress=interrupt)
        assert until(lambda: all(gone(pid) for _, pid in began(seen)))
        assert client.submit(abs, -1).result() == 1

    with monkeypatch.context() as patch:
        patch.setattr(dask_pool, "code_digest", lambda: "the next release")
        with pytest.raises(InputError, match="has another build of eplugin"):
            run_all(slow, scheduler=cluster.address)

    count = len(began(seen))

    def lose_the_scheduler(*_):
        if len(began(seen)) > count and cluster.scheduler.poll() is None:
            kill_outright(cluster.scheduler)

    monkeypatch.setattr(dask_pool, "_CONNECT_SECONDS", 2)
    with pytest.raises(SimulationError, match=r"has gone.*resume"):
        run_all(slow, scheduler=cluster.address, progress=lose_the_scheduler)
    (seen / "HOLD").unlink()


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(dask_pool, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{ours.getsockname()[1]}"
        for _ in ("refusing", "silent"):
            with pytest.raises(InputError, match=f"no Dask scheduler answered at tcp://{address}"):
                run_all([], scheduler=f"tcp://{address}")
            ours.listen()
        with pytest.raises(InputError, match="not its dashboard's"):
            run_all([], scheduler=f"http://{address}/status")
    for nothing in ("", 8786):
        with pytest.raises(InputError, match="neither a Dask client nor"):
            run_all([], scheduler=nothing)


def test_dask_is_not_installed(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install \"\.\[dask\]\""):
        run_all([], scheduler="anywhere")
