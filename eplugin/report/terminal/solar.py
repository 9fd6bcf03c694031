"""Terminal tables for weather and solar design."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from rich.console import RenderableType
from rich.text import Text

from eplugin.report.terminal.printing import console, say, say_saved, table, warn
from eplugin.report.wording import COMPASS, percent

_MOST_SURFACES = 15
_ROOF_COLUMNS = {
    "facing": ("Facing", ""),
    "tilt": ("Tilt, °", "g"),
    "row_gap_m": ("Gap, m", ".2f"),
    "row_pitch_m": ("Pitch, m", ".2f"),
    "modules_that_fit": ("Modules that fit", ",d"),
    "kwp_that_fits": ("kWp that fits", ",.1f"),
    "modules_needed": ("Modules needed", ",d"),
    "area_needed_m2": ("Area needed, m²", ",.0f"),
}


def irradiation_unit(summary: Mapping[str, Any]) -> str:
    days = summary["weather"]["days"]
    return "kWh/m² a year" if days >= 365 else f"kWh/m² in {days} days"


def plane_tables(summary: Mapping[str, Any], orientations: pd.DataFrame) -> list[RenderableType]:
    """The best plane beside the rules of thumb, the roof and façade table, and the losses."""
    rule = summary["latitude_rule"]
    planes = {
        "Optimum": summary["optimum"],
        "Cronemberger's rule" + ("" if rule["within_fitted_latitudes"] else " (fitted to Brazil only)"): rule,
        "Tilted at the latitude": summary["at_latitude"],
        "Horizontal": summary["horizontal"],
    }
    ranges: dict[str, list[str]] = {}
    for row in summary["roofs_and_facades"]:
        name = f"{'Roofs' if row['surface'] == 'roof' else 'Façades'}, {row['tilt_from']}–{row['tilt_to']}°"
        ranges.setdefault(name, [name]).append(f"{100 * row['least_share']:.0f}–{100 * row['most_share']:.0f}")
    loss = orientations.pivot_table(index="tilt", columns="azimuth", values="loss").iloc[::3, ::9]
    losses = ([f"{tilt}°", *(f"{100 * value:.1f}" for value in row)] for tilt, row in loss.iterrows())
    return [
        Text("The optimum and rules of thumb", style="bold"),
        table(["", *_headings(summary)], ([name, *_plane(plane)] for name, plane in planes.items())),
        Text("Share of the optimum, %", style="bold"),
        table(["", "North", "East", "South", "West"], ranges.values()),
        Text("Loss against the optimum, %", style="bold"),
        table(["Tilt", *COMPASS], losses),
    ]


def surface_table(summary: Mapping[str, Any], most: int) -> list[RenderableType]:
    """The sunniest of a model's surfaces, if a model was given."""
    if not (surfaces := summary.get("surfaces")):
        return []
    rows = [[each["name"], f"{each['area_m2']:,.1f}", *_plane(each)] for each in surfaces[:most]]
    return [
        Text(f"The best {len(rows)} of {len(surfaces):,} surfaces, without shading", style="bold"),
        table(["", "Area, m²", *_headings(summary)], rows),
    ]


def print_solar(summary: Mapping[str, Any], orientations: pd.DataFrame, folder: Path | None) -> None:
    site = summary["weather"]
    say(f"{site['name']}, latitude {site['latitude']:g}°, from {site['source']}")
    say("Azimuth runs clockwise from north.\n")
    console().print(*plane_tables(summary, orientations), *surface_table(summary, _MOST_SURFACES))
    warn(summary["warnings"])
    say_saved(folder)


def print_roof(layouts: pd.DataFrame) -> None:
    """A row for each layout."""
    shown = {key: column for key, column in _ROOF_COLUMNS.items() if key in layouts}
    rows = ([format(row[key], form) for key, (_, form) in shown.items()] for row in layouts.to_dict("records"))
    console().print(table([heading for heading, _ in shown.values()], rows))


def print_stations(stations: pd.DataFrame) -> None:
    """Two lines a station, so that an id is never cut."""
    for each in stations.to_dict("records"):
        distance = f", {each['distance_km']:,.0f} km away" if "distance_km" in each else ""
        study = f", for the study of {each['study']}" if each["study"] else ""
        say(each["id"], "bold")
        say(
            f"    {each['name']}, {each['country']}, at {each['latitude']:.2f} {each['longitude']:.2f}{distance}{study}"
        )
    say("\nTo download one: eplugin weather get ID")


def print_check(summary: Mapping[str, Any]) -> None:
    """A weather file's site and faults, then those of its repaired copy."""
    say(
        f"{summary['file']}: {summary['name']}, at {summary['latitude']:g} {summary['longitude']:g}, "
        f"UTC{summary['utc_offset_hours']:+g}, {summary['days']} days, GHI {summary['ghi_kwh_m2_day']:.2f} kWh/m² a day"
    )
    if summary["closure"] is not None:
        say(f"Beam + diffuse is {100 * summary['closure']:.1f} % of GHI.")
    warn(summary["warnings"])
    if not summary["findings"]:
        say("No faults found.")
    if repaired := summary.get("repaired"):
        say(f"\nIn the copy: {'; '.join(repaired['changes']) or 'no value was changed'}.", "bold")
        print_check(repaired)


def _headings(summary: Mapping[str, Any]) -> list[str]:
    return ["Tilt", "Azimuth", irradiation_unit(summary), "Loss"]


def _plane(plane: Mapping[str, Any]) -> list[str]:
    angles = [f"{plane['tilt']:.0f}°", f"{plane['azimuth']:.0f}°"]
    return [*angles, f"{plane['irradiation_kwh_m2']:,.0f}", percent(plane["loss"])]
