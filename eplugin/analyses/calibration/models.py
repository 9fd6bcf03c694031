"""What is fitted: a building in the engine, or a PV system alone. Both turn studies into flows."""

from __future__ import annotations

import calendar
from collections.abc import Iterator, Sequence

import pandas as pd

from eplugin.analyses.calibration.target import Target, hours_of
from eplugin.core.errors import EpluginError, InputError
from eplugin.core.flows import starts
from eplugin.solar.check import weather_warnings
from eplugin.solar.epw import Weather
from eplugin.sources.model.simulate import Progress, ready_to_run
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
        if unused := [key for key in ("start", "end", "timestep", "edits") if getattr(study, key)]:
            remedy = "Leave it out; --first-day and --last-day choose the days of the data."
            raise InputError(f"`{unused[0]}` needs a model", remedy=remedy)
        self.study, self._weather = study, weather
        self.hours = hours_of(starts(weather.data)[0].date(), weather.days, weather)
        self.warnings = weather_warnings(weather)

    def shortened(self, study: Study, target: Target) -> Study:
        return study

    def flows(self, studies: Sequence[Study], label: str) -> Flows:
        from eplugin.solar.pv import pv_output

        for index, study in enumerate(studies):
            assert study.pv
            yield index, pv_output(self._weather, study.pv, self.hours, 1.0).assign(hours=1.0)


class BuildingModel:
    """The study's model in the engine. `study` is on the calendar of the measurements, so that weekdays agree."""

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
        if measured_year is None:
            first = starts(weather.data)[0]
            year = first.year + ((period.first.month, period.first.day) < (first.month, first.day))
            if study.year not in (None, year):
                cause = f"`year` is {study.year}, and the weather and the data are of {year}"
                raise InputError(cause, remedy="Leave it out.")
            study = study.model_copy(update={"year": year})
        elif study.year is None and period.first.year == period.last.year:
            spans_leap_day = (period.first.month <= 2 < period.last.month) or f"{period.last:%m-%d}" == "02-29"
            if not spans_leap_day or calendar.isleap(measured_year) == weather.has_leap_day:
                study = study.model_copy(update={"year": measured_year})
        if study.year not in (None, period.first.year):
            period = ready_to_run(study, weather).period or period
        self.study, self._executor, self._progress = study, executor, progress
        self.hours = hours_of(period.first, period.days, weather)
        self.warnings: list[str] = []

    def shortened(self, study: Study, target: Target) -> Study:
        """The study up to the last day that is compared. Earlier days stay, as the building's heat carries over."""
        days = pd.DataFrame({"hours": 1.0, "day": self.hours.normalize()}, self.hours)
        placed = target.on_dates(days)
        end = starts(target.rows)[-1] + pd.Timedelta(hours=target.rows["hours"].iloc[-1])
        last = placed["day"][
            (starts(placed) > starts(target.rows)[0] - pd.Timedelta(hours=1)) & (starts(placed) < end)
        ].max()
        if last == days["day"].iloc[-1]:
            return study
        return study.model_copy(
            update={"start": f"{self.hours[0]:%m-%d}", "end": f"{last:%m-%d}", "year": self.hours[0].year}
        )

    def flows(self, studies: Sequence[Study], label: str) -> Flows:
        for index, run in self._executor.finish(studies, self._progress, label):
            if not isinstance(run, Failure):
                self.warnings = run.notes.warnings
            yield index, run.error if isinstance(run, Failure) else run.flows
