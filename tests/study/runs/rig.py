"""Studies, a plugin that shows what the engine is doing, and a Dask cluster on this machine."""

import contextlib
import json
import os
import subprocess
import sys
import time

import psutil

from eplugin.study.study_file import Study
from tests.support import MIAMI

WATTS = "ElectricEquipment/Plugs/design_level"

WITNESS = """
import os, time
from pathlib import Path
from eplugin import Plugin

class Witness(Plugin):
    '''Leaves a file for each engine run, and holds a run of `slow_w` or more for as long as the file HOLD is there.'''

    def __init__(self, slow_w=0):
        self.folder, self.slow_w, self.watts = Path(os.environ["WITNESS"]), slow_w, None

    def on_step(self, step):
        if self.watts is None:
            self.watts = round(2000 * step.load_kw)
            (self.folder / f"{self.watts}-{os.getpid()}.began").touch()
        while self.watts >= self.slow_w and (self.folder / "HOLD").exists():
            time.sleep(0.02)

    def result(self, step):
        return {"file": __file__}
"""


def study(model, watts=1000, **keys):
    return Study.parse({"model": model, "weather": MIAMI, "edits": {WATTS: watts}, **keys})


def witness(folder, monkeypatch, slow_w=0):
    """The `plugins` of a study whose runs are witnessed, and the folder where they show."""
    seen = folder / "seen"
    seen.mkdir()
    monkeypatch.setenv("WITNESS", str(seen))
    (folder / "witness.py").write_text(WITNESS)
    return [{"file": str(folder / "witness.py"), "options": {"slow_w": slow_w}}], seen


def began(seen):
    """The watts and the process of each engine run so far."""
    return sorted(tuple(map(int, file.stem.split("-"))) for file in seen.glob("*.began"))


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not come about"
        time.sleep(0.05)
    return value


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def kill_outright(process):
    """As a power cut would: a process that we started, and the engines that it started."""
    with contextlib.suppress(psutil.NoSuchProcess):
        for each in [parent := psutil.Process(process.pid), *parent.children(recursive=True)]:
            with contextlib.suppress(psutil.NoSuchProcess):
                each.kill()
    process.wait()


class Cluster:
    """A scheduler and workers, each a process on 127.0.0.1 with folders of its own."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)

        def address():
            with contextlib.suppress(OSError, ValueError):
                return json.loads(file.read_text())["address"]

        self.address = until(address)

    def add_worker(self, **variables):
        return self._start("worker", self.address, "--no-nanny", "--nthreads", "1", "--memory-limit", "0", **variables)

    def _start(self, kind, *arguments, **variables):
        home = self.folder / f"{kind}-{len(self.processes)}"
        home.mkdir(parents=True)
        own = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(home)) | {"EPLUGIN_CACHE": str(home / "cache")}
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", kind, *map(str, arguments), *loopback]
        with (home / "log").open("w") as log:
            environment = os.environ | own | variables
            self.processes.append(subprocess.Popen(command, cwd=home, env=environment, stdout=log, stderr=log))
        return self.processes[-1]

    def close(self):
        for process in self.processes:
            if process.poll() is None:
                kill_outright(process)
