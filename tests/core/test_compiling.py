"""numba's cache neither hides an edit nor stops a run."""

import os
import shutil
import subprocess
import sys

from tests.support import ROOT

CHARGE = """
import numpy as np
from eplugin.core.compiling import compiled
from eplugin.core.storage import follow
from eplugin.matching.dispatch import store
taken, zero = np.zeros(1), np.zeros(1)
{before}
compiled(store, follow)(zero + 2, zero + 9, 0.0, 9.0, 1.0, taken)
print(taken[0])
"""


def charged(folder, before=""):
    settings = {**os.environ, "PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-c", CHARGE.format(before=before)]
    return float(subprocess.run(command, cwd=folder, env=settings, capture_output=True, check=True).stdout)


def test_an_edit_to_what_a_loop_calls_is_compiled(tmp_path):
    shutil.copytree(ROOT / "eplugin", tmp_path / "eplugin", ignore=shutil.ignore_patterns("__pycache__"))
    assert charged(tmp_path) == 2
    assert list((tmp_path / "cache").rglob("*.nbi"))
    step = tmp_path / "eplugin" / "core" / "storage.py"
    step.write_text(step.read_text("utf-8").replace("return charge,", "return charge / 2,"), "utf-8")
    assert charged(tmp_path) == 1
    gone = "compiled(store, follow); import shutil; shutil.rmtree('cache'); open('cache', 'w')"
    assert charged(tmp_path, gone) == 1
