"""Fewer points to draw, with the highest and lowest among them."""

from __future__ import annotations

from typing import Any

import numpy as np
import numpy.typing as npt

from eplugin.core.flows import Floats

Rows = npt.NDArray[np.intp]
Times = npt.NDArray[np.datetime64]

MOST_POINTS = 9000
"""An hourly year is drawn whole."""


def extremes(values: Floats, most: int = MOST_POINTS) -> Rows:
    """The rows, in order, of the lowest and highest value of each of `most` / 2 equal runs, and both ends."""
    if len(values) <= most:
        return np.arange(len(values))
    size = -(-len(values) // (most // 2))
    runs = np.pad(values, (0, -len(values) % size), constant_values=np.nan).reshape(-1, size)
    unknown, first = np.isnan(runs), np.arange(len(runs)) * size
    lowest, highest = np.where(unknown, np.inf, runs).argmin(1), np.where(unknown, -np.inf, runs).argmax(1)
    return np.unique(np.r_[0, first + lowest, first + highest, len(values) - 1])


def in_time(clock: Times, hours: npt.ArrayLike, values: Floats, most: int = MOST_POINTS) -> tuple[Times, Floats]:
    """A series to draw as a line: thinned, and broken by a NaN wherever the data has a gap."""
    rows = extremes(values, most)
    lengths = np.broadcast_to(np.round(3600 * np.asarray(hours)), len(clock)).astype("timedelta64[s]")
    ends = clock + lengths
    gaps_before = np.r_[0, np.cumsum(clock[1:] - ends[:-1] > lengths[:-1] // 2)]
    broken = np.flatnonzero(np.diff(gaps_before[rows]))
    return np.insert(clock[rows], broken + 1, ends[rows[broken]]), np.insert(values[rows], broken + 1, np.nan)


def scattered(x: npt.NDArray[Any], y: npt.NDArray[Any], most: int = 3000) -> Rows:
    """Rows for a scatter chart: one from each cell of a fine grid, so that outliers stay, and the four extremes."""
    rows = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if len(rows) <= most:
        return rows
    across, up = ((each - each.min()) / (np.ptp(each) or 1) for each in (x[rows], y[rows]))
    for cells in (400, 280, 200, 140, 100, 70, 50):
        kept = np.unique((across * cells).astype(int) * (cells + 1) + (up * cells).astype(int), return_index=True)[1]
        if len(kept) <= most:
            break
    return rows[np.union1d(kept, [across.argmin(), across.argmax(), up.argmin(), up.argmax()])]
