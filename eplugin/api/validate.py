"""Comparing a simulation with measurements."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from eplugin.api.analyse import data_study, take_keys
from eplugin.api.result import Result, make_result
from eplugin.core.errors import InputError
from eplugin.core.files import StrPath
from eplugin.measured.settings import DataSource, Validation
from eplugin.study.loading import is_study_file, load_study
from eplugin.study.metered.data import DataFlows, check_apart, data_flows, result_flows
from eplugin.study.metered.validate import validate_study
from eplugin.study.model.objects import is_path
from eplugin.study.results.folder import is_result_folder
from eplugin.study.results.outcome import Outcome
from eplugin.study.settings import Study
from eplugin.study.single import outcome_of


def validate(
    simulated: Result | StrPath, measured: StrPath | None = None, *, output: StrPath | None = None, **keys: Any
) -> Result:
    """Score simulated load, PV, import and export against measured ones, by ASHRAE Guideline 14.

    `simulated` is a result or its folder, EnergyPlus output, a table of another program, or a study file, which is
    run. `measured` is whatever `analyse` reads, with the same keys (`load="GC"`, `unit="kW"`). The keys of a study's
    `[validation]` table can be given too. A study file with `[data]` and `[validation]` needs no second argument.
    """
    return validate_with(simulated, measured, take_keys(keys, DataSource), keys | {"output": output})


def validate_with(
    simulated: Result | StrPath, measured: StrPath | None, source: Mapping[str, Any], keys: Mapping[str, Any]
) -> Result:
    """The same, with the keys of `[data]` given apart."""
    keys = dict(keys)
    if not isinstance(simulated, Result) and not is_path(simulated):
        raise InputError(f"a {type(simulated).__name__} is not a result", remedy="Give a Result, or a path.")
    settings = {**(keys.get("validation") or {}), **take_keys(keys, Validation)}
    if measured is not None:
        settings["simulated"] = simulated.folder if isinstance(simulated, Result) else simulated
    elif isinstance(simulated, Result) or not is_study_file(simulated):
        raise InputError("there are no measurements to compare with", remedy="Give the measured file too.")
    else:
        measured = simulated
    with data_study(measured, source, keys | {"validation": _from_here(settings)}) as given:
        study = given.study
        if study.validation and study.validation.simulated:
            check_apart(study.validation.simulated, study.output)
        flows = _of_result(simulated) if isinstance(simulated, Result) else _simulated_flows(study)
        return make_result(given.kept_with(validate_study(study, flows)), study.output)


def _from_here(settings: dict[str, Any]) -> dict[str, Any]:
    """Paths in options count from the working folder, also when they are laid over a study file that is elsewhere."""
    paths = {key: settings[key] for key in ("simulated", "actual_weather") if settings.get(key)}
    return settings | Validation.parse(paths).model_dump(include=set(paths))


def _of_result(result: Result) -> DataFlows:
    return result_flows(Outcome(result.summary, result.tables, result._outcome.study), result.folder)


def _simulated_flows(study: Study) -> DataFlows:
    assert study.data
    if not (file := study.validation and study.validation.simulated):
        raise InputError("the study names no simulation", remedy="Give `simulated` in its [validation] table.")
    if file.suffix.lower() in (".idf", ".epjson", ".osm"):
        raise InputError(
            "this is a model, not its result", file=file, remedy="Give the folder that `eplugin run` writes."
        )
    if is_study_file(file):
        return result_flows(outcome_of(load_study(file, {}).model_copy(update={"sensitivity": None})), None)
    year = None if is_result_folder(file) else study.data.year
    try:
        return data_flows(DataSource(file=file, year=year))
    except InputError as error:
        if "--" not in error.remedy:
            raise
        remedy = f"Read it with `eplugin analyse` first, and give that result here. There: {error.remedy}"
        raise InputError(error.cause, file=error.file, place=error.place, remedy=remedy) from None
