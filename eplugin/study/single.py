"""One design, from a model or from data, with the sensitivity study that its file asks for."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from eplugin.live.plugin import Plugin
from eplugin.study.model.simulate import Progress, simulate_study
from eplugin.study.results.outcome import Outcome
from eplugin.study.settings import Study


def outcome_of(
    study: Study,
    *,
    plugins: Sequence[Plugin] = (),
    progress: Progress | None = None,
    meanwhile: Callable[[], None] | None = None,
) -> Outcome:
    """`meanwhile` is called while the engine runs."""
    if study.sensitivity:
        from eplugin.study.sensitivity.analysis import add_sensitivity, check_sensitivity

        check_sensitivity(study)
    if study.data:
        from eplugin.study.metered.analyse import analyse_study

        outcome = analyse_study(study)
    else:
        outcome = simulate_study(study, plugins=plugins, progress=progress, meanwhile=meanwhile)
    if study.sensitivity:
        add_sensitivity(outcome, study)
    for table, command in (("sweep", "sweep"), ("calibration", "calibrate"), ("validation", "validate")):
        if getattr(study, table):
            outcome.summary["warnings"].append(f"The [{table}] table was not used: it is for `eplugin {command}`.")
    return outcome
