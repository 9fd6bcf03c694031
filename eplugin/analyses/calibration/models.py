"""What is fitted: a building in the engine, or a PV system alone. Both turn studies into flows."""

from __future__ import annotations

import calendar
import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from eplugin.analyses.calibration.target import Target
from eplugin.core.errors import EpluginError, InputError
from eplugin.core.flows import starts
from eplugin.core.notes import Code, without
from eplugin.engine.period import Period
from eplugin.measured.scores import spans
from eplugin.solar.epw import Weather
from eplugin.sources.calendar_days import hours_of, measured_days
from eplugin.sources.case import Case
from eplugin.sources.data_fuels import flows_with
from eplugin.sources.model.simulate import Progress, ready_to_run
from eplugin.sources.pv_alone import pv_case
from eplugin.sources.runs.executor import Executor, Failure
from eplugin.study.study_file import Study

Flows = Iterator[tuple[int, pd.DataFrame | EpluginError]]
"""Each study's place in its batch, and its flows or what went wrong, in any order."""


class ArrayModel:
    """The study's `[pv]` in its weather, without the engine."""

    step = 1e-3

    def __init__(self, study: Study, weather: Weather) -> None:
        if study.pv is None:
            raise InputError("there is nothing to calibrate", remedy="Give a model, or the PV's size with --pv-kwp.")
        case = pv_case(study, weather)
        self.study, self._weather, self.hours = study, weather, starts(case.flows)
        self.warnings = without(case.notes.warnings, Code.NO_LOAD)

    def flows(self, studies: Sequence[Study], target: Target, label: str, *, fitted: bool = False) -> Flows:
        from eplugin.solar.pv import pv_output

        for index, study in enumerate(studies):
            assert study.pv
            yield index, pv_output(self._weather, study.pv, self.hours, 1.0).assign(hours=1.0)


class BuildingModel:
    """The study's model in the engine, on the calendar of the measurements, so that weekdays agree.

    Measured weather that one calendar cannot hold is run in pieces: one for each year, and after a lacking leap day.
    """

    step = 0.05
    """Thermostats and windows switch at thresholds, so the effect of a smaller change is mostly noise."""

    def __init__(
        self, study: Study, weather: Weather, measured_year: int | None, executor: Executor, progress: Progress | None
    ) -> None:
        """`measured_year` is for typical weather; other weather has a year of its own."""
        if study.template and study.template.needs_peak_load:
            raise InputError("a measured house has its modules already", remedy="Give their number in [house].")
        period = ready_to_run(study, weather).period
        assert period is not None
        self._in_pieces = measured_year is None and (study.year is None if weather.several_years else weather.spliced)
        if self._in_pieces:
            if study.year:
                raise InputError(f"`year` is {study.year}, and the weather has its own dates", remedy="Leave it out.")
            run = {(day.month, day.day) for day in period}
            days = [day for day in measured_days(weather) if (day.month, day.day) in run or period.days >= 365]
            turns = [at for at in range(1, len(days)) if _day_of_year(days[at]) != _day_of_year(days[at - 1]) + 1]
            pieces = [days[first:end] for first, end in pairwise([0, *turns, len(days)])]
        else:
            study = study.model_copy(update={"year": _year(study, weather, period, measured_year)})
            if study.year not in (None, period.first.year):
                period = ready_to_run(study, weather).period or period
            pieces = [days := list(period)]
        self.study, self._executor, self._progress = study, executor, progress
        self.hours, self._pieces = hours_of(days, weather), [hours_of(piece, weather) for piece in pieces]
        self.warnings: list[str] = []

    def flows(self, studies: Sequence[Study], target: Target, label: str, *, fitted: bool = False) -> Flows:
        """With `fitted`, pieces that hold no fitted day are left out."""
        needed = target.rows[target.fitted] if fitted else target.rows
        periods = [self._period(hours, target) for hours in self._pieces if len(_compared(hours, target, needed))]
        runs = [study.model_copy(update=period) for study in studies for period in periods]
        done = defaultdict[int, list[Case | Failure]](list)
        for place, run in self._executor.finish(runs, self._progress, label):
            done[index := place // len(periods)].append(run)
            if not isinstance(run, Failure):
                self.warnings = run.notes.warnings
            if len(done[index]) == len(periods):
                parts = done.pop(index)
                tables = [flows_with(each, target.fuels) for each in parts if isinstance(each, Case)]
                errors = [each.error for each in parts if isinstance(each, Failure)]
                yield index, errors[0] if errors else pd.concat(tables).sort_index()

    def _period(self, hours: pd.DatetimeIndex, target: Target) -> dict[str, str | int]:
        """A piece up to the last day that is compared. Earlier days stay, as the building's heat carries over."""
        last = _compared(hours, target, target.rows).max()
        if last == hours[-1].normalize() and not self._in_pieces:
            return {}
        return {"start": f"{hours[0]:%m-%d}", "end": f"{last:%m-%d}", "year": hours[0].year}


def _day_of_year(day: dt.date) -> int:
    return day.timetuple().tm_yday


def _compared(hours: pd.DatetimeIndex, target: Target, rows: pd.DataFrame) -> pd.Series[pd.Timestamp]:
    """The simulated day of each hour that falls in some measured row."""
    placed = target.on_dates(pd.DataFrame({"hours": 1.0, "day": hours.normalize()}, hours))
    (begin, end), (first, last) = spans(rows), spans(placed)
    return placed["day"][np.searchsorted(begin, last) > np.searchsorted(end, first, side="right")]


def _year(study: Study, weather: Weather, period: Period, measured_year: int | None) -> int | None:
    """That of measured weather; on typical weather that of the data, if they agree on 29 February."""
    if measured_year is None and not weather.several_years:
        first = starts(weather.data)[0]
        year = first.year + ((period.first.month, period.first.day) < (first.month, first.day))
        if study.year not in (None, year):
            cause = f"`year` is {study.year}, and the weather and the data are of {year}"
            raise InputError(cause, remedy="Leave it out.")
        return year
    if measured_year and study.year is None and period.first.year == period.last.year:
        spans_leap_day = (period.first.month <= 2 < period.last.month) or f"{period.last:%m-%d}" == "02-29"
        if not spans_leap_day or calendar.isleap(measured_year) == weather.has_leap_day:
            return measured_year
    return study.year
