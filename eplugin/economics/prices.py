"""Price series, laid over the times of the flows."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from eplugin.core.errors import InputError
from eplugin.core.flows import Floats, starts
from eplugin.economics.tariff import PriceSeries
from eplugin.economics.timeline import HOUR, Ints, Timeline, milliseconds, stamps_of

if TYPE_CHECKING:
    ReadPrices = Callable[..., pd.Series[float]]
    """Called as `read_prices(path, column=, tz=)`. It gives the file's numbers, unscaled, with start stamps."""


def piece_prices(
    pieces: Timeline, series: PriceSeries, zone: str | None, read_prices: ReadPrices | None, what: str = "price"
) -> tuple[Floats, list[str]]:
    """The mean price per kWh over each piece, and warnings. Times that the file lacks take another year's prices."""
    if read_prices is None:
        raise InputError("the tariff has a price series, which cannot be read here", file=series.file)
    prices = _read(series, zone, pieces, read_prices).dropna().sort_index()
    zone = series.time_zone or zone
    prices = prices[~prices.index.duplicated()]
    if len(prices) < 2:
        raise InputError(f"the file holds fewer than two {what}s", file=series.file, remedy="Check `column`.")
    stamps = starts(prices)
    values = prices.to_numpy(dtype=float) * series.factor / (1000 if series.unit == "per_mwh" else 1)
    begin = milliseconds(stamps)
    length = _lengths(begin)
    if series.monthly_mean:
        local = stamps.tz_convert(zone or pieces.zone)
        month = np.unique(local.year * 12 + local.month, return_inverse=True)[1]
        values = (np.bincount(month, values * length) / np.bincount(month, length))[month]

    found = _mean(begin, length, values, pieces.start, pieces.length)
    borrowed = np.isnan(found)
    own = stamps_of(pieces.start, "UTC")
    shifts = range(stamps[0].year - own[-1].year - 1, stamps[-1].year - own[0].year + 2)
    for years in sorted(shifts, key=abs):
        if (lacking := np.isnan(found)).any():
            moved = milliseconds(own[lacking] + pd.DateOffset(years=years))
            found[lacking] = _mean(begin, length, values, moved, pieces.length[lacking])
    if (lacking := np.isnan(found)).any():
        raise InputError(
            f"there is no {what} for {own[lacking][0].tz_convert(zone or pieces.zone):%d %B, %H:%M} in any year",
            file=series.file,
            remedy=f"Give {what}s for all the time that the flows cover, and check the series' `time_zone`.",
        )
    share = pieces.length[borrowed].sum() / pieces.length.sum()
    warning = f"{series.file.name} has no {what}s for {share:.1%} of the time; the same dates of another year stand in."
    return found, [warning] if borrowed.any() else []


def _read(series: PriceSeries, zone: str | None, pieces: Timeline, read_prices: ReadPrices) -> pd.Series[float]:
    """The file's clock is the series' `time_zone`, else the one that it names, else the tariff's, else the flows'."""
    prices = read_prices(series.file, column=series.column, tz=series.time_zone)
    if prices.attrs.get("zone_known", True):
        return prices
    stamps = starts(prices)
    local = stamps.tz_convert(zone or pieces.zone)
    if _changes_clock(stamps) and not _changes_clock(local):
        return prices
    return read_prices(series.file, column=series.column, tz=str(local.tz))


def _changes_clock(stamps: pd.DatetimeIndex) -> bool:
    return bool(np.ptp(milliseconds(stamps.tz_localize(None)) - milliseconds(stamps)))


def _lengths(begin: Ints) -> Ints:
    """A price holds until the next one, unless that is far later than usual: then the file has a gap."""
    steps = np.diff(begin)
    usual = int(np.median(steps))
    steps = np.where(steps > 1.1 * max(usual, HOUR), usual, steps)
    return np.append(steps, steps[-3:].max())


def _mean(begin: Ints, length: Ints, values: Floats, start: Ints, span: Ints) -> Floats:
    """The mean of a step function over each span, or NaN where it does not cover the span."""

    def integral(heights: Floats, until: Ints) -> Floats:
        step = np.maximum(np.searchsorted(begin, until, side="right") - 1, 0)
        before = np.cumsum(heights * length) - heights * length
        area: Floats = before[step] + heights[step] * np.clip(until - begin[step], 0, length[step])
        return area

    covered, area = (integral(one, start + span) - integral(one, start) for one in (np.ones(len(begin)), values))
    return np.where(covered > span - 0.5, area / span, np.nan)
