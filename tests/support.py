"""Inputs and helpers that many test modules use."""

import importlib.util
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from eplugin.engine.eko import EkoHouse

ROOT = Path(__file__).resolve().parents[1]
ENGINE_DATA = Path(importlib.util.find_spec("pyenergyplus").origin).parent / "data"
MIAMI = ENGINE_DATA / "weather" / "USA_FL_Miami.Intl.AP.722020_TMY3.epw"
CHICAGO = ENGINE_DATA / "weather" / "USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw"


def needed(found, what):
    """Something that `scripts/test` or `.ci/run` provides: without it a test is skipped, but CI fails."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is absent")
    return found


def shared(name):
    """A third-party file in the folder that EPLUGIN_TEST_DATA names."""
    path = Path(os.environ.get("EPLUGIN_TEST_DATA", ROOT.parent / "shared" / "data")) / name
    return needed(path.exists() and path, f"the third-party file {name}")


def cli(*arguments, cwd=None, status=0):
    """Run the command in a process of its own, and check its exit status and that it shows no traceback."""
    command = [sys.executable, "-m", "eplugin", *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", env={**os.environ, "COLUMNS": "200"})
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr or status == 1
    return done


def cli_json(*arguments, cwd=None):
    return json.loads(cli(*arguments, "--json", cwd=cwd).stdout)


def small_house(folder, extra="", name="building.idf"):
    """Write a one-zone house with no PV, as a user's own model: the Ekó house at 4 steps an hour, plus `extra`."""
    text = EkoHouse(modules=0).render(25.8).replace("Timestep, 12;", "Timestep, 4;")
    path = Path(folder) / name
    path.write_text(f"{text}\nSite:Location, Miami, 25.82, -80.3, -5, 11;\n{extra}\n", encoding="utf-8")
    return path


def doe_model(name):
    """A DOE reference building from the engine's wheel, by a part of its file name."""
    (path,) = (ENGINE_DATA / "model").glob(f"*{name}*.idf")
    return path
