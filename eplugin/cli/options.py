"""Options that several commands share, and how a result is shown."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from eplugin.api.result import Result

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", metavar="DIR", help="The result folder.")]
WeatherFile = Annotated[
    str | None, typer.Option("--weather", "-w", metavar="EPW", help="An EPW file, or generated:CITY.")
]
EnergyPlus = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder of your own EnergyPlus install.")]
Start = Annotated[str | None, typer.Option(metavar="MM-DD", help="The first day to simulate.")]
End = Annotated[str | None, typer.Option(metavar="MM-DD", help="The last day to simulate.")]
Timestep = Annotated[int | None, typer.Option(metavar="PER_HOUR", help="Zone timesteps in an hour.")]

PvKwp = Annotated[float | None, typer.Option(help="Add PV of this DC rating.")]
Tilt = Annotated[float | None, typer.Option(help="Degrees from horizontal. Default: the latitude.")]
Azimuth = Annotated[float | None, typer.Option(help="Degrees clockwise from north. Default: facing the equator.")]
Surface = Annotated[str | None, typer.Option(help="Put the PV on this surface of the model, so that shading counts.")]
InverterKw = Annotated[float | None, typer.Option(help="The inverter's AC rating. Default: kWp / 1.1.")]
Losses = Annotated[float | None, typer.Option(help="System losses, as a fraction. Default: 0.14.")]

BatteryKwh = Annotated[float | None, typer.Option(help="Add a battery of this capacity, for self-consumption.")]
GridKw = Annotated[float | None, typer.Option(help="The connection capacity, for the grid indices.")]
ExportLimitKw = Annotated[float | None, typer.Option(help="Curtail PV above this export; 0 for none at all.")]

Tariff = Annotated[
    list[str] | None, typer.Option(metavar="NAME|FILE", help="A preset or a file. Repeat it to compare.")
]
CapexPerWp = Annotated[float | None, typer.Option(help="The investment per Wp, in the tariff's currency.")]
Extrapolate = Annotated[bool, typer.Option("--extrapolate", help="Allow lifetime figures from part of a year.")]

_KEYS = {
    "pv_kwp": "pv.kwp",
    "tilt": "pv.tilt",
    "azimuth": "pv.azimuth",
    "surface": "pv.surface",
    "inverter_kw": "pv.inverter_kw",
    "losses": "pv.losses",
    "battery_kwh": "battery.capacity_kwh",
    "grid_kw": "grid.capacity_kw",
    "export_limit_kw": "grid.export_limit_kw",
    "tariff": "economics.tariff",
    "capex_per_wp": "economics.capex_per_wp",
    "extrapolate": "economics.extrapolate",
}


def study_keys(flags: dict[str, Any], *others: str) -> dict[str, Any]:
    """The flags that were given, under their keys in a study file. `flags` is a command's `locals()`, less `others`."""
    study: dict[str, Any] = {}
    for flag, value in flags.items():
        if flag not in others and value is not None and value is not False and value != []:
            table, _, key = _KEYS.get(flag, flag).rpartition(".")
            (study.setdefault(table, {}) if table else study)[key] = value
    return study


def result_folder(output: Path | None, source: str | Path) -> Path:
    """The folder that -o names, else the study file's `output`, else NAME-results in the working folder."""
    from eplugin.study.loading import default_output

    return output or default_output(source)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2))


def show(result: Result, as_json: bool) -> None:
    """Print the result of a run or an analysis."""
    if as_json:
        print_json(result.summary)
    else:
        from eplugin.report.terminal.data import print_data
        from eplugin.report.terminal.summary import print_summary

        if "data" in result.summary:
            print_data(result.summary)
        print_summary(result.summary, result.monthly, result.folder)
