"""What the commands print that have no result folder. Each is given what its function returns."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from eplugin.core.records import Json
from eplugin.report.blocks import Notes, table
from eplugin.report.terminal import draw, say, warn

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


def print_instrumented(file: Path, changes: Sequence[str], warnings: Sequence[str]) -> None:
    for change in changes:
        say(f"In our copy of the model: {change}", "quiet")
    warn(warnings)
    weather = "weather.epw" if file.with_name("weather.epw").exists() else "WEATHER.epw"
    say(f"Wrote {file}", "bold")
    say(f"In its folder:\n  energyplus -w {weather} -d out {file.name}\n  eplugin analyse out")


def print_doctor(found: Json) -> None:
    say(f"eplugin {found['eplugin']} on Python {found['python']}", "bold")
    for engine in found["engines"]:
        say(f"EnergyPlus {engine['version']} in {engine['folder']} ({engine['found_by']})")
    for line in found["unusable"]:
        say(f"Not used: {line}", "warning")
    for version, path in found["idd"].items():
        say(f"IDD {version}: {path}")
    say(", ".join(f"{name} {version}" for name, version in found["packages"].items() if version))
    for line in found["optional"]:
        say(f"Optional, not installed: {line}", "quiet")
    for line in found["missing"]:
        say(f"Missing: {line}", "bad")
    if not found["missing"]:
        say("Ready.", "good")


def print_roof(layouts: pd.DataFrame) -> None:
    """A row for each layout."""
    shown = {key: column for key, column in _ROOF_COLUMNS.items() if key in layouts}
    rows = ([format(row[key], form) for key, (_, form) in shown.items()] for row in layouts.to_dict("records"))
    draw(table([heading for heading, _ in shown.values()], rows))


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


def print_check(summary: Json) -> None:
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


def print_tariffs(found: Json, output: Path | None) -> None:
    """The list of presets, one tariff, or where it was written."""
    if "tariffs" not in found:
        say(f"Wrote {output}" if output else found["toml"])
        return
    rows = [(one["name"], one["title"], "yes" if one["examples"] else "") for one in found["tariffs"]]
    draw(table(["Preset", "Rules and prices", "Has examples"], rows, words=(1,), unbroken=(0,)))
    say("`eplugin tariffs NAME` shows one with its sources; `-o FILE.toml` copies it to edit.")


def print_conversion(summary: Json) -> None:
    """Print what `weather convert` decided and filled, and the check of the new file."""
    from eplugin.solar.epw_rows import FIELDS

    draw(Notes("How the data was read", summary["decisions"]))
    rows = ((FIELDS[name].label.capitalize(), f"{hours:,}") for name, hours in summary["filled_hours"].items())
    draw(table(("Measured", "Hours filled"), rows))
    sums = summary["irradiation_kwh_m2"]
    say(f"GHI: {sums['in_file']:,.3f} kWh/m² in the file, {sums['after_filling']:,.3f} after filling.")
    say(f"Wrote {summary['first_day']} to {summary['last_day']}.", "bold")
    print_check(summary)
