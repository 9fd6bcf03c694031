"""`eplugin calibrate`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from eplugin.cli import options as o
from eplugin.cli.analyse import data_keys, with_reader_flags
from eplugin.core.errors import InputError

_Source = Annotated[
    str,
    typer.Argument(
        metavar="STUDY|MODEL|DATA", help="A study file, a model, or measured PV to fit --pv-kwp to without a model."
    ),
]
_Measured = Annotated[Path | None, typer.Argument(help="Whatever `eplugin analyse` reads. The options describe it.")]
_Fit = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=LOW:HIGH", help="A parameter: pv.losses, house.wall_u, Type/Name/field, ... Repeat it."),
]
_FitOn = Annotated[
    str | None, typer.Option(metavar="PERIOD", help="odd-months (the default), even-months, or FIRST:LAST days.")
]
_ScoreOn = Annotated[str | None, typer.Option(metavar="PERIOD", help="Default: the days that are not fitted.")]
_Compare = Annotated[
    str | None, typer.Option(metavar="load,pv,import,export", help="Default: what the parameters act on.")
]
_Interval = Annotated[
    str | None,
    typer.Option(
        metavar="hourly|daily|monthly", help="The totals to fit. Default: hourly; monthly in typical weather."
    ),
]


@with_reader_flags
def calibrate(
    source: _Source,
    measured: _Measured = None,
    weather: o.WeatherFile = None,
    fit: _Fit = None,
    fit_on: _FitOn = None,
    score_on: _ScoreOn = None,
    compare: _Compare = None,
    interval: _Interval = None,
    max_runs: Annotated[int | None, typer.Option(help="End the search after so many trials. Default: 200.")] = None,
    pv_kwp: o.PvKwp = None,
    tilt: o.Tilt = None,
    azimuth: o.Azimuth = None,
    surface: o.Surface = None,
    inverter_kw: o.InverterKw = None,
    losses: o.Losses = None,
    start: o.Start = None,
    end: o.End = None,
    timestep: o.Timestep = None,
    energyplus: o.EnergyPlus = None,
    workers: Annotated[int | None, typer.Option(help="How many cores to use. Default: all.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Simulate on this Dask cluster.")] = None,
    output: o.Output = None,
    as_json: o.Json = False,
    **reader: Any,
) -> None:
    """Fit parameters of a model or a PV system to measurements on one period, and score them on another."""
    keys = o.study_keys(locals(), "source", "measured", "fit", "output", "as_json", "reader")
    import eplugin
    from eplugin.report.terminal.calibration import print_calibration
    from eplugin.study.loading import is_study_file

    keys |= {"parameters": _parameters(fit or []) or None, "data": data_keys(reader)}
    folder = o.result_folder(output, source if is_study_file(source) else f"{Path(source).stem}-calibration.idf")
    result = eplugin.calibrate(source, measured, output=folder, progress=True, **keys)
    if as_json:
        o.print_json(result.summary)
    else:
        print_calibration(result.summary, result.folder)


def _parameters(texts: list[str]) -> dict[str, str]:
    pairs = [text.rpartition("=") for text in texts]
    for text, (name, _, _) in zip(texts, pairs, strict=True):
        if not name.strip():
            raise InputError(f"--fit {text} has no bounds", remedy="Write it as NAME=LOW:HIGH, like pv.losses=0:0.3.")
    return {name.strip(): bounds for name, _, bounds in pairs}
