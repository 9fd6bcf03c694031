"""Least squares within bounds where each evaluation is dear, and what the data can say about each parameter.

A point is each parameter's share of its range, from 0 to 1.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from eplugin.core.flows import Floats

Residuals = Callable[[Sequence[Floats]], list[Floats | None]]
"""The relative errors at several points at once; None where one cannot be simulated."""

_ON_BOUND = 2e-3
_LEAST_NOISE = 0.01
"""No meter is better than this, even where the fit is perfect."""
_NO_EFFECT, _LEAST_OWN_EFFECT = 1e-9, 0.03
_WIDEST_ERROR = 0.125
"""With a larger standard error, the 95 % interval takes up more than half of the range."""


class OutOfRuns(Exception):
    """Raised by a `Residuals` function that may not evaluate any more points."""


@dataclass(frozen=True, kw_only=True)
class Fit:
    """`slopes` has the residuals' derivatives at or near `point`, a column for each parameter."""

    point: Floats
    residuals: Floats
    slopes: Floats
    converged: bool


class _Settled(Exception):
    """The next step would be too short to be worth its simulations."""


def search(residuals: Residuals, start: Floats, *, step: float) -> Fit | None:
    """The best point from `start` downhill, or None if it cannot be simulated there.

    `step` is that of the finite differences. It must be wide enough to rise above the engine's own tolerances.
    """
    best: tuple[Floats, Floats] | None = None
    slopes: Floats | None = None
    tolerance = step / 40

    def at(point: Floats) -> Floats:
        nonlocal best
        (found,) = residuals([point])
        assert best is not None
        if found is None:  # scipy answers with a shorter step
            return np.full(len(best[1]), np.inf)
        if found @ found < best[1] @ best[1]:
            best = point.copy(), found
            if slopes is not None and np.abs(_next_step(slopes, found, point)).max() < tolerance:
                raise _Settled
        return found

    def derivatives(point: Floats) -> Floats:
        nonlocal best, slopes
        steps = np.where(point + step <= 1, step, -step)
        here, *moved = residuals([point, *(point + np.diag(steps))])
        if here is None:
            raise OutOfRuns
        best, columns = best or (point, here), []
        for index, there in enumerate(moved):
            if there is None:
                steps[index] *= -1
                (there,) = residuals([np.clip(point + np.diag(steps)[index], 0, 1)])
            columns.append(np.zeros(len(here)) if there is None else (there - here) / steps[index])
        slopes = np.column_stack(columns)
        return _without_stand_ins(slopes)

    try:
        derivatives(start)  # the start and its neighbours, all at the same time
        # Shifted by 1, as scipy's first step and its `xtol` are in proportion to the point's length.
        converged = least_squares(
            lambda shifted: at(shifted - 1),
            start + 1,
            lambda shifted: derivatives(shifted - 1),
            bounds=(1, 2),
            method="dogbox",
            ftol=1e-5,
            xtol=tolerance / 2,
            gtol=1e-12,
        ).success
    except (OutOfRuns, _Settled) as end:
        converged = isinstance(end, _Settled)
    if best is None or slopes is None:
        return None
    return Fit(point=best[0], residuals=best[1], slopes=slopes, converged=bool(converged))


def _without_stand_ins(slopes: Floats) -> Floats:
    """Of parameters that have the same effect only the first moves, or noise would drive them apart to their bounds."""
    kept = slopes.copy()
    for index in range(1, slopes.shape[1]):
        if _own_effect(kept[:, index], kept[:, :index])[0] < _LEAST_OWN_EFFECT:
            kept[:, index] = 0
    return kept


def _own_effect(own: Floats, others: Floats) -> tuple[float, Floats]:
    """The share of a column that the others cannot reproduce, and how much each of them takes part."""
    columns = np.column_stack([own, others])
    sizes = np.linalg.norm(columns, axis=0)
    unit = np.divide(columns, sizes, out=np.zeros_like(columns), where=sizes >= _NO_EFFECT)
    weights = np.linalg.lstsq(unit[:, 1:], unit[:, 0], rcond=1e-3)[0]
    return float(np.linalg.norm(unit[:, 0] - unit[:, 1:] @ weights)), np.abs(weights)


def _next_step(slopes: Floats, residuals: Floats, point: Floats) -> Floats:
    return np.asarray(lsq_linear(_without_stand_ins(slopes), -residuals, bounds=(-point, 1 - point), method="bvls").x)


def bound_of(share: float) -> str | None:
    return "low" if share <= _ON_BOUND else "high" if share >= 1 - _ON_BOUND else None


@dataclass(frozen=True, kw_only=True)
class Certainty:
    """The standard error as a share of the range, and the parameters that can stand in for this one."""

    standard_error: float | None
    has_effect: bool
    rivals: list[int]

    @property
    def determined(self) -> bool:
        return self.standard_error is not None and self.standard_error <= _WIDEST_ERROR


def certainty(slopes: Floats, residuals: Floats, index: int) -> Certainty:
    """The error is s / |the part of the parameter's slopes that the others cannot reproduce|.

    Errors in neighbouring hours are alike, so s² is multiplied by (1 + r) / (1 − r), with r their autocorrelation.
    """
    if (size := np.linalg.norm(slopes[:, index])) < _NO_EFFECT:
        return Certainty(standard_error=None, has_effect=False, rivals=[])
    alone, weights = _own_effect(slopes[:, index], np.delete(slopes, index, axis=1))
    if alone < _LEAST_OWN_EFFECT:
        large = np.flatnonzero(weights >= 0.2 * weights.max())
        return Certainty(standard_error=None, has_effect=True, rivals=[int(at + (at >= index)) for at in large])
    squares = float(residuals @ residuals)
    alike = min(max(float(residuals[1:] @ residuals[:-1]) / squares, 0), 0.99) if squares else 0
    noise = np.sqrt(squares / (len(residuals) - slopes.shape[1]) * (1 + alike) / (1 - alike))
    return Certainty(standard_error=float(max(noise, _LEAST_NOISE) / (alone * size)), has_effect=True, rivals=[])
