"""`eplugin weather`: find, get, check and generate weather files."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from eplugin.cli.options import Json, print_json

app = typer.Typer(help="Find, download, check and generate weather files.", no_args_is_help=True)

_TWELVE = "January to December, with commas between"


# Unknown options pass as arguments, so that a negative latitude needs no quoting.
@app.command(context_settings={"ignore_unknown_options": True})
def find(
    place: Annotated[list[str], typer.Argument(help="A name, or a latitude and a longitude: -23.5 -46.6.")],
    limit: Annotated[int, typer.Option(help="The most stations to list.")] = 10,
    as_json: Json = False,
) -> None:
    """List weather stations by name or by coordinates. Works offline."""
    from eplugin.api.weather import find_weather
    from eplugin.report.terminal_solar import print_stations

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
    as_json: Json = False,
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
    as_json: Json = False,
) -> None:
    """Say what in a weather file will distort results, and by how much."""
    from eplugin.api.weather import check_weather
    from eplugin.report.terminal_solar import print_check

    summary = check_weather(weather, repair=repair)
    if as_json:
        print_json(summary)
    else:
        print_check(summary)


@app.command()
def generate(
    output: Annotated[Path, typer.Option("--output", "-o", help="The new EPW file.")],
    means: Annotated[
        str | None, typer.Argument(help="A city (sao-paulo), a TOML or CSV file of monthly means, or an EPW file.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Another seed gives other days with the same means.")] = 0,
    name: Annotated[str | None, typer.Option(help="The site's name.")] = None,
    latitude: Annotated[float | None, typer.Option(help="Degrees; south is negative.")] = None,
    longitude: Annotated[float | None, typer.Option(help="Degrees; west is negative.")] = None,
    utc_offset: Annotated[float | None, typer.Option(help="Hours, of standard time.")] = None,
    elevation: Annotated[float | None, typer.Option(help="Metres.")] = None,
    ghi: Annotated[str | None, typer.Option(help=f"kWh/m² a day, {_TWELVE}.")] = None,
    temperature: Annotated[str | None, typer.Option(help=f"°C, {_TWELVE}.")] = None,
    humidity: Annotated[str | None, typer.Option(help=f"Relative, in %, {_TWELVE}.")] = None,
    wind: Annotated[str | None, typer.Option(help=f"m/s, {_TWELVE}.")] = None,
    as_json: Json = False,
) -> None:
    """Write a year of hourly weather from twelve monthly means."""
    from eplugin.api.weather import generate_weather

    monthly = {"ghi_kwh_m2_day": ghi, "temperature_c": temperature, "humidity_percent": humidity, "wind_m_s": wind}
    site = {"latitude": latitude, "longitude": longitude, "utc_offset_hours": utc_offset, "elevation_m": elevation}
    path = generate_weather(means, output=output, seed=seed, name=name, **site, **monthly)
    if as_json:
        print_json({"file": str(path), "generated": True, "seed": seed})
    else:
        print(path)
