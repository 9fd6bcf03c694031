"""`eplugin upgrade`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer


def upgrade(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="An IDF or epJSON file of EnergyPlus 8.9 to 26.2.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write. It must be new.")],
    energyplus: Annotated[Path | None, typer.Option(metavar="DIR", help="Write it for this install instead.")] = None,
) -> None:
    """Write a model for the bundled EnergyPlus. Each change that can alter a result is listed."""
    import eplugin

    report = eplugin.upgrade(model, output, energyplus=energyplus)
    for line in (*report.changes, *(f"Warning: {warning}" for warning in report.warnings)):
        print(line)
    print(f"Wrote {report.path} for EnergyPlus {report.to_version}.")
