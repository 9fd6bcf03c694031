"""One input at a time, scenarios, two-way grids and Monte Carlo ranges, for the flows of a run or an analysis."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from eplugin.core.errors import InputError
from eplugin.economics.catalogue import tariffs_of
from eplugin.economics.settings import Economics
from eplugin.study.results.outcome import Outcome
from eplugin.study.sensitivity import defaults, monte_carlo
from eplugin.study.sensitivity.cases import FIGURES, Cases, Subject
from eplugin.study.sensitivity.settings import INPUTS, Grid, Sensitivity, Spread
from eplugin.study.settings import Study


def check_sensitivity(study: Study) -> Economics:
    """Refuse, before any long work, what cannot be varied. Gives the study's economics."""
    economics, settings = study.economics, study.sensitivity or Sensitivity()
    if economics is None or not economics.has_investment:
        remedy = "Give --tariff and --capex-per-wp, or `tariff` and `capex_per_wp` in [economics]."
        raise InputError("a sensitivity study needs prices and an investment", remedy=remedy)
    varied = {*(settings.one_at_a_time or ()), *(settings.monte_carlo or ())}
    varied |= {name for grid in settings.grids or () for name in grid.inputs}
    by_size = (economics.capex_per_wp, economics.capex_components, economics.capex_curve)
    if "capex_per_wp" in varied and not any(by_size):
        raise InputError("`capex_per_wp` is varied, but the study has no cost per Wp", remedy="Vary `capex_factor`.")
    currency = _currency(economics)
    for name, keys in settings.scenarios.items():
        with _in_scenario(name):
            if (own := _currency(economics.changed(keys))) != currency and own and currency:
                raise InputError(f"it is in {own}, and the study in {currency}", remedy="Keep to one currency.")
    return economics


def sensitivity_outcome(source: Outcome, study: Study) -> Outcome:
    """The outcome of the `sensitivity` command, for the flows of a run or an analysis."""
    subject = Subject.of(source, study)
    priced = subject.assess(check_sensitivity(study))
    if priced.summary["npv"] is None:
        raise InputError(f"there are no lifetime figures to vary: {priced.summary['reasons']['npv']}.")
    summary = {key: source.summary[key] for key in ("name", "period", "system")}
    summary["simulated"] = source.summary.get("simulated", False)
    warnings = list(dict.fromkeys([*source.summary["warnings"], *priced.warnings]))
    outcome = Outcome(
        {"kind": "sensitivity", **summary, "economics": priced.summary, "warnings": warnings},
        priced.tables,
        study.resolved(),
    )
    _add(outcome, subject, study)
    return outcome


def add_sensitivity(outcome: Outcome, study: Study) -> None:
    """Add `summary["sensitivity"]` and its tables to the outcome of a run or an analysis, or a warning why not."""
    check_sensitivity(study)
    if outcome.summary["economics"]["npv"] is None:
        outcome.summary["warnings"].append("There is no sensitivity study, since there are no lifetime figures.")
    else:
        _add(outcome, Subject.of(outcome, study), study)


def _add(outcome: Outcome, subject: Subject, study: Study) -> None:
    assert study.economics is not None
    settings, cases = study.sensitivity or Sensitivity(), Cases(subject, study.economics)
    lists = defaults.one_at_a_time(cases) if settings.one_at_a_time is None else settings.one_at_a_time
    grids = defaults.grids(cases) if settings.grids is None else settings.grids
    spreads = defaults.monte_carlo(cases) if settings.monte_carlo is None else settings.monte_carlo
    spreads = spreads if settings.samples else {}
    base, tables = defaults.base_values(cases), outcome.tables
    varied = {*lists, *spreads, *(name for grid in grids for name in grid.inputs)}
    unchanged = cases.figures({"capex_factor": np.ones(1)}).iloc[0]
    outcome.summary["sensitivity"] = {
        "currency": cases.tariff.currency,
        "years": cases.economics.years,
        "base": {name: _or_none(unchanged[name]) for name in FIGURES},
        "inputs": {
            name: {"label": one.label, "unit": one.unit, "base": base[name]}
            for name, one in INPUTS.items()
            if name in varied
        },
        "one_at_a_time": _one_at_a_time(cases, lists, float(unchanged["npv"]), tables),
        "scenarios": _scenarios(cases, settings.scenarios, outcome),
        "grids": [_grid(cases, grid, f"sensitivity_grid_{number}", tables) for number, grid in enumerate(grids, 1)],
        "monte_carlo": _monte_carlo(cases, spreads, settings, tables) if spreads else None,
    }


def _one_at_a_time(
    cases: Cases, lists: dict[str, tuple[float, ...]], base_npv: float, tables: dict[str, pd.DataFrame]
) -> list[dict[str, Any]]:
    """The ends of each input's range, the widest swing of the NPV first."""
    parts, ends = {}, []
    for name, values in lists.items():
        part = parts[name] = cases.figures({name: np.unique(values)}).rename(columns={name: "value"})
        npv, value = part["npv"].tolist(), part["value"].tolist()
        swing = max(base_npv, *npv) - min(base_npv, *npv)
        ends.append(
            {"input": name, "low": value[0], "high": value[-1], "npv_at_low": npv[0], "npv_at_high": npv[-1]}
            | {"swing": swing}
        )
    if parts:
        tables["sensitivity"] = pd.concat(parts, names=["input"]).reset_index("input").reset_index(drop=True)
    return sorted(ends, key=lambda one: -one["swing"])


def _scenarios(cases: Cases, scenarios: dict[str, dict[str, Any]], outcome: Outcome) -> list[dict[str, Any]]:
    found = []
    for name, keys in scenarios.items():
        with _in_scenario(name):
            priced = cases.subject.assess(cases.economics.changed(keys))
            if priced.summary["npv"] is None:
                raise InputError(f"there are no lifetime figures: {priced.summary['reasons']['npv']}.")
        found.append({"name": name, **{figure: priced.summary[figure] for figure in FIGURES}})
        known = outcome.summary["warnings"]
        known += [f"In scenario {name}: {warning}" for warning in priced.warnings if warning not in known]
    if found:
        outcome.tables["sensitivity_scenarios"] = pd.DataFrame(found).astype(dict.fromkeys(FIGURES, float))
    return found


def _grid(cases: Cases, grid: Grid, name: str, tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    axes = [np.unique(values) for values in grid.inputs.values()]
    pairs = (one.ravel() for one in np.meshgrid(*axes, indexing="ij"))
    table = tables[name] = cases.figures(dict(zip(grid.inputs, pairs, strict=True)))
    cells = table[grid.figure].to_numpy().reshape(len(axes[0]), -1)
    return {
        "table": name,
        "inputs": list(grid.inputs),
        "figure": grid.figure,
        "values": [axis.tolist() for axis in axes],
        "cells": [[_or_none(cell) for cell in row] for row in cells],
    }


def _monte_carlo(
    cases: Cases, spreads: dict[str, Spread], settings: Sensitivity, tables: dict[str, pd.DataFrame]
) -> dict[str, Any]:
    drawn = {name: monte_carlo.draw(name, one, settings.samples, settings.seed) for name, one in spreads.items()}
    samples = tables["sensitivity_samples"] = cases.figures(drawn)
    stated = {name: one.model_dump(exclude_none=True) for name, one in spreads.items()}
    return {"samples": settings.samples, "seed": settings.seed, "inputs": stated, **monte_carlo.ranges(samples)}


def _currency(economics: Economics) -> str:
    return next(iter(tariffs_of(economics).values())).currency


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


@contextmanager
def _in_scenario(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(str(error), place=f"scenario `{name}`") from None
