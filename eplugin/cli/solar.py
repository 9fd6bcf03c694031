"""`eplugin solar` and `eplugin roof`."""

from __future__ import annotations

import re
from typing import Annotated

import typer

from eplugin.cli.options import Json, Output, print_json


def solar(
    weather: Annotated[
        str | None, typer.Argument(help="An EPW file, a TOML or CSV file of monthly means, or a city (sao-paulo).")
    ] = None,
    latitude: Annotated[float | None, typer.Option(help="Degrees, with monthly means; south is negative.")] = None,
    ghi: Annotated[str | None, typer.Option(help="Twelve means in kWh/m² a day, with commas between.")] = None,
    model: Annotated[
        str | None, typer.Option(help="Rank the exterior surfaces of this model, or of eko-house.")
    ] = None,
    albedo: Annotated[float, typer.Option(help="The ground's reflectance.")] = 0.2,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Find the best tilt and azimuth, and the loss on every other plane."""
    from eplugin.api.solar import orient
    from eplugin.report.terminal.solar import print_solar

    result = orient(weather, latitude=latitude, ghi_kwh_m2_day=ghi, model=model, albedo=albedo, output=output)
    if as_json:
        print_json(result.summary)
    else:
        print_solar(result.summary, result.tables["orientations"], result.folder)


def roof(
    blocks: Annotated[
        list[str] | None, typer.Argument(help="Flat rectangles in m, east-west by north-south: 40x25 12x8.")
    ] = None,
    kwp: Annotated[float | None, typer.Option(help="Give the area that this system needs.")] = None,
    tilt: Annotated[str | None, typer.Option(help="Tilts toward the equator.", show_default="0,15,30,45")] = None,
    east_west_tilt: Annotated[float | None, typer.Option(help="Of east-west ridges.", show_default="15")] = None,
    module_wp: Annotated[float | None, typer.Option(help="A module's rating.", show_default="260")] = None,
    module_width: Annotated[float | None, typer.Option(help="Its side along the row, m.", show_default="1.65")] = None,
    module_slope: Annotated[float | None, typer.Option(help="Its side up the slope, m.", show_default="0.99")] = None,
    sun_altitude: Annotated[
        float | None, typer.Option(help="The lowest sun that must clear the rows, in degrees.", show_default="11.3")
    ] = None,
    sun_offset: Annotated[
        float | None, typer.Option(help="That sun's azimuth from the rows' facing, in degrees.", show_default="0")
    ] = None,
    as_json: Json = False,
) -> None:
    """Space rows on a flat roof: the modules that fit, and the area that a system needs."""
    from eplugin.api.solar import lay_out_roof
    from eplugin.report.terminal.solar import print_roof

    table = lay_out_roof(
        [_rectangle(block) for block in blocks or ()],
        kwp=kwp,
        tilts=tilt and tilt.split(","),
        east_west_tilt=east_west_tilt,
        module_wp=module_wp,
        module_width_m=module_width,
        module_slope_m=module_slope,
        sun_altitude=sun_altitude,
        sun_offset=sun_offset,
    )
    if as_json:
        print_json({"layouts": table.to_dict("records")})
    else:
        print_roof(table)


def _rectangle(text: str) -> tuple[float, float]:
    try:
        east_west, north_south = map(float, re.split("[xX×]", text))
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a rectangle. Write it in metres, as 40x25.5") from None
    return east_west, north_south
