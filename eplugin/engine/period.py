"""Giving a model exactly one weather-file run period, on a definite calendar."""

from __future__ import annotations

import calendar
import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from eplugin.core.errors import InputError
from eplugin.engine.model import Model, number, word

MonthDay = tuple[int, int]

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_YEARS = range(2025, 1960, -1)
"""Where the calendar is ours to choose, the latest of these years that fits is taken."""


@dataclass(frozen=True, kw_only=True)
class WeatherSpan:
    """The days that a weather file holds. `year` is that of its first day, unless it is spliced from several."""

    path: Path
    first: MonthDay
    last: MonthDay
    has_leap_day: bool
    year: int | None

    def holds(self, day: date) -> bool:
        month_day = day.month, day.day
        if self.first <= self.last:
            return self.first <= month_day <= self.last
        return month_day >= self.first or month_day <= self.last


@dataclass(frozen=True)
class Period:
    """The simulated days, both included."""

    first: date
    last: date

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    def __iter__(self) -> Iterator[date]:
        return (self.first + timedelta(days=day) for day in range(self.days))


def set_period(
    model: Model, weather: WeatherSpan, *, start: MonthDay | None, end: MonthDay | None, year: int | None
) -> Period:
    """Keep the model's own period if it has just one, else run the whole weather file. `start` and `end` override.

    The model's weekdays are kept, and the rows get a year that has them, so that tariffs see the same weekends.
    """
    periods = model.all("RunPeriod")
    own = periods[0] if periods else None
    own_span = _span(own, model) if own is not None else None
    spans_years = own is not None and number(own, "end_year") > number(own, "begin_year", 9999) + (
        own_span is not None and own_span[1] < own_span[0]
    )
    default = own_span if own_span and len(periods) == 1 and not spans_years else (weather.first, weather.last)
    if default == ((1, 1), (12, 31)) or start or end:
        default = weather.first, weather.last
    first, last = start or default[0], end or default[1]
    if (2, 29) in (first, last) and not weather.has_leap_day:
        raise InputError("it has no 29 February", file=weather.path, remedy="Choose another --start or --end.")
    period = _dated(first, last, weather, own, own_span, year)
    if missing := next((day for day in period if not weather.holds(day)), None):
        raise InputError(
            f"the run period ({_words(period)}) includes {missing:%m-%d}, but the weather covers only "
            f"{weather.first[0]:02}-{weather.first[1]:02} to {weather.last[0]:02}-{weather.last[1]:02}",
            file=weather.path,
            remedy="Choose days inside it with --start and --end.",
        )

    if len(periods) != 1:
        model.changes.append(f"Replaced the model's {len(periods)} run periods with one, {_words(period)}.")
    elif own_span != (first, last) or spans_years:
        model.changes.append(f"Set the run period to {_words(period)}.")
    if own is not None and 0 < number(own, "begin_year") != period.first.year:
        model.changes.append(f"Moved the run period from {number(own, 'begin_year'):.0f} to {period.first.year}.")
    model.remove(*periods[1:])
    _write(own if own is not None else model.add("RunPeriod", "eplugin"), period)
    for control in model.all("SimulationControl"):
        if word(control, "run_simulation_for_weather_file_run_periods") == "no":
            control["run_simulation_for_weather_file_run_periods"] = "Yes"
            model.changes.append("Switched weather-file runs on in SimulationControl.")
    return period


def set_timestep(model: Model, per_hour: int) -> None:
    """Set the number of zone timesteps in an hour."""
    model.remove(*model.all("Timestep"))
    model.add("Timestep", number_of_timesteps_per_hour=per_hour)
    model.changes.append(f"Set the timestep to {60 // per_hour} minutes.")


def _span(own: Any, model: Model) -> tuple[MonthDay, MonthDay]:
    first, last = ((int(number(own, f"{at}_month")), int(number(own, f"{at}_day_of_month"))) for at in ("begin", "end"))
    for month, day in (first, last):
        if not 1 <= month <= 12 or not 1 <= day <= calendar.monthrange(2000, month)[1]:
            place = f"RunPeriod {own.name}"
            raise InputError(
                f"month {month}, day {day} is not a date", file=model.path, place=place, remedy="Correct it."
            )
    return first, last


def _dated(
    first: MonthDay,
    last: MonthDay,
    weather: WeatherSpan,
    own: Any,
    own_span: tuple[MonthDay, MonthDay] | None,
    year: int | None,
) -> Period:
    def fits(candidate: int) -> Period | None:
        with contextlib.suppress(ValueError):
            period = Period(date(candidate, *first), date(candidate + (last < first), *last))
            turns = [day for day in period if (day.month, day.day) == (2, 28) and day != period.last]
            if all(calendar.isleap(day.year) == weather.has_leap_day for day in turns):
                return period
        return None

    if year is not None:
        if period := fits(year):
            return period
        raise InputError(
            f"it has {'a' if weather.has_leap_day else 'no'} 29 February, which does not fit the year {year}",
            file=weather.path,
            remedy="Choose another `year`.",
        )
    own_year = int(number(own, "begin_year")) if own is not None else 0
    if own_year and (period := fits(own_year)):
        return period
    anchor = min(own_span[0], (2, 28)) if own_span and own_span[0] == (2, 29) else own_span[0] if own_span else (1, 1)
    stated = word(own, "day_of_week_for_start_day") if own is not None else ""
    if stated in _WEEKDAYS:
        weekday = _WEEKDAYS.index(stated)
    elif not own_year and weather.year and (period := fits(weather.year)):
        return period
    else:
        weekday = date(own_year or 2017, *anchor).weekday()  # the engine's own default year
    years = [
        candidate
        for candidate in (weather.year, *_YEARS)
        if candidate and date(candidate, *anchor).weekday() == weekday
    ]
    # A year like the weather's comes first, so that part of a year has the weekdays that it has in the whole.
    years.sort(key=lambda candidate: calendar.isleap(candidate) != weather.has_leap_day)
    return next(period for candidate in years if (period := fits(candidate)))


def _write(run_period: Any, period: Period) -> None:
    for at, day in (("begin", period.first), ("end", period.last)):
        run_period[f"{at}_month"], run_period[f"{at}_day_of_month"], run_period[f"{at}_year"] = (
            day.month,
            day.day,
            day.year,
        )
    run_period["day_of_week_for_start_day"] = _WEEKDAYS[period.first.weekday()].title()
    if word(run_period, "treat_weather_as_actual") == "yes":
        run_period["treat_weather_as_actual"] = "No"  # the rows are matched by month and day either way


def _words(period: Period) -> str:
    return f"{period.first:%m-%d} to {period.last:%m-%d}"
