"""Least squares within bounds where each evaluation is dear, and what the data can say about each parameter.

A point is each parameter's share of its range, from 0 to 1.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from eplugin.core.flows import Floats

Residuals = Callable[[Sequence[Floats]], list[Floats | None]]
"""The relative errors at several points at once; None where one cannot be simulated."""

_MARGIN = 0.02
"""The search starts this far inside the bounds, as its steps are short beside them."""
_ON_BOUND = 2e-3
_LEAST_NOISE = 0.01
"""No meter is better than this, even where the fit is perfect."""
_LEAST_OWN_EFFECT = 0.03
_WIDEST_ERROR = 0.125
"""With a larger standard error, the 95 % interval takes up more than half of the range."""


class OutOfRuns(Exception):
    """Raised by a `Residuals` function that may not evaluate any more points."""


@dataclass(frozen=True, kw_only=True)
class Fit:
    """`slopes` has the residuals' derivatives at or near `point`, a column for each parameter."""

    start: Floats
    point: Floats
    residuals: Floats
    slopes: Floats
    converged: bool


def search(residuals: Residuals, start: Floats, *, step: float) -> Fit | None:
    """The best point from `start` downhill, or None if it cannot be simulated there.

    `step` is that of the finite differences. It must be wide enough to rise above the engine's own tolerances.
    """
    best: tuple[Floats, Floats] | None = None
    slopes: Floats | None = None

    def at(point: Floats) -> Floats:
        nonlocal best
        (found,) = residuals([point])
        if found is None:  # scipy answers with a shorter step
            return np.full(len(best[1]) if best else 1, np.inf)
        if best is None or found @ found < best[1] @ best[1]:
            best = point.copy(), found
        return found

    def derivatives(point: Floats) -> Floats:
        nonlocal slopes
        steps = np.where(point + step <= 1, step, -step)
        here, *moved = residuals([point, *(point + np.diag(steps))])
        assert here is not None
        columns = []
        for index, there in enumerate(moved):
            if there is None:
                steps[index] *= -1
                (there,) = residuals([np.clip(point + np.diag(steps)[index], 0, 1)])
            columns.append(np.zeros(len(here)) if there is None else (there - here) / steps[index])
        slopes = np.column_stack(columns)
        return slopes

    converged = False
    inside = np.clip(start, _MARGIN, 1 - _MARGIN)
    with contextlib.suppress(OutOfRuns):
        residuals([inside, *(inside + np.diag(np.where(inside + step <= 1, step, -step)))])  # all at the same time
        if np.isfinite(at(inside)).all():
            # Shifted by 1, as scipy's first step and its `xtol` are in proportion to the point's length.
            converged = least_squares(
                lambda shifted: at(shifted - 1),
                inside + 1,
                lambda shifted: derivatives(shifted - 1),
                bounds=(1, 2),
                ftol=1e-5,
                xtol=step / 25,
                gtol=1e-12,
            ).success
    if best is None or slopes is None:
        return None
    return Fit(start=inside, point=best[0], residuals=best[1], slopes=slopes, converged=bool(converged))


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
    own, others = slopes[:, index], np.delete(slopes, index, axis=1)
    size, sizes = np.linalg.norm(own), np.linalg.norm(others, axis=0)
    if size < 1e-9:
        return Certainty(standard_error=None, has_effect=False, rivals=[])
    others = np.divide(others, sizes, out=np.zeros_like(others), where=sizes >= 1e-9)
    weights = np.linalg.lstsq(others, own / size, rcond=1e-3)[0]
    alone = float(np.linalg.norm(own / size - others @ weights))
    if alone < _LEAST_OWN_EFFECT:
        large = np.flatnonzero(np.abs(weights) >= 0.2 * np.abs(weights).max())
        return Certainty(standard_error=None, has_effect=True, rivals=[int(at + (at >= index)) for at in large])
    squares = float(residuals @ residuals)
    alike = min(max(float(residuals[1:] @ residuals[:-1]) / squares, 0), 0.99) if squares else 0
    noise = np.sqrt(squares / (len(residuals) - slopes.shape[1]) * (1 + alike) / (1 - alike))
    return Certainty(standard_error=float(max(noise, _LEAST_NOISE) / (alone * size)), has_effect=True, rivals=[])
