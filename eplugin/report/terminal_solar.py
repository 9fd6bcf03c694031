"""Terminal tables for weather and solar design."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

_MOST_SURFACES = 15
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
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


def print_solar(summary: Mapping[str, Any], orientations: pd.DataFrame, folder: Path | None) -> None:
    """The best plane, the rules of thumb beside it, the losses, and a model's surfaces."""
    site, rule = summary["weather"], summary["latitude_rule"]
    _say(f"{site['name']}, latitude {site['latitude']:g}°, from {site['source']}")
    period = "a year" if site["days"] >= 365 else f"in {site['days']} days"
    planes = {
        "Optimum": summary["optimum"],
        "Cronemberger's rule" + ("" if rule["within_fitted_latitudes"] else " (fitted to Brazil only)"): rule,
        "Tilted at the latitude": summary["at_latitude"],
        "Horizontal": summary["horizontal"],
    }
    headings = ["Tilt", "Azimuth", f"kWh/m² {period}", "Loss"]
    _table("Planes; azimuth runs clockwise from north", ["", *headings], ([n, *_plane(p)] for n, p in planes.items()))
    loss = orientations.pivot_table(index="tilt", columns="azimuth", values="loss").iloc[::3, ::9]
    losses = ([f"{tilt}°", *(f"{100 * value:.0f}" for value in row)] for tilt, row in loss.iterrows())
    _table("Loss against the optimum, %", ["Tilt", *_COMPASS], losses)
    ranges: dict[str, list[str]] = {}
    for row in summary["roofs_and_facades"]:
        name = f"{'Roofs' if row['surface'] == 'roof' else 'Façades'}, {row['tilt_from']}–{row['tilt_to']}°"
        ranges.setdefault(name, [name]).append(f"{100 * row['least_share']:.1f}–{100 * row['most_share']:.1f}")
    _table("Share of the optimum, %", ["", "North", "East", "South", "West"], ranges.values())
    if surfaces := summary.get("surfaces"):
        shown = surfaces[:_MOST_SURFACES]
        rows = ([each["name"], f"{each['area_m2']:,.1f}", *_plane(each)] for each in shown)
        _table(f"The best {len(shown)} of {len(surfaces)} surfaces, without shading", ["", "m²", *headings], rows)
    _warn(summary["warnings"])
    if folder:
        _say(f"\nSaved in {folder}")


def print_roof(layouts: pd.DataFrame) -> None:
    """A row for each layout."""
    shown = {key: column for key, column in _ROOF_COLUMNS.items() if key in layouts}
    rows = ([format(row[key], form) for key, (_, form) in shown.items()] for row in layouts.to_dict("records"))
    _table("Rows on a flat roof", [heading for heading, _ in shown.values()], rows)


def print_stations(stations: pd.DataFrame) -> None:
    """Two lines a station, so that an id is never cut."""
    for each in stations.to_dict("records"):
        distance = f", {each['distance_km']:,.0f} km away" if "distance_km" in each else ""
        study = f", for the study of {each['study']}" if each["study"] else ""
        _say(each["id"], "bold")
        _say(
            f"    {each['name']}, {each['country']}, at {each['latitude']:.2f} {each['longitude']:.2f}{distance}{study}"
        )
    _say("\nTo download one: eplugin weather get ID")


def print_check(summary: Mapping[str, Any]) -> None:
    """A weather file's site and faults, then those of its repaired copy."""
    _say(
        f"{summary['file']}: {summary['name']}, at {summary['latitude']:g} {summary['longitude']:g}, "
        f"UTC{summary['utc_offset_hours']:+g}, {summary['days']} days, GHI {summary['ghi_kwh_m2_day']:.2f} kWh/m² a day"
    )
    if summary["closure"] is not None:
        _say(f"Beam + diffuse is {100 * summary['closure']:.1f} % of GHI.")
    _warn(summary["warnings"])
    if not summary["findings"]:
        _say("No faults found.")
    if repaired := summary.get("repaired"):
        _say(f"\nIn the copy: {'; '.join(repaired['changes']) or 'no value was changed'}.", "bold")
        print_check(repaired)


def _plane(plane: Mapping[str, Any]) -> list[str]:
    angles = [f"{plane['tilt']:.0f}°", f"{plane['azimuth']:.0f}°"]
    return [*angles, f"{plane['irradiation_kwh_m2']:,.0f}", f"{100 * plane['loss']:.1f} %"]


def _console() -> Console:
    return Console(markup=False, emoji=False, highlight=False)


def _say(text: str, style: str | None = None) -> None:
    _console().print(text, style=style, soft_wrap=True)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _say(f"Warning: {warning}", "yellow")


def _table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for place, heading in enumerate(headings):
        table.add_column(heading, justify="right" if place else "left", overflow="fold", min_width=0 if place else 9)
    for row in rows:
        table.add_row(*row)
    _say(f"\n{title}", "bold")
    _console().print(table)
