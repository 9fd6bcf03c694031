"""Reading and writing EPW weather files. Free of pvlib, because every run passes through here."""

from __future__ import annotations

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta, timezone
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import numpy.typing as npt
import pandas as pd

from eplugin.core.errors import InputError
from eplugin.core.files import StrPath, new_file, read_text
from eplugin.core.flows import Floats, column, starts
from eplugin.solar import epw_rows
from eplugin.solar.epw_rows import AGAIN, FIELDS

_LIMIT_MB = 150
_GENERATED = "eplugin-generated"
_NOMINAL_YEAR = "INETI"
"""A source of typical years that stamps every row with one year."""
_SECTIONS = (
    "LOCATION",
    "DESIGN CONDITIONS",
    "TYPICAL/EXTREME PERIODS",
    "GROUND TEMPERATURES",
    "HOLIDAYS/DAYLIGHT SAVINGS",
    "COMMENTS 1",
    "COMMENTS 2",
    "DATA PERIODS",
)
_SITE_RANGES = {"latitude": (-90, 90), "longitude": (-180, 180), "UTC offset": (-12, 14), "elevation": (-1000, 9999)}


@dataclass(frozen=True, kw_only=True)
class Location:
    """A site. Degrees north and east are positive; the offset is that of local standard time."""

    name: str
    latitude: float
    longitude: float
    utc_offset_hours: float
    elevation_m: float

    def __post_init__(self) -> None:
        values = (self.latitude, self.longitude, self.utc_offset_hours, self.elevation_m)
        for (what, (low, high)), value in zip(_SITE_RANGES.items(), values, strict=True):
            if not low <= value <= high:
                raise InputError(f"the {what} is {value:g}", remedy=f"It should be from {low} to {high}.")

    @property
    def zone(self) -> timezone:
        """Local standard time."""
        return timezone(timedelta(hours=self.utc_offset_hours))


@dataclass(frozen=True, kw_only=True)
class Weather(Location):
    """An EPW file.

    `data` has a row for each record, indexed by its start in local standard time, and the columns of
    `epw_rows.FIELDS`, NaN where a value is missing. Irradiance is the mean over the record. A file that is spliced
    from several years is laid on one nominal year, and has `spliced` set.
    """

    path: Path
    steps_per_hour: int
    generated: bool
    spliced: bool
    data: pd.DataFrame = field(repr=False, compare=False)
    header: Mapping[str, Sequence[str]] = field(repr=False, compare=False)
    rows: Sequence[str] = field(repr=False, compare=False)

    @property
    def first_day(self) -> tuple[int, int]:
        """Month and day of the first record."""
        first = starts(self.data)[0]
        return first.month, first.day

    @property
    def last_day(self) -> tuple[int, int]:
        """Month and day of the last record."""
        last = starts(self.data)[-1]
        return last.month, last.day

    @property
    def days(self) -> int:
        """How many days the file holds."""
        return len(self.data) // (24 * self.steps_per_hour)

    @cached_property
    def dates(self) -> tuple[date, ...]:
        """The days of actual weather, as its rows state them, perhaps without 29 February. Empty for a typical year."""
        try:
            stamps = (row.split(",", 3)[:3] for row in self.rows[:: 24 * self.steps_per_hour])
            days = tuple(date(*(int(float(cell)) for cell in stamp)) for stamp in stamps)
        except (ValueError, OverflowError):
            return ()
        steps = (((after - day).days, after.month, after.day) for day, after in pairwise(days))
        if not 1900 <= days[0].year <= 2200 or not all(step[0] == 1 or step == (2, 3, 1) for step in steps):
            return ()
        typical = self.generated or self.header["LOCATION"][3].upper() == _NOMINAL_YEAR
        return () if typical and len(days) <= 366 else days

    @property
    def several_years(self) -> bool:
        """Whether this is actual weather in which some day of the year comes twice."""
        return len({(day.month, day.day) for day in self.dates}) < len(self.dates)

    @property
    def has_leap_day(self) -> bool:
        """Whether there are records for 29 February."""
        days = starts(self.data)[:: 24 * self.steps_per_hour]
        return bool(((days.month == 2) & (days.day == 29)).any())

    @property
    def leap_flag(self) -> bool:
        """Whether the header says that the file observes leap years."""
        return "".join(self.header["HOLIDAYS/DAYLIGHT SAVINGS"][:1]).upper().startswith("Y")

    def filled(self, name: str) -> Floats:
        """A column as EnergyPlus fills it: missing irradiance is zero, other values repeat the last good one."""
        values, usual = self.data[name], FIELDS[name].usual
        return column((values if name.endswith("_w_m2") else values.ffill()).fillna(usual).to_frame(), name)


def read_epw(path: StrPath) -> Weather:
    """Read an EPW file, also one that a spreadsheet has saved. A cut-off or malformed file is an InputError."""
    path = Path(path)
    lines = _comma_separated(read_text(path, "weather file", _LIMIT_MB), path)
    first = next((i for i, (_, line) in enumerate(lines) if re.match(r"\s*\d+\s*,\s*\d+\s*,", line)), len(lines))
    header = _header([line for _, line in lines[:first]])
    site = _location(header["LOCATION"], path)
    rows, data, steps_per_hour, spliced = epw_rows.parse(lines[first:], path)
    weather = Weather(
        **vars(site),
        path=path,
        steps_per_hour=steps_per_hour,
        generated=header["LOCATION"][3] == _GENERATED,
        spliced=spliced,
        data=data.tz_localize(site.zone),
        header=header,
        rows=rows,
    )
    _check_period(weather)
    return weather


def write_for_engine(weather: Weather, path: StrPath) -> None:
    """Write a copy with the same values, under a header that describes the rows and that EnergyPlus accepts."""
    write_copy(weather, path, weather.rows, replace=True)


def write_copy(weather: Weather, path: StrPath, rows: Sequence[str], *, note: str = "", replace: bool = False) -> None:
    """Write `rows` under the file's own header, with `note` in front of its second comment."""
    header = dict(weather.header)
    holidays = header["HOLIDAYS/DAYLIGHT SAVINGS"][1:]
    # Where it picks rows by their year, the engine wants the flag for any day of a leap year.
    header["HOLIDAYS/DAYLIGHT SAVINGS"] = [
        "Yes" if weather.has_leap_day or weather.several_years else "No",
        *(holidays if len(holidays) >= 3 else ["0"] * 3),
    ]
    if note:
        header["COMMENTS 2"] = [note, *header["COMMENTS 2"]]
    stated = "".join(header["DATA PERIODS"][3:4]).capitalize()
    weekday = stated if stated in epw_rows.WEEKDAYS else None
    header["DATA PERIODS"] = _data_periods(starts(weather.data), weather.steps_per_hour, weekday)
    if weather.several_years:  # the rows' own years, also where `data` is on nominal ones
        first, last = weather.dates[0], weather.dates[-1]
        days = (f"{day.month}/{day.day}/{day.year}" for day in (first, last))
        header["DATA PERIODS"] = [*header["DATA PERIODS"][:3], epw_rows.WEEKDAYS[first.weekday()], *days]
    _write(path, header, rows, replace)


def write_epw(
    path: StrPath,
    location: Location,
    start: pd.DatetimeIndex,
    columns: Mapping[str, npt.ArrayLike],
    *,
    source: str,
    generated: bool = False,
    replace: bool = False,
) -> None:
    """Write a new hourly EPW file.

    `start` holds the start of each hour of whole days; without a time zone it is taken as local standard time.
    `columns` are named as in `epw_rows.FIELDS`; other fields and NaN are written as missing. `source` becomes the
    first comment.
    """
    start = start if start.tz is None else start.tz_convert(location.zone).tz_localize(None)
    if not len(start) or len(start) % 24 or start[0].hour or (np.diff(start) != np.timedelta64(1, "h")).any():
        raise InputError("a weather file needs every hour of whole days", file=path, remedy="Trim or fill the data.")
    site = (location.latitude, location.longitude, location.utc_offset_hours, location.elevation_m)
    leap = ((start.month == 2) & (start.day == 29)).any()
    header = {
        **{section: ["0"] for section in _SECTIONS},
        "LOCATION": [location.name, "-", "-", _GENERATED if generated else "eplugin", "999999", *map(str, site)],
        "HOLIDAYS/DAYLIGHT SAVINGS": ["Yes" if leap else "No", "0", "0", "0"],
        "COMMENTS 1": [source],
        "COMMENTS 2": ["Generated from monthly means; not measured." if generated else ""],
        "DATA PERIODS": _data_periods(start, 1, None),
    }
    _write(path, header, epw_rows.with_values(epw_rows.blank(start), columns), replace)


def _write(path: StrPath, header: Mapping[str, Sequence[str]], rows: Sequence[str], replace: bool) -> None:
    # EnergyPlus knows no quoting, so a comma or a line end within a cell would move the cells after it.
    lines = [",".join([name, *(re.sub(r"[,\s]+", " ", cell) for cell in header[name] or [""])]) for name in _SECTIONS]
    with new_file(path, replace=replace) as scratch:
        scratch.write_text("\n".join([*lines, *rows, ""]), encoding="utf-8", newline="\n")


def _data_periods(start: pd.DatetimeIndex, steps_per_hour: int, weekday: str | None) -> list[str]:
    first, last = start[0], start[-1]
    several_years = (last.year, last.month, last.day) >= (first.year + 1, first.month, first.day)
    days = [f"{day.month}/{day.day}" + (f"/{day.year}" if several_years else "") for day in (first, last)]
    return ["1", str(steps_per_hour), "Data", weekday or epw_rows.WEEKDAYS[first.weekday()], *days]


def _comma_separated(text: str, path: Path) -> list[tuple[int, str]]:
    """The numbered lines from LOCATION on, without empty ones, with commas between unquoted cells."""
    found = re.search(r'^[ "]*LOCATION[ "]*([,;\t])', text[:20_000], re.IGNORECASE | re.MULTILINE)
    if not found:
        raise InputError(
            "this is not an EPW weather file: it has no LOCATION line",
            file=path,
            remedy="Name the .epw file; `eplugin weather find` lists stations.",
        )
    separator, skipped = found[1], text.count("\n", 0, found.start())
    lines = []
    for number, line in enumerate(text[found.start() :].split("\n"), skipped + 1):
        if separator != "," or '"' in line:
            cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])
            line = ",".join(re.sub(r"(?<=\d),(?=\d)", ".", cell).replace(",", " ") for cell in cells)
        if line := line.rstrip(", \t"):
            lines.append((number, line))
    return lines


def _header(lines: Sequence[str]) -> dict[str, list[str]]:
    header: dict[str, list[str]] = {name: [] if "COMMENTS" in name else ["0"] for name in _SECTIONS}
    for line in lines:
        name, *cells = (cell.strip() for cell in line.split(","))
        for section in _SECTIONS:
            if name.upper().startswith(section.removesuffix("S")) and cells:
                header[section] = cells
    return header


def _location(cells: list[str], path: Path) -> Location:
    # The engine ignores cells after the ninth. But a name may hold commas, and then they are counted from the end.
    if len(cells) > 9:
        cells[:] = min([" ".join(cells[:-8]), *cells[-8:]], cells[:9], key=_hours_off)
    try:
        latitude, longitude, offset, elevation = map(float, cells[5:])
        return Location(
            name=cells[0], latitude=latitude, longitude=longitude, utc_offset_hours=offset, elevation_m=elevation
        )
    except ValueError:
        cause = "five names, then latitude, longitude, UTC offset and elevation are expected"
        raise InputError(cause, file=path, place="LOCATION line", remedy=AGAIN) from None
    except InputError as error:
        raise InputError(error.cause, file=path, place="LOCATION line", remedy=error.remedy) from None


def _hours_off(cells: list[str]) -> float:
    """How far the UTC offset in these cells is from their longitude's; infinite if they are no site."""
    try:
        latitude, longitude, offset, _ = map(float, cells[5:])
    except ValueError:
        return np.inf
    return abs((offset - longitude / 15 + 12) % 24 - 12) if abs(latitude) <= 90 and abs(offset) <= 14 else np.inf


def _check_period(weather: Weather) -> None:
    """Refuse a file that starts when its header says, and ends sooner."""
    dates = [re.match(r"(\d+)\s*/\s*(\d+)", cell) for cell in weather.header["DATA PERIODS"][4:]]
    days = [(int(day[1]), int(day[2])) for day in dates if day]
    if len(days) < 2 or weather.days >= 365 or days[0] != weather.first_day:
        return
    order = [(day < days[0], day) for day in (weather.last_day, days[-1])]
    if order[0] < order[1]:
        last, promised = (f"{month:02}-{day:02}" for _, (month, day) in order)
        raise InputError(
            f"the file is cut off: its rows end on {last}, and its header promises {promised}",
            file=weather.path,
            remedy="Download it again, or correct its DATA PERIODS line if it is meant to be short.",
        )
