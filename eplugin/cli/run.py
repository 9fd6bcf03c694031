"""`eplugin run`, `demo` and `instrument`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from eplugin.cli import options as o

_Model = Annotated[
    str, typer.Argument(metavar="MODEL|STUDY", help="An IDF, epJSON or OSM file, a study file, or eko-house.")
]


def run(
    model: _Model,
    weather: o.WeatherFile = None,
    pv_kwp: o.PvKwp = None,
    tilt: o.Tilt = None,
    azimuth: o.Azimuth = None,
    surface: o.Surface = None,
    inverter_kw: o.InverterKw = None,
    losses: o.Losses = None,
    battery_kwh: o.BatteryKwh = None,
    grid_kw: o.GridKw = None,
    export_limit_kw: o.ExportLimitKw = None,
    tariff: o.Tariff = None,
    capex_per_wp: o.CapexPerWp = None,
    extrapolate: o.Extrapolate = False,
    start: o.Start = None,
    end: o.End = None,
    timestep: o.Timestep = None,
    energyplus: o.EnergyPlus = None,
    output: o.Output = None,
    as_json: o.Json = False,
) -> None:
    """Simulate a model, or run a study file: load matching, grid indices and economics."""
    keys = o.study_keys(locals(), "model", "output", "as_json")
    import eplugin
    from eplugin.engine.process import engine_loading

    with engine_loading():
        o.show(eplugin.run(model, output=o.result_folder(output, model), progress=True, **keys), as_json)


def demo(weather: o.WeatherFile = None, output: o.Output = None, as_json: o.Json = False) -> None:
    """Simulate a year of the Ekó house in São Paulo under Brazilian net metering."""
    import eplugin

    o.show(eplugin.demo(weather, output=o.result_folder(output, "demo"), progress=True), as_json)


def instrument(
    model: _Model,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")],
    weather: o.WeatherFile = None,
    pv_kwp: o.PvKwp = None,
    tilt: o.Tilt = None,
    azimuth: o.Azimuth = None,
    surface: o.Surface = None,
    inverter_kw: o.InverterKw = None,
    losses: o.Losses = None,
    battery_kwh: o.BatteryKwh = None,
    grid_kw: o.GridKw = None,
    export_limit_kw: o.ExportLimitKw = None,
    start: o.Start = None,
    end: o.End = None,
    timestep: o.Timestep = None,
    energyplus: o.EnergyPlus = None,
    as_json: o.Json = False,
) -> None:
    """Write a folder that plain energyplus or EP-Launch runs with our plugins."""
    keys = o.study_keys(locals(), "model", "weather", "output", "as_json")
    from eplugin.api.hosts import instrument_with_notes
    from eplugin.report.terminal.setup import print_instrumented

    file, changes, warnings = instrument_with_notes(model, weather, output, keys)
    if as_json:
        o.print_json({"model": str(file), "model_changes": changes, "warnings": warnings})
    else:
        print_instrumented(file, changes, warnings)
