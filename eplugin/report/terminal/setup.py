"""What `instrument` and `doctor` print."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eplugin.report.terminal.printing import say, warn

if TYPE_CHECKING:
    pass


def print_instrumented(file: Path, changes: Sequence[str], warnings: Sequence[str]) -> None:
    for change in changes:
        say(f"In our copy of the model: {change}", "dim")
    warn(warnings)
    weather = "weather.epw" if file.with_name("weather.epw").exists() else "WEATHER.epw"
    say(f"Wrote {file}", "bold")
    say(f"In its folder:\n  energyplus -w {weather} -d out {file.name}\n  eplugin analyse out")


def print_doctor(found: Mapping[str, Any]) -> None:
    say(f"eplugin {found['eplugin']} on Python {found['python']}", "bold")
    for engine in found["engines"]:
        say(f"EnergyPlus {engine['version']} in {engine['folder']} ({engine['found_by']})")
    for line in found["unusable"]:
        say(f"Not used: {line}", "yellow")
    for version, path in found["idd"].items():
        say(f"IDD {version}: {path}")
    say(", ".join(f"{name} {version}" for name, version in found["packages"].items() if version))
    for line in found["optional"]:
        say(f"Optional, not installed: {line}", "dim")
    for line in found["missing"]:
        say(f"Missing: {line}", "bold red")
    if not found["missing"]:
        say("Ready.", "bold green")
