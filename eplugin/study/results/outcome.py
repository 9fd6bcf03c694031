"""What a command computes: a summary and some tables."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from eplugin.core.files import ScratchFolder

FORMAT = 1
"""The format number of result folders."""


@dataclass
class Outcome:
    """`summary` becomes summary.json, each table NAME.csv, `study` study.toml, and each of `files` a text file.

    `summary["kind"]` names the command: run, analyse, sweep, validate, calibrate or solar. A table's index is written
    when it has a name.
    """

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    study: dict[str, Any] | None = None
    files: dict[str, str] = field(default_factory=dict)
    engine_files: ScratchFolder | Path | None = None
    """The engine's own files, which become the folder energyplus/."""
