"""Three June days of other people's models, of EnergyPlus 8.8 to 26.2, with 10 kWp of PV added."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support import CHICAGO, shared

REFUSED = {
    "8.8-1ZoneUncontrolled.idf": "IDFVersionUpdater",
    "9.2-SmOffPSZ.idf": "ExternalInterface",
    "23.1-in.idf": "Slab and Basement",
    "24.2-model.idf": "(?is)setpoint.*install EnergyPlus 24.2",
    "25.2-case3_v2_reduce_row.idf": "PythonPlugin",
}
"""Those that should not run, and what their message should say."""


def simulate(model: Path, end: str = "06-12") -> dict:
    """The summary that the command prints. What it says on failure is raised as a RuntimeError."""
    with tempfile.TemporaryDirectory() as scratch:
        options = ["-w", CHICAGO, "--pv-kwp", "10", "--start", "06-10", "--end", end, "-o", f"{scratch}/out", "--json"]
        command = [sys.executable, "-m", "eplugin", "run", model, *options]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        raise RuntimeError(" ".join(done.stderr.replace(f"{model}: ", "").split()))
    return json.loads(done.stdout)


def row(model: Path) -> tuple[str, str, str, str]:
    wanted = "refused" if model.name in REFUSED else "runs"
    try:
        summary = simulate(model)
    except RuntimeError as error:
        foreseen = model.name in REFUSED and re.search(REFUSED[model.name], str(error))
        return model.name, wanted, "refused" if foreseen else "fails", str(error).replace("|", "/")
    kwh, checked = summary["energy_kwh"], summary["meter_check"]["passed"]
    return model.name, wanted, "runs" if checked else "unchecked", f"load {kwh['load']:.1f}, PV {kwh['pv']:.1f} kWh"


def rows() -> list[tuple[str, str, str, str]]:
    found = [row(model) for model in sorted(shared("models/public").iterdir())]
    right = sum(wanted == got for _, wanted, got, _ in found)
    return [*found, ("Models that end as they should", str(len(found)), str(right), "")]
