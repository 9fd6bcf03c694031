"""`eplugin init` and `eplugin doctor`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from eplugin.cli import options as o


def init(
    template: Annotated[str | None, typer.Argument(help="Leave it out to list the templates.")] = None,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where the study file goes.")] = Path(),
    as_json: o.Json = False,
) -> None:
    """Write a study file to edit."""
    import eplugin
    from eplugin.study.templates import command_for, templates

    if template is None:
        listing = "\n".join(f"{name:<22} {text}" for name, text in templates().items())
        o.print_json(templates()) if as_json else print(f"{listing}\n\nWrite one with: eplugin init TEMPLATE [DIR]")
        return
    file = eplugin.init(template, folder)
    o.print_json({"study": str(file)}) if as_json else print(
        f'Wrote {file}. Edit it, then: eplugin {command_for(file)} "{file}"'
    )


def doctor(energyplus: o.EnergyPlus = None, as_json: o.Json = False) -> None:
    """Show the engines and packages that were found, and what is missing."""
    import eplugin
    from eplugin.report.terminal.setup import print_doctor

    found = eplugin.doctor(energyplus)
    o.print_json(found) if as_json else print_doctor(found)
