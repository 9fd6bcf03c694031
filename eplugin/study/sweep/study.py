"""Running a sweep: simulate what is needed, evaluate every design, and answer the question."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import pandas as pd
import tomli_w

from eplugin.core.errors import EpluginError, InputError, SimulationError
from eplugin.economics.assess import cost_warnings
from eplugin.economics.catalogue import tariffs_of
from eplugin.study.model.simulate import Progress
from eplugin.study.results.outcome import Outcome
from eplugin.study.runs.executor import Executor, Failure
from eplugin.study.runs.finished import Run
from eplugin.study.sensitivity.analysis import add_sensitivity, check_sensitivity
from eplugin.study.settings import Study
from eplugin.study.sweep.answer import Answer, answer, check_question
from eplugin.study.sweep.columns import AXES, GOALS
from eplugin.study.sweep.designs import Design, checked_sweep, economics_of, prices_of, rows_of, study_of, systems_of
from eplugin.study.sweep.evaluate import evaluate, figures_of
from eplugin.study.sweep.plan import Task, plan_for, tasks_of
from eplugin.study.sweep.sources import Source, measured_source
from eplugin.study.sweep.table import designs_table, unswept
from eplugin.study.sweep.variants import in_words, variants_of

BEST = "best.toml"
_MOST_NOTES = 20
_CONFIRMED = ("pv_kwh", "load_kwh", "imported_kwh", "exported_kwh", "load_cover_factor", "supply_cover_factor")
_CONFIRMED_MONEY = ("bill_with_pv", "npv", "discounted_payback_years")


def sweep_study(study: Study, *, client: Any = None, progress: Progress | None = None) -> Outcome:
    """The best design's own outcome, with the key `sweep` and the tables of all designs. `client` is Dask's."""
    job = _Sweep(study, progress)
    workers, scheduler = job.sweep.workers, client or job.sweep.scheduler
    with contextlib.nullcontext() if study.data else Executor(workers=workers, scheduler=scheduler) as executor:
        return job.outcome(executor)


class _Sweep:
    """One sweep, from its checked question to its outcome."""

    def __init__(self, study: Study, progress: Progress | None) -> None:
        self.study, self.sweep, self._progress = study, checked_sweep(study), progress
        check_question(study, self.sweep)
        self._variants, self._prices = variants_of(study, self.sweep), prices_of(study, self.sweep)
        self._systems = systems_of(self.sweep, len(self._variants) * len(self._prices))
        self._plan = plan_for(study, self.sweep)
        self._failed: dict[tuple[int, int], tuple[str, EpluginError]] = {}
        if study.sensitivity:
            check_sensitivity(study_of(study, self._prices[0]))
        studies = {}
        for number, variant in enumerate(self._variants):
            try:
                studies[number] = variant.applied_to(study)
            except InputError as error:
                self._failed[number, 0] = variant.label, error
        self._tasks = tasks_of(self._plan, studies, self._systems)
        self._last: tuple[Task, Source] | None = None
        self._notes: dict[tuple[int, int], list[str]] = {}
        self._cached = 0

    def outcome(self, executor: Executor | None) -> Outcome:
        table = designs_table(self._figures(executor), self._variants, self._systems, self._prices)
        found = answer(table, self.study, self.sweep)
        variant, rest = divmod(found.shown - 1, len(self._systems) * len(self._prices))
        system, price = divmod(rest, len(self._prices))
        design = {**rows_of(self._systems.iloc[[system]])[0], **self._prices[price]}
        task = next(each for each in self._tasks if each.variant == variant and system in each.systems.index)
        source = self._source_again(task, executor)
        outcome = source.outcome(design)
        _check_row(table.loc[found.shown], figures_of(outcome.summary))
        own = study_of(task.study, design)
        if own.sensitivity:
            add_sensitivity(outcome, own)
        confirmation = self._confirm(own, outcome, executor) if self.sweep.confirm and not source.run else None
        warnings = [*self._failures(), *found.warnings, *self._on_prices(table, design), *outcome.summary["warnings"]]
        warnings += self._of_the_others(warnings)
        outcome.summary |= {
            "kind": "sweep",
            "sweep": self._summary(table, found, executor) | {"confirmation": confirmation},
            "warnings": list(dict.fromkeys(warnings + (executor.warnings if executor else []))),
        }
        outcome.tables |= found.tables
        if not (source.scales and own.data):  # measured PV at another size is no study that `analyse` can run
            outcome.files[BEST] = tomli_w.dumps(own.resolved())
        outcome.study = self.study.resolved()
        return outcome

    def _figures(self, executor: Executor | None) -> list[pd.DataFrame]:
        tables, count = [], 0
        designs = len(self._systems) * len(self._prices)

        def done(more: int) -> None:
            nonlocal count
            count += more
            if self._progress and (len(self._tasks) == 1 or self.study.data):
                self._progress("Evaluating designs", count / designs / len(self._variants), {})

        for task, run in self._runs(executor):
            place, notes = (task.variant, int(task.systems.index[0])), list[str]()
            try:
                source, workers = self._source(task, run), self.sweep.workers
                parts = list(evaluate(source, task.systems, self._prices, workers=workers, done=done, warnings=notes))
            except EpluginError as error:
                self._failed[place] = self._label(task), error
                continue
            fixed = unswept(source, task.systems)
            tables += [part.set_axis(part.index + task.variant * designs).assign(**fixed) for part in parts]
            self._notes[place] = [*source.warnings, *notes]
        self._failed = dict(sorted(self._failed.items()))  # whatever the order in which they finished
        if not tables:
            raise next(iter(self._failed.values()))[1]
        return tables

    def _runs(self, executor: Executor | None) -> Iterator[tuple[Task, Run | Failure | None]]:
        if executor is None:
            yield from ((task, None) for task in self._tasks)
            return
        for place, run in executor.finish([task.simulated for task in self._tasks], self._progress):
            self._cached += isinstance(run, Run) and run.cached
            yield self._tasks[place], run

    def _source(self, task: Task, run: Run | Failure | None) -> Source:
        if isinstance(run, Failure):
            raise run.error
        source = measured_source(task.study, self.sweep) if run is None else task.source(self._plan, run)
        self._last = task, source
        return source

    def _source_again(self, task: Task, executor: Executor | None) -> Source:
        """Only one run's flows are held at a time; the others come back from the cache."""
        if self._last and self._last[0] is task:
            return self._last[1]
        return self._source(task, next(executor.finish([task.simulated]))[1] if executor else None)

    def _confirm(self, study: Study, outcome: Outcome, executor: Executor | None) -> list[dict[str, Any]] | None:
        assert executor
        _, run = next(executor.finish([study], self._progress, "Confirming"))
        if isinstance(run, Failure):
            outcome.summary["warnings"].append(f"The best design could not be confirmed: {run.message}")
            return None
        ours, theirs = figures_of(outcome.summary), figures_of(run.outcome().summary)
        return [
            {"figure": name, "sweep": ours[name], "engine": theirs[name], "difference": ours[name] - theirs[name]}
            for name in (*_CONFIRMED, *_CONFIRMED_MONEY)
            if name in ours.keys() & theirs.keys()
        ]

    def _label(self, task: Task) -> str:
        own = {} if len(task.systems) == len(self._systems) else rows_of(task.systems.iloc[:1])[0]
        shared = [axis for axis in own if task.systems[axis].nunique() == 1 < len(getattr(self.sweep, axis))]
        words = [f"{axis} = {in_words(own[axis])}" for axis in shared]
        return ", ".join(filter(None, [self._variants[task.variant].label, *words]))

    def _failures(self) -> list[str]:
        if not self._failed:
            return []
        labels = [label for label, _ in self._failed.values()]
        return [
            f"{len(labels):,} failed, left out of the designs: {'; '.join(labels[:5])}{'; ...' * (len(labels) > 5)}."
        ]

    def _on_prices(self, table: pd.DataFrame, design: Design) -> list[str]:
        """What the best design's own warnings do not say, since it has one tariff and may have no battery."""
        if not (economics := self.study.economics):
            return []
        examples = [name for name, each in tariffs_of(economics).items() if each.examples and name != design["tariff"]]
        notes = [f"These tariffs use examples, not sourced values: {', '.join(examples)}."] if examples else []
        if "npv" in table:
            has_pv, battery_kwh = bool(table["pv_kwh"].any()), max(self.sweep.battery_kwh, default=0)
            notes += cost_warnings(economics_of(economics, design), has_pv, battery_kwh)
        return notes

    def _of_the_others(self, known: list[str]) -> list[str]:
        """The warnings of the other simulations, each with the first variant that it holds for."""
        first: dict[str, int] = {}
        for (variant, _), notes in sorted(self._notes.items()):
            first |= {note: variant for note in notes if note not in first and note not in known}
        labels = {note: self._variants[variant].label for note, variant in first.items()}
        notes = [f"With {label}: {note}" if label else note for note, label in labels.items()]
        more = len(notes) - _MOST_NOTES
        return notes[:_MOST_NOTES] + [f"Other variants have {more:,} more warnings."] * (more > 0)

    def _summary(self, table: pd.DataFrame, found: Answer, executor: Executor | None) -> dict[str, Any]:
        def row(design: int | None) -> dict[Any, Any] | None:
            return None if design is None else {"design": design, **table.loc[[design]].iloc[0].to_dict()}

        counts = {"variant": len(self._variants)} | {axis: len(getattr(self.sweep, axis, ())) for axis in AXES}
        counts["tariff"] = len({price.get("tariff") for price in self._prices})
        return {
            "designs": len(table),
            "feasible": int(table["feasible"].sum()),
            "axes": {axis: count for axis, count in counts.items() if count > 1},
            "objective": {"column": found.objective, "goal": GOALS[found.objective]},
            "constraints": [{"rule": rule, "met_by": count} for rule, count in found.constraints.items()],
            "best": row(found.best),
            "shown": row(found.shown),
            "smallest_plus_energy": row(found.smallest_plus_energy),
            "front_cost": found.front_cost,
            "method": self._plan.words(len(self._variants)),
            "runs": {
                "simulated": executor.simulated if executor else 0,
                "cached": self._cached,
                "failed": len(self._failed),
            },
            "failed": [{"variant": label, "error": str(error)} for label, error in self._failed.values()],
        }


def _check_row(row: Any, single: dict[str, float]) -> None:
    """The shortcuts are exact, so the best design's row must be its single evaluation."""
    for name in single.keys() & {*_CONFIRMED, "bill_with_pv", "npv"} & set(row.index):
        margin = 1e-6 * (1 + abs(single.get("investment", 0)) * (name == "npv"))
        if not math.isnan(single[name]) and not math.isclose(row[name], single[name], rel_tol=1e-6, abs_tol=margin):
            raise SimulationError(f"{name} is {row[name]} in the sweep and {single[name]} alone. Please report this.")
