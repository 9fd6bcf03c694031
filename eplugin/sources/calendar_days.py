"""The days on which weather was measured, and tables laid on other dates than their own."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from eplugin.core.flows import starts
from eplugin.measured.clock import standard_offset, to_index, to_utc
from eplugin.measured.dates import DAY, Mask
from eplugin.measured.scores import spans
from eplugin.solar.epw import Weather


def measured_days(weather: Weather) -> tuple[dt.date, ...]:
    """In order of time; none for a typical year. Twelve months may be stored from January, the later year first."""
    if weather.dates or weather.generated:
        return weather.dates
    years = [row.partition(",")[0] for row in weather.rows]
    turn = next((at for at, year in enumerate(years) if year != years[0]), 0)
    return replace(weather, rows=[*weather.rows[turn:], *weather.rows[:turn]]).dates


def hours_of(days: Iterable[dt.date], weather: Weather) -> pd.DatetimeIndex:
    """The hours of some days, on the weather's clock."""
    hours = np.array(list(days), "datetime64[D]")[:, None] + np.arange(24).astype("timedelta64[h]")
    return pd.DatetimeIndex(hours.ravel().astype("datetime64[ns]"), name="start").tz_localize(weather.zone)


def in_weather(table: pd.DataFrame, weather: Weather) -> Mask:
    """Which rows start on a day on which the weather was measured."""
    days = starts(table).tz_convert(weather.zone).tz_localize(None).to_numpy().astype("datetime64[D]")
    return np.isin(days, np.array(measured_days(weather), "datetime64[D]"))


def is_weather_of(weather: Weather, measured: pd.DataFrame) -> bool:
    """Whether the weather was measured on at least a day of the table."""
    return bool(measured["hours"][in_weather(measured, weather)].sum() >= min(24, measured["hours"].sum()))


def on_dates_of(table: pd.DataFrame, measured: pd.DataFrame) -> pd.DataFrame:
    """The rows of each calendar day, in standard time, on every measured day of that date.

    28 February stands in for a missing 29th. Of several years, the first is taken.
    """
    zone, first = starts(table).tz, starts(table)[0]
    assert zone
    offset = round(standard_offset(zone, first.year).total_seconds())
    utc, (begin, end) = to_utc(starts(table)), spans(measured)
    days, heads, counts = np.unique((utc + offset) // DAY, return_index=True, return_counts=True)
    wanted = np.arange((begin[0] + offset) // DAY - 1, (end[-1] + offset) // DAY + 2)
    own, new = (pd.DatetimeIndex(each.astype("datetime64[D]")) for each in (days, wanted))
    by_date = np.full((13, 32), -1)
    order = np.lexsort((-days, counts))  # a whole day goes before part of one
    by_date[own.month[order], own.day[order]] = order
    by_date[2, 29] = by_date[2, 29] if by_date[2, 29] >= 0 else by_date[2, 28]
    source = by_date[new.month, new.day]
    source, wanted = source[source >= 0], wanted[source >= 0]
    rows = np.concatenate([np.arange(0), *(heads[day] + np.arange(counts[day]) for day in map(int, source))])
    return table.iloc[rows].set_axis(to_index(utc[rows] + np.repeat(wanted - days[source], counts[source]) * DAY, zone))
