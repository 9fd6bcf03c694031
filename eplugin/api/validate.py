"""Comparing a simulation with measurements."""

from __future__ import annotations

from typing import Any, Unpack

from eplugin.analyses.single import outcome_of
from eplugin.analyses.validation import validate_study
from eplugin.api.analyse import data_study
from eplugin.api.inputs import STUDY_KEYS
from eplugin.api.result import Result
from eplugin.core.errors import InputError
from eplugin.core.files import StrPath
from eplugin.core.folder import is_result_folder
from eplugin.core.records import Json
from eplugin.measured.data_table import DataSource, Validation
from eplugin.sources.case import Case
from eplugin.sources.data_file import check_apart, read_case
from eplugin.sources.earlier_result import earlier_case
from eplugin.sources.model.objects import is_path
from eplugin.study.keywords import keys_of, takes
from eplugin.study.overlay import is_study_file, load_study, names_a_model
from eplugin.study.parameters import ValidateOptions
from eplugin.study.study_file import Study


@takes(ValidateOptions, *STUDY_KEYS)
def validate(
    simulated: Result | StrPath,
    measured: Any = None,
    *,
    output: StrPath | None = None,
    **options: Unpack[ValidateOptions],
) -> Result:
    """Score simulated load, PV, import and export against measured ones, by ASHRAE Guideline 14.

    `simulated` is a result or its folder, EnergyPlus output, a table of another program, or a study file, which is
    run. `measured` is whatever `analyse` reads, with the same keys (`load="GC"`, `unit="kW"`). The keys of a study's
    `[validation]` table can be given too. A study file with `[data]` and `[validation]` needs no second argument.
    """
    keys = keys_of(ValidateOptions, {**options, "output": output})
    if not isinstance(simulated, Result) and not is_path(simulated):
        raise InputError(f"a {type(simulated).__name__} is not a result", remedy="Give a Result, or a path.")
    settings = dict(keys.get("validation", {}))
    if measured is not None:
        settings["simulated"] = simulated.folder if isinstance(simulated, Result) else simulated
    elif isinstance(simulated, Result) or not is_study_file(simulated):
        raise InputError("there are no measurements to compare with", remedy="Give the measured file too.")
    else:
        measured = simulated
    with data_study(measured, keys | {"validation": _from_here(settings)}) as given:
        study = given.study
        if study.validation and study.validation.simulated:
            check_apart(study.validation.simulated, study.output)
        flows = (
            earlier_case(simulated._written, simulated.folder)
            if isinstance(simulated, Result)
            else _simulated_flows(study)
        )
        return given.result(validate_study(study, flows))


def _from_here(settings: Json) -> Json:
    """Paths in options count from the working folder, also when they are laid over a study file that is elsewhere."""
    paths = {key: settings[key] for key in ("simulated", "actual_weather") if settings.get(key)}
    return settings | Validation.parse(paths).model_dump(include=set(paths))


def _simulated_flows(study: Study) -> Case:
    assert study.data
    if not (file := study.validation and study.validation.simulated):
        raise InputError("the study names no simulation", remedy="Give `simulated` in its [validation] table.")
    if names_a_model(file):
        raise InputError(
            "this is a model, not its result", file=file, remedy="Give the folder that `eplugin run` writes."
        )
    if is_study_file(file):
        outcome = outcome_of(load_study(file, {}).model_copy(update={"sensitivity": None}))
        return earlier_case(outcome.with_summary(outcome.summary.as_json()), None)
    year = None if is_result_folder(file) else study.data.year
    try:
        return read_case(DataSource(file=file, year=year))
    except InputError as error:
        remedy = f"{error.remedy} Options for this file go to `eplugin analyse`, whose result can be given here."
        raise InputError(error.cause, file=error.file, place=error.place, remedy=remedy.strip()) from None
