"""The flows that a sensitivity study prices: from a result folder, from data, or from a cached simulation."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eplugin.analyses.sensitivity.analysis import check_sensitivity
from eplugin.core.errors import InputError
from eplugin.core.folder import STUDY
from eplugin.core.notes import Notes
from eplugin.results.assess import assess
from eplugin.results.assessment import Assessment
from eplugin.results.operation import equip, price, under
from eplugin.results.summaries import load_outcome
from eplugin.sources.case import Case
from eplugin.sources.earlier_result import design_of, earlier_case, with_its_baselines
from eplugin.study.overlay import is_study_file, laid_over, load_study

if TYPE_CHECKING:
    from eplugin.sources.model.simulate import Progress

_NO_PRICES = {"economics": None, "sensitivity": None}


def case_to_vary(source: Path, keys: Mapping[str, Any], progress: Progress | None) -> tuple[Case, bool]:
    """The case with `keys` laid over its study, and whether the engine had to run."""
    if source.is_dir():
        return _from_folder(source, keys), False
    if not is_study_file(source):
        cause = "this is neither a study file nor a result folder" if source.exists() else "this does not exist"
        raise InputError(cause, file=source, remedy="Name a .toml file, or the folder that `run` or `analyse` wrote.")
    study = load_study(source, keys)
    check_sensitivity(study)
    if study.data:
        from eplugin.sources.data_study import data_case

        return _with_its_warnings(data_case(study)), False
    from eplugin.sources.runs.executor import Failure, run_all

    (case,) = run_all([study.model_copy(update=_NO_PRICES)], progress=progress)
    if isinstance(case, Failure):
        raise case.error
    priced = case.study.model_copy(update={key: getattr(study, key) for key in _NO_PRICES})
    return _with_its_warnings(replace(case, study=priced)), not case.cached


def _with_its_warnings(case: Case) -> Case:
    unpriced = replace(case, study=case.study.model_copy(update=_NO_PRICES))
    if case.study.operates_by_price:  # it cannot be operated without its tariff
        return replace(case, notes=Notes(warnings=assess(case).summary.warnings))
    return replace(case, notes=Notes(warnings=assess(unpriced).summary.warnings))


def _from_folder(folder: Path, keys: Mapping[str, Any]) -> Case:
    if fixed := {key for key, value in keys.items() if value is not None} - _NO_PRICES.keys():
        remedy = "Only `economics` and `sensitivity` can. For the rest, give the study file."
        raise InputError(f"`{min(fixed)}` cannot change in a finished result", file=folder, remedy=remedy)
    outcome = load_outcome(folder, only=("flows",))
    if not isinstance(summary := outcome.summary, Assessment) or outcome.study is None:
        cause = f"this {summary.kind} result holds no flows"
        raise InputError(cause, file=folder, remedy="Name a result of `run` or `analyse`, or a study file.")
    if outcome.tables["flows"].isna().any(axis=None):
        cause = "bills need every flow, and this result lacks some"
        raise InputError(cause, file=folder, remedy="Analyse data that has the load and the PV.")
    # The prices may have changed, and they are worked out again with their warnings.
    priced = summary.economics.warnings if summary.economics else ()
    case = replace(
        with_its_baselines(earlier_case(outcome.with_summary(summary.as_json()), folder), folder),
        study=load_study(folder / STUDY, laid_over(design_of(folder), keys)),
        notes=Notes(warnings=[warning for warning in summary.warnings if warning not in priced]),
        equipped=True,
    )
    if case.study.operates_by_price and case.study.economics:  # under another tariff the battery acts otherwise
        as_saved = replace(case, study=load_study(folder / STUDY, design_of(folder)))
        case = replace(under(as_saved, case.study.economics), study=case.study)
    if not keys.get("economics") and summary.economics and (saved := summary.economics.npv) is not None:
        now = price(equip(case), check_sensitivity(case.study)).summary.npv
        if now is not None and not math.isclose(now, saved, rel_tol=1e-6, abs_tol=0.01):
            case.notes.warn(
                f"The NPV is {saved:,.2f} in {folder.name} and {now:,.2f} here. Its tariff or study file may have "
                "changed since, or an earlier release wrote it."
            )
    return case
