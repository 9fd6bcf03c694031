"""`eplugin weather`: find, get, check, generate and convert weather files."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from eplugin.cli.flags import AsJson, print_json, with_flags
from eplugin.study.solar_parameters import MeansOptions, StationOptions

app = typer.Typer(help="Find, download, check, generate and convert weather files.", no_args_is_help=True)

_NewFile = Annotated[Path, typer.Option("--output", "-o", help="The new EPW file.")]


# Unknown options pass as arguments, so that a negative latitude needs no quoting.
@app.command(context_settings={"ignore_unknown_options": True})
def find(
    place: Annotated[list[str], typer.Argument(help="A name, or a latitude and a longitude: -23.5 -46.6.")],
    limit: Annotated[int, typer.Option(help="The most stations to list.")] = 10,
    as_json: AsJson = False,
) -> None:
    """List weather stations by name or by coordinates. Works offline."""
    from eplugin.api.weather import find_weather
    from eplugin.report.listings import print_stations

    if unknown := [word for word in place if word.startswith("--")]:
        raise typer.BadParameter(f"there is no option {unknown[0]}. Give coordinates plainly: -23.5 -46.6")
    stations = find_weather(" ".join(place), limit=limit)
    if as_json:
        print_json({"stations": stations.to_dict("records")})
    else:
        print_stations(stations)


@app.command()
def get(
    station: Annotated[list[str], typer.Argument(help="A station's id or name, or the address of an EPW or ZIP file.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Also copy it to this file or folder.")] = None,
    as_json: AsJson = False,
) -> None:
    """Download a weather file into the cache, and print its path."""
    from eplugin.api.weather import get_weather

    path = get_weather(" ".join(station), output=output)
    if as_json:
        print_json({"file": str(path)})
    else:
        print(path)


@app.command()
def check(
    weather: Annotated[str, typer.Argument(help="An EPW file.")],
    repair: Annotated[Path | None, typer.Option(help="Write a repaired copy to this new file.")] = None,
    as_json: AsJson = False,
) -> None:
    """Say what in a file will distort results, and by how much."""
    from eplugin.api.weather import check_weather
    from eplugin.report.listings import print_check

    summary = check_weather(weather, repair=repair)
    if as_json:
        print_json(summary)
    else:
        print_check(summary)


@app.command()
@with_flags(MeansOptions)
def generate(
    output: _NewFile,
    means: Annotated[
        str | None, typer.Argument(help="A city (sao-paulo), a TOML or CSV file of monthly means, or an EPW file.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Another seed gives other days with the same means.")] = 0,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Write a year of hourly weather from twelve monthly means."""
    from eplugin.api.weather import generate_weather

    path = generate_weather(means, output=output, seed=seed, **options)
    if as_json:
        print_json({"file": str(path), "generated": True, "seed": seed})
    else:
        print(path)


@app.command()
@with_flags(StationOptions)
def convert(
    measurements: Annotated[Path, typer.Argument(help="A station's CSV, TSV or xlsx file, hourly or finer.")],
    output: _NewFile,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    """Write an actual-year EPW from a station's measurements."""
    from eplugin.api.weather import convert_weather
    from eplugin.report.listings import print_conversion

    summary = convert_weather(measurements, output=output, **options)
    if as_json:
        print_json(summary)
    else:
        print_conversion(summary)
