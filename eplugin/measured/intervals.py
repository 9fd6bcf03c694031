"""Intervals from stamps, and energy moved from one set of intervals to another."""

from __future__ import annotations

import datetime as dt

import numpy as np

from eplugin.core.flows import Floats
from eplugin.measured.clock import HOUR, distinct, from_clock, to_clock, usual_step
from eplugin.measured.dates import DAY, Ints

LONG_STEP = 23 * HOUR
"""Steps from this length up are calendar days or months."""

FULL = 1 - 1e-9
"""An interval with this share of its time covered is whole."""

_ROUND_STEPS = (60, 300, 600, 900, 1800, HOUR)
_ESTABLISHED = 6


def snap(utc: Ints) -> Ints:
    """Sorted stamps without the few seconds of jitter that loggers add."""
    if len(utc) < 3 or not (utc % 60).any():
        return utc
    step = round(float(np.median(np.diff(utc))) / 60) * 60
    if not 0 < step <= HOUR:
        return utc
    snapped = (utc + step // 2) // step * step
    near = np.abs(snapped - utc) <= min(step / 10, 30)
    return np.where(near, snapped, utc) if near.mean() > 0.9 else utc


def lengths(utc: Ints, zone: dt.tzinfo, at_end: bool) -> Ints:
    """The length of the interval that each of these sorted, distinct stamps starts or ends.

    It runs to the neighbouring stamp, unless that is two steps or more away: then a gap lies between. The step is the
    local one, so a file may change from hours to quarter hours.
    """
    ahead = np.diff(utc)[::-1] if at_end else np.diff(utc)
    step = int(ahead[0]) if len(ahead) and (ahead == ahead[0]).all() else usual_step(utc)
    if step >= LONG_STEP and (calendar := _calendar_lengths(utc, zone, at_end)) is not None:
        return calendar
    if (ahead == step).all():
        return np.full(len(utc), step)
    heads = np.flatnonzero(np.r_[True, ahead[1:] != ahead[:-1]])
    runs = np.diff(heads, append=len(ahead))
    settled = np.repeat((runs >= _ESTABLISHED) | (ahead[heads] == step), runs)
    if settled.mean() > 0.6:
        local = ahead[np.maximum.accumulate(np.where(settled, np.arange(len(ahead)), settled.argmax()))]
        result = np.r_[np.where(ahead < 2 * local, ahead, local), local[-1]]
    else:
        middle = int(np.median(ahead))
        result = np.r_[np.where(ahead <= max(4 * middle, HOUR), ahead, middle), middle]
    return np.asarray(result[::-1] if at_end else result)


def _calendar_lengths(utc: Ints, zone: dt.tzinfo, at_end: bool) -> Ints | None:
    clock, sign = to_clock(utc, zone), -1 if at_end else 1
    months = clock.astype("datetime64[s]").astype("datetime64[M]")
    if len(utc) > 1 and (clock - months.astype("datetime64[s]").astype(np.int64) < DAY).all():
        other = (months + sign).astype("datetime64[s]").astype(np.int64)
    elif usual_step(clock) == DAY:
        other = clock + sign * DAY
    else:
        return None
    return np.asarray(np.abs(from_clock(other, zone) - utc))


def grid(start: Ints, end: Ints) -> tuple[int, int] | None:
    """One edge and the step of even intervals that suit these; None for days and longer, which stay as they are.

    The step is the longest that fills a twentieth of the time. Irregular readings get a round step, an hour at most.
    """
    length = end - start
    if length.max() >= LONG_STEP and np.median(length) >= LONG_STEP:
        return None
    origin, step = int(start[0]), int(length[0])
    if (length != step).any():
        values, counts = np.unique(length, return_counts=True)
        common = (counts >= min(_ESTABLISHED, counts.max())) & (values * counts >= length.sum() / 20)
        common &= (values <= HOUR) | (counts == counts.max())
        if counts[common].sum() > 0.6 * len(length):
            step = int(values[common].max())
            origin = int(start[(length == step).argmax()])
        else:
            typical = values[np.searchsorted(np.cumsum(values * counts), length.sum() / 2)]
            origin, step = 0, next((size for size in _ROUND_STEPS if size >= typical), HOUR)
    return origin, step


def own_edges(start: Ints, end: Ints) -> Ints:
    """Edges that keep each interval, and make one of each gap."""
    return distinct(np.r_[start, end])


def are_the_same(start: Ints, end: Ints, edges: Ints) -> bool:
    """Whether the intervals are just those between the edges."""
    return np.array_equal(start, edges[:-1]) and np.array_equal(end, edges[1:])


def rebin(start: Ints, end: Ints, amount: Floats, edges: Ints) -> tuple[Floats, Floats]:
    """The amount that falls between each pair of edges, and the share of that time which the intervals cover.

    Intervals are sorted and do not overlap; an amount is spread evenly over its interval, and NaN covers nothing.
    """
    known = np.isfinite(amount)
    if are_the_same(start, end, edges):
        return np.where(known, amount, 0.0), known.astype(float)
    start, end, amount = start[known], end[known], amount[known]
    if not len(start):
        return np.zeros(len(edges) - 1), np.zeros(len(edges) - 1)
    cuts = distinct(np.r_[edges, start, end])
    cuts = cuts[(cuts >= edges[0]) & (cuts <= edges[-1])]
    source = np.searchsorted(start, cuts[:-1], side="right") - 1
    seconds = np.diff(cuts) * ((source >= 0) & (cuts[:-1] < end[source]))
    target = np.searchsorted(edges, cuts[:-1], side="right") - 1
    total = np.bincount(target, amount[source] * (seconds / (end - start)[source]), len(edges) - 1).astype(float)
    return total, np.bincount(target, seconds, len(edges) - 1) / np.diff(edges)
