"""`eplugin --help` against importing pandas and pvlib."""

import sys
from pathlib import Path

from scripts.benchmarks.engine import best, measure


def run() -> list[tuple[str, str, str]]:
    peer, ours = best(
        lambda: measure(sys.executable, "-c", "import pandas, pvlib", cwd=Path.cwd()).seconds,
        lambda: measure(sys.executable, "-m", "eplugin", "--help", cwd=Path.cwd()).seconds,
    )
    return [("`eplugin --help`, against that import", f"{ours / peer:.2f}× ({ours:.2f} s, {peer:.2f} s)", "< 0.3×")]
