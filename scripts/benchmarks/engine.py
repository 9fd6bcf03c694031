"""The engine with our plugins against the bare engine, and the whole command against the usual route."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from eplugin.engine.process import start_engine
from eplugin.solar.epw import write_for_engine
from eplugin.study.loading import load_study
from eplugin.study.model.prepare import open_model, with_default_grid
from eplugin.study.model.simulate import ready_to_run, weather_of
from tests.support import CHICAGO, ENGINE_DATA, MIAMI

ROUNDS = int(os.environ.get("ROUNDS", 5))
OFFICE = "doe:RefBldgMediumOfficeNew2004_Chicago"
BARE = """import os, sys
from pyenergyplus.api import EnergyPlusAPI
api = EnergyPlusAPI()
state = api.state_manager.new_state()
api.runtime.set_console_output_status(state, False)
os._exit(api.runtime.run_energyplus(state, ["-w", "weather.epw", "in.idf"]))
"""
METERS = ("Electricity:Facility", "ElectricityProduced:Facility", "ElectricityPurchased:Facility")
METERS += ("ElectricitySurplusSold:Facility",)
WITH_PANDAS = """import pandas as pd
table = pd.read_csv("eplusout.csv", index_col=0)
kwh = table.rename(columns=lambda name: name.partition(" [")[0].strip()) / 3.6e6
kwh["used"] = kwh["Electricity:Facility"] - kwh["ElectricityPurchased:Facility"]
for sums in (kwh.groupby(kwh.index.str[1:3]).sum(), kwh.sum()):
    print(sums["used"] / sums["Electricity:Facility"], sums["used"] / sums["ElectricityProduced:Facility"])
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost_of(pid: int, began: float) -> Cost:
    _, status, usage = os.wait4(pid, 0)
    assert status == 0
    return Cost(time.perf_counter() - began, usage.ru_maxrss / 1000)


def measure(*command: object, cwd: Path) -> Cost:
    began = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return cost_of(process.pid, began)


def best(*contenders, rounds: int = ROUNDS) -> list[float]:
    """Each contender's shortest time. They take turns, so that a busy moment falls on all alike."""
    return [min(times) for times in zip(*([each() for each in contenders] for _ in range(rounds)), strict=True)]


def overhead(folder: Path, rounds: int, **options) -> tuple[float, float]:
    """Seconds for the same prepared model in a process of its own: bare, and with our plugins."""
    study = with_default_grid(load_study(None, options))
    weather = weather_of(study)
    prepared = ready_to_run(study, weather)
    model = prepared.model.write(folder)
    write_for_engine(weather, folder / "weather.epw")

    def ours() -> float:
        began = time.perf_counter()
        with start_engine(prepared.engine, model, folder / "weather.epw", prepared.wiring) as engine:
            engine.wait(model)
        return time.perf_counter() - began

    bare, hosted = best(lambda: measure(sys.executable, "-c", BARE, cwd=folder).seconds, ours, rounds=rounds)
    return bare, hosted


def write_eko(folder: Path, timestep: int, extra: str = "") -> None:
    study = load_study(None, {"model": "eko-house", "weather": MIAMI})
    weather = weather_of(study)
    text = open_model(study, weather).text().replace("Timestep, 12;", f"Timestep, {timestep};")
    folder.mkdir()
    (folder / "in.idf").write_text(text + extra, encoding="utf-8")
    write_for_engine(weather, folder / "weather.epw")


def command(folder: Path) -> Cost:
    return measure(sys.executable, "-m", "eplugin", "run", "in.idf", "-w", "weather.epw", "--grid-kw", 4, cwd=folder)


def whole_command(folder: Path) -> list[float]:
    write_eko(folder / "ours", 12)
    write_eko(folder / "usual", 12, "".join(f"Output:Meter, {meter}, Timestep;\n" for meter in METERS))
    steps = [(sys.executable, "-c", BARE), (ENGINE_DATA.parents[1] / "ReadVarsESO", "all.rvi", "unlimited")]
    (folder / "usual" / "all.rvi").write_text("eplusout.eso\neplusout.csv\n")

    def usual() -> float:
        return sum(
            measure(*step, cwd=folder / "usual").seconds for step in [*steps, (sys.executable, "-c", WITH_PANDAS)]
        )

    return best(usual, lambda: command(folder / "ours").seconds)


def memory(folder: Path) -> tuple[float, float]:
    """Megabytes for a year at a 1-minute step: the bare engine's peak, and the peak of all our processes together."""
    import psutil

    write_eko(folder, 60)
    together = 0
    with psutil.Popen(
        [sys.executable, "-m", "eplugin", "run", "in.idf", "-w", "weather.epw"], cwd=folder, stdout=subprocess.DEVNULL
    ) as ours:
        while ours.poll() is None:
            try:
                together = max(together, sum(each.memory_info().rss for each in (ours, *ours.children())))
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.01)
    assert ours.returncode == 0
    # A child's own figure would include this process's size at the fork, so the bare engine reports its own.
    report = BARE.replace("os._exit(", "(") + "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    bare = subprocess.run([sys.executable, "-c", report], cwd=folder, capture_output=True, check=True)
    return int(bare.stdout.split()[-1]) * 1024 / 1e6, together / 1e6


def run() -> list[tuple[str, str, str]]:
    def ratio(peer: float, ours: float) -> str:
        return f"{ours / peer:.3f}× ({ours:.2f} s, {peer:.2f} s)"

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        house = overhead(folder, ROUNDS, model="eko-house", weather=MIAMI)
        office = overhead(folder, ROUNDS, model=OFFICE, weather=CHICAGO, pv={"kwp": 100}, grid={"capacity_kw": 400})
        whole = whole_command(folder)
        bare_mb, ours_mb = memory(folder / "minute")
    return [
        ("Ekó house, a year at 5 minutes: with plugins, against the bare engine", ratio(*house), "≤ 1.10×"),
        ("Medium office with PV, a year: the same", ratio(*office), "≤ 1.03×"),
        ("Ekó house: the whole command, against meters, ReadVarsESO and pandas", ratio(*whole), "< 1×"),
        (
            "A year at 1 minute: memory of all our processes, over the bare engine's",
            f"+{ours_mb - bare_mb:.0f} MB ({ours_mb:.0f} MB, {bare_mb:.0f} MB)",
            "< 200 MB",
        ),
    ]
