"""`eplugin validate`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from eplugin.cli import analyse as r, options as o

_Simulated = Annotated[
    Path, typer.Argument(help="A result folder, EnergyPlus output, another program's table, or a study file.")
]
_Measured = Annotated[Path | None, typer.Argument(help="Whatever `eplugin analyse` reads. The options describe it.")]
_Typical = Annotated[
    bool | None, typer.Option(help="Compare by calendar month. Default: where the two have no dates in common.")
]
_Actual = Annotated[
    Path | None, typer.Option(metavar="EPW", help="The measured year's weather, to correct a typical year's PV.")
]
_Irradiation = Annotated[
    str | None,
    typer.Option("--irradiation", metavar="JAN,...,DEC", help="Or its twelve totals of global irradiation, in kWh/m²."),
]
_Weather = Annotated[
    str | None, typer.Option("--weather", "-w", metavar="EPW", help="The simulation's weather, if its folder has none.")
]


@r.with_reader_flags
def validate(
    simulated: _Simulated,
    measured: _Measured = None,
    typical_year: _Typical = None,
    actual_weather: _Actual = None,
    irradiation_kwh_m2: _Irradiation = None,
    weather: _Weather = None,
    grid_kw: o.GridKw = None,
    output: o.Output = None,
    as_json: o.Json = False,
    **reader: object,
) -> None:
    """Score a simulation against measured load, PV, import and export, by ASHRAE Guideline 14."""
    from eplugin.api.validate import validate_with
    from eplugin.report.terminal.validate import print_validation
    from eplugin.study.loading import is_study_file

    keys = {"typical_year": typical_year, "actual_weather": actual_weather, "irradiation_kwh_m2": irradiation_kwh_m2}
    named = measured or simulated
    folder = o.result_folder(output, named if is_study_file(named) else f"{named.resolve().stem}-validation.csv")
    study = o.study_keys({"weather": weather, "grid_kw": grid_kw, "output": folder})
    result = validate_with(simulated, measured, r.data_keys(reader), keys | study)
    if as_json:
        o.print_json(result.summary)
    else:
        print_validation(result.summary, result.monthly, result.folder)
