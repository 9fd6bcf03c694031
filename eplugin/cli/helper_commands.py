"""The commands that have no result folder."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from eplugin.cli.commands import Model
from eplugin.cli.flags import AsJson, WeatherFile, print_json, with_flags
from eplugin.study.parameters import InstrumentOptions
from eplugin.study.solar_parameters import RoofOptions


def init(
    template: Annotated[str | None, typer.Argument(help="Leave it out to list the templates.")] = None,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where the study file goes.")] = Path(),
    as_json: AsJson = False,
) -> None:
    """Write a study file to edit."""
    from eplugin.api.setup import init
    from eplugin.study.ready_studies import command_for, templates

    if template is None:
        listing = "\n".join(f"{name:<22} {text}" for name, text in templates().items())
        print_json(templates()) if as_json else print(f"{listing}\n\nWrite one with: eplugin init TEMPLATE [DIR]")
        return
    file = init(template, folder)
    print_json({"study": str(file)}) if as_json else print(
        f'Wrote {file}. Edit it, then: eplugin {command_for(file)} "{file}"'
    )


def doctor(
    energyplus: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder of your own EnergyPlus install.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show the engines and packages that were found, and what is missing."""
    from eplugin.api.setup import doctor
    from eplugin.report.listings import print_doctor

    found = doctor(energyplus)
    print_json(found) if as_json else print_doctor(found)


@with_flags(InstrumentOptions)
def instrument(
    model: Model,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")],
    weather: WeatherFile = None,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Write a folder that plain energyplus or EP-Launch runs with our plugins."""
    from eplugin.api.hosts import instrument_with_notes
    from eplugin.report.listings import print_instrumented

    file, changes, warnings = instrument_with_notes(model, weather, output, options)
    if as_json:
        print_json({"model": str(file), "model_changes": changes, "warnings": warnings})
    else:
        print_instrumented(file, changes, warnings)


def tariffs(
    name: Annotated[str | None, typer.Argument(help="A preset, a tariff file or a URDB JSON file.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write it here as TOML, to edit.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the tariff presets, show or copy one, or convert a URDB rate."""
    from eplugin.api.economics import tariffs
    from eplugin.report.listings import print_tariffs

    found = tariffs(name, output=output)
    print_json(found) if as_json else print_tariffs(found, output)


@with_flags(RoofOptions)
def roof(
    blocks: Annotated[
        list[str] | None, typer.Argument(help="Flat rectangles in m, east-west by north-south: 40x25 12x8.")
    ] = None,
    kwp: Annotated[float | None, typer.Option(help="Give the area that this system needs.")] = None,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Space rows on a flat roof: the modules that fit, and the area that a system needs."""
    from eplugin.api.solar import lay_out_roof
    from eplugin.report.listings import print_roof

    table = lay_out_roof([_rectangle(block) for block in blocks or ()], kwp=kwp, **options)
    print_json({"layouts": table.to_dict("records")}) if as_json else print_roof(table)


def _rectangle(text: str) -> tuple[float, float]:
    try:
        east_west, north_south = map(float, re.split("[xX×]", text))
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a rectangle. Write it in metres, as 40x25.5") from None
    return east_west, north_south
