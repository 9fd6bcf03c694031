"""The flows that a sensitivity study prices: from a result folder, from data, or from a cached simulation."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eplugin.core.errors import InputError
from eplugin.study.loading import is_study_file, load_study
from eplugin.study.results.folder import STUDY, load_folder
from eplugin.study.results.outcome import Outcome
from eplugin.study.sensitivity.analysis import check_sensitivity
from eplugin.study.settings import Study

if TYPE_CHECKING:
    from eplugin.study.model.simulate import Progress

_NO_PRICES = {"economics": None, "sensitivity": None}


def flows_and_study(source: Path, keys: Mapping[str, Any], progress: Progress | None) -> tuple[Outcome, Study]:
    """The outcome of a run or an analysis, and its study with `keys` laid over it."""
    if source.is_dir():
        return _from_folder(source, keys)
    if not is_study_file(source):
        cause = "this is neither a study file nor a result folder" if source.exists() else "this does not exist"
        raise InputError(cause, file=source, remedy="Name a .toml file, or the folder that `run` or `analyse` wrote.")
    study = load_study(source, keys)
    check_sensitivity(study)
    if study.data:
        from eplugin.study.metered.analyse import analyse_study

        return analyse_study(study.model_copy(update={"sensitivity": None})), study
    from eplugin.study.runs.executor import Failure, run_all

    (run,) = run_all([study.model_copy(update=_NO_PRICES)], progress=progress)
    if isinstance(run, Failure):
        raise run.error
    outcome = run.outcome()
    outcome.summary["simulated"] = not run.cached
    return outcome, run.study.model_copy(update={key: getattr(study, key) for key in _NO_PRICES})


def _from_folder(folder: Path, keys: Mapping[str, Any]) -> tuple[Outcome, Study]:
    if fixed := {key for key, value in keys.items() if value is not None} - _NO_PRICES.keys():
        remedy = "Only `economics` and `sensitivity` can. For the rest, give the study file."
        raise InputError(f"`{min(fixed)}` cannot change in a finished result", file=folder, remedy=remedy)
    outcome = load_folder(folder, only=("flows", "flows_without_control", "flows_without_battery"))
    if "flows" not in outcome.tables or outcome.study is None:
        cause = f"this {outcome.summary['kind']} result holds no flows"
        raise InputError(cause, file=folder, remedy="Name a result of `run` or `analyse`, or a study file.")
    if outcome.tables["flows"].isna().any(axis=None):
        cause = "bills need every flow, and this result lacks some"
        raise InputError(cause, file=folder, remedy="Analyse data that has the load and the PV.")
    study = load_study(folder / STUDY, keys)
    if (earlier := outcome.summary["economics"]) is not None:
        # The prices may have changed, and they are worked out again with their warnings.
        own = earlier.get("warnings", ())
        outcome.summary["warnings"] = [warning for warning in outcome.summary["warnings"] if warning not in own]
    return outcome, study
