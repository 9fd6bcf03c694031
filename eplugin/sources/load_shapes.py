"""Bills spread over a load shape, and over shapes on either side of it, which give a range."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from eplugin.core.errors import InputError
from eplugin.core.flows import Floats, column, starts
from eplugin.measured.clock import HOUR, to_index
from eplugin.measured.dates import Ints
from eplugin.measured.scores import on_edges, spans

_STEP = 900
_DAYTIME = range(8, 17)
_DAYTIME_FACTORS = (1.0, 0.65, 1.45)
"""For the shape itself, one that meets less of the PV, and one that meets more."""
_MEMORY = 0.9
"""The autocorrelation of the scatter from one quarter hour to the next."""
# BDEW's standard load profiles of 2025 for homes and for businesses, as means over the year in % of the mean load.
# By hour, on a weekday, a Saturday and a Sunday.
_H25 = (
    (71, 61, 58, 57, 60, 69, 87, 93, 88, 86, 87, 94, 99, 97, 94, 96, 106, 125, 144, 149, 142, 130, 114, 90),
    (78, 66, 61, 59, 60, 62, 72, 92, 112, 122, 129, 139, 138, 130, 126, 125, 128, 140, 150, 148, 138, 128, 117, 99),
    (81, 69, 63, 61, 60, 62, 69, 87, 112, 131, 145, 161, 155, 140, 130, 125, 128, 142, 154, 153, 143, 129, 113, 90),
)
_G25 = (
    (47, 46, 46, 47, 51, 62, 87, 135, 180, 198, 209, 208, 192, 179, 176, 168, 154, 136, 107, 84, 72, 63, 56, 51),
    (48, 47, 46, 46, 48, 54, 60, 68, 82, 101, 111, 112, 104, 93, 85, 81, 78, 78, 73, 68, 63, 58, 53, 50),
    (47, 46, 45, 45, 45, 47, 49, 52, 55, 58, 62, 64, 64, 62, 61, 61, 63, 65, 64, 62, 59, 55, 50, 47),
)


@dataclass(frozen=True)
class Shape:
    """Relative power by [day, quarter hour], on `days` of the calendar.

    `scatter` is the standard deviation of the logarithm of a factor on it, for each of `_DAYTIME_FACTORS`. A mean
    profile is smoother than any one building, and without it would use too much of the PV.
    """

    days: pd.DatetimeIndex
    power: Floats
    scatter: tuple[float, float, float]

    def at(self, clock: pd.DatetimeIndex) -> Floats:
        """Each day takes the nearest in the year of the same weekday, if there is one."""
        which, days = pd.factorize(clock.normalize())
        wanted = pd.DatetimeIndex(days)
        apart = np.abs(wanted.day_of_year.to_numpy()[:, None] - self.days.day_of_year.to_numpy())
        years = np.abs(wanted.year.to_numpy()[:, None] - self.days.year.to_numpy())
        apart = np.minimum(apart, 366 - apart) + years / 1e3
        other_weekday = wanted.day_of_week.to_numpy()[:, None] != self.days.day_of_week.to_numpy()
        return np.asarray(self.power[(apart + 366 * other_weekday).argmin(axis=1)[which], _quarter(clock)])


def _week(percent: Floats, scatter: tuple[float, float, float]) -> Shape:
    return Shape(pd.date_range("2024-01-01", periods=7), percent[[0, 0, 0, 0, 0, 1, 2]].repeat(4, axis=1), scatter)


BUILT_IN = {
    "home": _week(np.array(_H25, float), (0.6, 0.9, 0.3)),
    "office": _week(0.6 * np.array(_G25) + 40, (0.2, 0.45, 0.1)),  # measured offices keep more running at night
}


def shape_of(flows: pd.DataFrame) -> Shape:
    """The whole days of a load in intervals of an hour or less."""
    quarters = on_edges(flows[["hours", "load_kwh"]], _edges(flows))
    clock = starts(quarters).tz_localize(None)
    days = quarters["load_kwh"].groupby([clock.normalize(), _quarter(clock)]).mean().unstack()
    days = days.reindex(columns=range(96))
    days = days[(days.count(axis=1) >= 92) & (days.sum(axis=1) > 0)].ffill(axis=1).bfill(axis=1)
    if days.empty:
        raise InputError("the load shape has no whole day of load", remedy="Give at least a week.")
    return Shape(pd.DatetimeIndex(days.index), days.to_numpy(float), (0.0, 0.6, 0.0))


def spread(bills: pd.DataFrame, shapes: list[Shape]) -> pd.DataFrame:
    """`hours` and `load` by quarter hour, in the first shape, and a column for each other course of the same bills."""
    edges, (begin, end) = _edges(bills), spans(bills)
    bill = np.searchsorted(begin, edges[:-1], side="right") - 1
    billed = edges[:-1] < end[bill]
    zone = starts(bills).tz
    assert zone
    index, bill, hours = to_index(edges[:-1][billed], zone), bill[billed], np.diff(edges)[billed] / HOUR
    clock = index.tz_localize(None)
    normal = np.random.RandomState(0).standard_normal(len(index) + 59)  # numpy keeps this stream as it is
    noise = np.convolve(normal, np.sqrt(1 - _MEMORY**2) * _MEMORY ** np.arange(60), "valid").clip(-3, 3)
    loads = []
    for shape in shapes:
        energy = shape.at(clock) * hours + 1e-12
        for factor, scatter in zip(_DAYTIME_FACTORS, shape.scatter, strict=True):
            weight = energy * np.where(clock.hour.isin(_DAYTIME), factor, 1) * np.exp(scatter * noise)
            loads.append(weight * column(bills, "load")[bill] / np.bincount(bill, weight)[bill])
    others = {f"other {number}": load for number, load in enumerate(loads[1:])}
    return pd.DataFrame({"hours": hours, "load": loads[0], **others}, index)


def _edges(table: pd.DataFrame) -> Ints:
    begin, end = spans(table)
    own = np.r_[begin, end] if table["hours"].median() > 1 else begin[:0]
    return np.union1d(np.arange(begin[0] - begin[0] % -_STEP, end[-1] + 1, _STEP), own)


def _quarter(clock: pd.DatetimeIndex) -> Ints:
    return np.asarray(clock.hour * 4 + clock.minute // 15)
