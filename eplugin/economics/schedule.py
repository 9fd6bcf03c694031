"""When a price applies: rules on the date, the type of day and the clock, and their lookup table."""

from __future__ import annotations

import datetime
import re
from collections.abc import Container, Iterable, Sequence
from typing import Annotated, Literal

import numpy as np
import numpy.typing as npt
from pydantic import AfterValidator, Field

from eplugin.core.settings import Settings
from eplugin.economics.economics_table import OneOrMore

DAY_TYPES = ("mon", "tue", "wed", "thu", "fri", "sat", "sun", "holidays")
_DAY_SETS = {"workdays": DAY_TYPES[:5], "weekends": DAY_TYPES[5:]}
_DAY_MINUTES = 24 * 60
_MONTH_DAYS = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
MONTH_STARTS = np.cumsum((0, *_MONTH_DAYS[:-1]))
"""The day of a leap year, from 0, on which each month starts."""

Month = Annotated[int, Field(ge=1, le=12)]
Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun", "holidays", "workdays", "weekends"]


def day_number(text: str) -> int:
    """The day of a leap year, from 0, of a date written MM-DD."""
    try:
        return datetime.datetime.strptime(f"2000-{text.strip()}", "%Y-%m-%d").timetuple().tm_yday - 1
    except ValueError:
        raise ValueError(f"{text!r} is not a date. Write the month, then the day: '12-24'.") from None


def public_holidays(code: str) -> Container[datetime.date]:
    """The holidays of a country or of one of its regions, by its ISO code."""
    import holidays

    country, _, region = code.strip().upper().partition("-")
    try:
        return holidays.country_holidays(country, subdiv=region or None)
    except NotImplementedError:
        remedy = "Give an ISO code, such as 'BR' or 'BR-SP', or list the days in `holiday_dates`."
        raise ValueError(f"the holidays of {code!r} are not known. {remedy}") from None


def _days(text: str) -> tuple[int, int]:
    first, mark, last = text.partition("..")
    if not mark:
        raise ValueError(f"{text!r} is not a range of dates. Write '06-15..09-15'.")
    return day_number(first), day_number(last) + 1


def _minutes(text: str) -> tuple[int, int]:
    if found := re.fullmatch(r"\s*(\d\d?)(?:[:.h]([0-5]\d))?\s*[-–]\s*(\d\d?)(?:[:.h]([0-5]\d))?\s*", text):
        start, end = (60 * int(found[group]) + int(found[group + 1] or 0) for group in (1, 3))
        if start < _DAY_MINUTES and end <= _DAY_MINUTES and start != end:
            return start, end
    raise ValueError(f"{text!r} is not a range of hours. Write '09:00-10:30', or '00:00-24:00' for the whole day.")


class When(Settings):
    """A stretch of clock time: all of its keys must hold. A holiday counts as a weekend day, not as its weekday."""

    months: Annotated[tuple[Month, ...], OneOrMore] | None = None
    dates: Annotated[str, AfterValidator(lambda text: _days(text) and text)] | None = None
    season: Literal["summer_time", "winter_time"] | None = None
    days: Annotated[tuple[Day, ...], OneOrMore] | None = None
    hours: Annotated[tuple[Annotated[str, AfterValidator(lambda text: _minutes(text) and text)], ...], OneOrMore] = ()


def slot_starts(rules: Iterable[When]) -> npt.NDArray[np.int64]:
    """The minutes of the day at which any rule starts or ends, with midnight."""
    edges = {edge % _DAY_MINUTES for rule in rules for hours in rule.hours for edge in _minutes(hours)}
    return np.array(sorted({0, *edges}))


def applies(rules: Sequence[When], slots: npt.NDArray[np.int64]) -> npt.NDArray[np.bool_]:
    """Whether any of the rules holds, by [day of a leap year, day type, summer time, slot of the day]."""
    table = np.zeros((366, len(DAY_TYPES), 2, len(slots)), dtype=bool)
    for rule in rules:
        date = np.repeat([month in (rule.months or [month]) for month in range(1, 13)], _MONTH_DAYS)
        if rule.dates:
            date &= _within(np.arange(366), *_days(rule.dates))
        named = {day for name in rule.days or DAY_TYPES for day in _DAY_SETS.get(name, (name,))}
        day = [name in named for name in DAY_TYPES]
        season = [rule.season != "summer_time", rule.season != "winter_time"]
        slot = np.any([_within(slots, *_minutes(hours)) for hours in rule.hours or ["0-24"]], axis=0)
        table[np.ix_(date, np.array(day), np.array(season), slot)] = True
    return table


def describe_first(table: npt.NDArray[np.bool_], slots: npt.NDArray[np.int64]) -> str:
    """The first moment that is true in a table, for a message."""
    day, day_type, _, slot = np.argwhere(table)[0]
    date = datetime.date(2000, 1, 1) + datetime.timedelta(int(day))
    return f"{slots[slot] // 60:02}:{slots[slot] % 60:02} on {date:%m-%d} ({DAY_TYPES[day_type]})"


def _within(values: npt.NDArray[np.int64], start: int, end: int) -> npt.NDArray[np.bool_]:
    """A range that ends before it starts runs over midnight, or over New Year."""
    return (values >= start) & (values < end) if start < end else (values >= start) | (values < end)
