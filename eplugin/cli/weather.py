"""`eplugin weather`: find, get, check, generate and convert weather files."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from eplugin.cli import analyse as reader
from eplugin.cli.options import Json, print_json

app = typer.Typer(help="Find, download, check, generate and convert weather files.", no_args_is_help=True)

_TWELVE = "January to December, with commas between"
_Name = Annotated[str | None, typer.Option(help="The site's name.")]
_Latitude = Annotated[float | None, typer.Option(help="Degrees; south is negative.")]
_Longitude = Annotated[float | None, typer.Option(help="Degrees; west is negative.")]
_UtcOffset = Annotated[float | None, typer.Option("--utc-offset", help="Hours, of standard time.")]
_Elevation = Annotated[float | None, typer.Option("--elevation", help="Metres.")]
_NewFile = Annotated[Path, typer.Option("--output", "-o", help="The new EPW file.")]
_Column = Annotated[
    str | None, typer.Option(metavar="COLUMN", help='Where its name does not tell. "none" leaves it out.')
]


# Unknown options pass as arguments, so that a negative latitude needs no quoting.
@app.command(context_settings={"ignore_unknown_options": True})
def find(
    place: Annotated[list[str], typer.Argument(help="A name, or a latitude and a longitude: -23.5 -46.6.")],
    limit: Annotated[int, typer.Option(help="The most stations to list.")] = 10,
    as_json: Json = False,
) -> None:
    """List weather stations by name or by coordinates. Works offline."""
    from eplugin.api.weather import find_weather
    from eplugin.report.terminal.solar import print_stations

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
    """Say what in a file will distort results, and by how much."""
    from eplugin.api.weather import check_weather
    from eplugin.report.terminal.solar import print_check

    summary = check_weather(weather, repair=repair)
    if as_json:
        print_json(summary)
    else:
        print_check(summary)


@app.command()
def generate(
    output: _NewFile,
    means: Annotated[
        str | None, typer.Argument(help="A city (sao-paulo), a TOML or CSV file of monthly means, or an EPW file.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Another seed gives other days with the same means.")] = 0,
    name: _Name = None,
    latitude: _Latitude = None,
    longitude: _Longitude = None,
    utc_offset: _UtcOffset = None,
    elevation: _Elevation = None,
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


@app.command()
def convert(
    measurements: Annotated[Path, typer.Argument(help="A station's CSV, TSV or xlsx file, hourly or finer.")],
    output: _NewFile,
    name: _Name = None,
    latitude: _Latitude = None,
    longitude: _Longitude = None,
    utc_offset_hours: _UtcOffset = None,
    elevation_m: _Elevation = None,
    ghi: _Column = None,
    dni: _Column = None,
    dhi: _Column = None,
    temperature: _Column = None,
    dew_point: _Column = None,
    humidity: _Column = None,
    pressure: _Column = None,
    wind: _Column = None,
    wind_direction: _Column = None,
    irradiance_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="W/m2, kW/m2, Wh/m2, kWh/m2, J/m2, kJ/m2, MJ/m2 or J/cm2.")
    ] = None,
    temperature_unit: Annotated[str | None, typer.Option(metavar="C|F|K")] = None,
    wind_unit: Annotated[str | None, typer.Option(metavar="m/s|km/h|mph|knots")] = None,
    fill_from: Annotated[
        str | None, typer.Option(metavar="EPW", help="Weather of the same place, for long gaps and absent quantities.")
    ] = None,
    tz: reader.Zone = None,
    stamps: reader.Stamps = None,
    date_order: reader.DateOrder = None,
    decimal: reader.Decimal = None,
    sheet: reader.Sheet = None,
    year: reader.Year = None,
    first_day: reader.FirstDay = None,
    last_day: reader.LastDay = None,
    as_json: Json = False,
) -> None:
    """Write an actual-year EPW from a station's measurements."""
    flags = {name: value for name, value in locals().items() if name != "as_json"}
    from eplugin.api.weather import convert_weather
    from eplugin.report.terminal.data import print_conversion

    summary = convert_weather(**flags)
    if as_json:
        print_json(summary)
    else:
        print_conversion(summary)
