"""Time series from the files of an EnergyPlus run: eplusout.sql, .eso, .mtr and .csv."""

from __future__ import annotations

import io
import re
import sqlite3
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import numpy.typing as npt
import pandas as pd

from eplugin.core.errors import InputError
from eplugin.core.files import check_file, detect_encoding, read_text

LIMIT_MB = 4000
LIMIT_CSV_MB = 1000

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CSV_COLUMN = re.compile(r"(.*?)\s*\[(.*?)\]\s*\((\w[\w ]*)\)\s*")
_CSV_HEADER = re.compile(r'^[ "]*date/time[ "]*(.).*\]\s*\(\w', re.IGNORECASE | re.MULTILINE)
_CSV_STAMP = r"^\s*(?:(\d{4})-)?(\d\d?)[/-](\d\d?)(?:T|\s+)(\d\d?):(\d\d)"
_TIMES = ["period", "year", "month", "day", "end_minute", "day_type", "value"]
_AGAIN = "Run the model again, and let it finish."


@dataclass(frozen=True)
class Output:
    """A variable or meter at one frequency, in lower case but for the unit. A meter has no key."""

    key: str
    name: str
    unit: str
    frequency: str


@dataclass(frozen=True)
class Outputs:
    """`series` holds, for each wanted output, the rows of weather-file run periods.

    Its columns are period, year (0 if unknown), month, day, end_minute (of the day), weekday (−1 if unknown) and value.
    `listed` is every output in the file, wanted or not.
    """

    series: dict[Output, pd.DataFrame]
    listed: list[Output]
    site: list[str] | None = None
    """The fields of the run's location: name, latitude, longitude and time zone."""


Wanted = Callable[[Output], bool]


def _output(key: str | None, name: str, unit: str, frequency: str) -> Output:
    frequency = frequency.lower().removeprefix("zone ").strip()
    return Output((key or "").strip().lower(), name.strip().lower(), unit.strip(), frequency)


def kind_of(path: Path) -> str | None:
    """Which of the engine's files this is (sql, eso or csv), by its first bytes; None for any other file."""
    try:
        with path.open("rb") as stream:
            head = stream.read(20_000)
    except OSError:
        return None
    if head.startswith(b"SQLite format 3"):
        return "sql"
    text = head.decode(detect_encoding(head), errors="replace")
    if text.lstrip('"').lower().startswith("program version,energyplus"):
        return "eso"
    return "csv" if _CSV_HEADER.search(text) else None


def read_outputs(path: Path, wanted: Wanted) -> Outputs:
    """The wanted outputs of one of the engine's files."""
    check_file(path, "EnergyPlus output", LIMIT_MB)
    reader = {"sql": _from_sql, "eso": _from_eso, "csv": _from_csv}[kind_of(path) or "eso"]
    try:
        return reader(path, wanted)
    except (ValueError, IndexError, sqlite3.Error) as error:
        cause = f"this is not a complete EnergyPlus output ({str(error).strip()[:80]})"
        raise InputError(cause, file=path, remedy=_AGAIN) from None


def _with_weekday(rows: pd.DataFrame) -> pd.DataFrame:
    numbers = {name: _WEEKDAYS.index(name.lower()) for name in set(rows["day_type"]) if str(name).lower() in _WEEKDAYS}
    return rows.assign(weekday=rows["day_type"].map(numbers).fillna(-1).astype(int)).drop(columns="day_type")


def _from_sql(path: Path, wanted: Wanted) -> Outputs:
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)) as database:
        dictionary = database.execute(
            "SELECT ReportDataDictionaryIndex, CASE WHEN IsMeter THEN '' ELSE KeyValue END, Name, Units, "
            "ReportingFrequency FROM ReportDataDictionary"
        )
        listed = {int(index): _output(*rest) for index, *rest in dictionary}
        chosen = [index for index, output in listed.items() if wanted(output)]
        has_year = any(column[1] == "Year" for column in database.execute("PRAGMA table_info(Time)"))
        rows = database.execute(
            f"SELECT ReportDataDictionaryIndex, t.EnvironmentPeriodIndex, {'IFNULL(Year, 0)' if has_year else 0}, "
            "Month, Day, 60 * Hour + Minute, DayType, Value FROM ReportData JOIN Time t USING (TimeIndex) "
            "JOIN EnvironmentPeriods USING (EnvironmentPeriodIndex) WHERE EnvironmentType = 3 AND NOT "
            f"IFNULL(WarmupFlag, 0) AND ReportDataDictionaryIndex IN ({','.join(map(str, chosen))}) ORDER BY TimeIndex"
        ).fetchall()
    frame = pd.DataFrame(rows, columns=["index", *_TIMES])
    series = {listed[index]: _with_weekday(frame.loc[frame["index"] == index, _TIMES]) for index in chosen}
    return Outputs(series, list(listed.values()))


def _from_eso(path: Path, wanted: Wanted) -> Outputs:
    listed: dict[str, Output] = {}
    site, period, design = None, 0, set()
    with path.open(encoding="utf-8-sig", errors="replace") as lines:
        for line in lines:
            if line.startswith("End of Data Dictionary"):
                break
            if found := re.match(r"(\d+),\d+,(?:(.*),)?([^,]*?)\s*\[(.*?)\]\s*!(\w+(?: Call)?)", line):
                listed[found[1]] = _output(found[2], found[3], found[4], found[5])
        rows: dict[str, list[tuple[object, ...]]] = {code: [] for code, output in listed.items() if wanted(output)}
        now: tuple[object, ...] = ()
        for line in lines:
            code, _, rest = line.partition(",")
            if code in rows:
                rows[code].append((*now, float(rest.partition(",")[0])))
            elif code == "2":
                _, month, day, _, hour, _, minute, day_type = rest.strip().split(",")
                now = (period, 0, int(month), int(day), (int(hour) - 1) * 60 + round(float(minute)), day_type)
                if "design" in day_type.lower():
                    design.add(period)
            elif code == "1":
                site, period = rest.rsplit(",", 4), period + 1
            elif line.startswith("End of Data"):
                break
        else:
            raise ValueError("it stops before its end mark")
    frames = {listed[code]: pd.DataFrame(values, columns=_TIMES) for code, values in rows.items()}
    series = {output: _run_periods(_with_weekday(f[~f["period"].isin(design)])) for output, f in frames.items()}
    return Outputs(series, list(listed.values()), site)


def _from_csv(path: Path, wanted: Wanted) -> Outputs:
    text = read_text(path, "EnergyPlus output", LIMIT_CSV_MB)
    begins = _CSV_HEADER.search(text)
    assert begins
    first_line = text.count("\n", 0, begins.start()) + 2
    text, separator = text[begins.start() :], begins[1]
    header = pd.read_csv(io.StringIO(text), sep=separator, nrows=0).columns
    listed = {}
    for column in header[1:]:
        if found := _CSV_COLUMN.fullmatch(column.strip()):
            key, _, name = found[1].rpartition(":")
            if key.lower().endswith(":pythonplugin"):
                key, name = key[: -len(":pythonplugin")], f"PythonPlugin:{name}"
            elif " " not in name:  # a meter, such as Electricity:Facility
                key, name = "", found[1]
            listed[column] = _output(key, name, found[2], found[3])
    chosen = [column for column, output in listed.items() if wanted(output)]
    frame = pd.read_csv(io.StringIO(text), sep=separator, usecols=[header[0], *chosen], dtype=str, index_col=False)
    stamps = frame[header[0]].str.extract(_CSV_STAMP).astype(float)
    dated = stamps[0].notna().any()
    stamps[0] = stamps[0].fillna(0)
    frame = frame.loc[: stamps[1].last_valid_index()]  # without a row of totals
    series = {}
    for column in chosen:
        cells = frame[column].str.strip().replace("", None).dropna()
        values = pd.to_numeric(cells if separator == "," else cells.str.replace(",", "."), errors="coerce")
        if not np.isfinite(values).all():
            row = int((~np.isfinite(values)).idxmax())
            place = f"line {first_line + row}, column {column.strip()!r}"
            cause = f"{cells[row][:40]!r} is not a plain number"
            raise InputError(cause, file=path, place=place, remedy="Use the file as the engine wrote it.")
        if stamps.loc[values.index].isna().any(axis=None):
            raise InputError(
                "the stamps are not as EnergyPlus writes them (01/31  24:00:00)",
                file=path,
                remedy="Use the file as the engine wrote it, or name its columns with --load and --pv.",
            )
        year, month, day, hour, minute = stamps.loc[values.index].to_numpy(dtype=int).T
        ends = _ends(hour * 60 + minute)
        rows = pd.DataFrame({"year": year, "month": month, "day": day, "end_minute": ends, "weekday": -1})
        rows = rows.assign(period=_csv_periods(rows), value=values.to_numpy())
        # ISO 8601 stamps put design days in the year 0.
        series[listed[column]] = rows[rows["year"] > 0] if dated else _run_periods(rows)
    return Outputs(series, list(listed.values()))


def _ends(minutes: npt.NDArray[np.int_]) -> npt.NDArray[np.int_]:
    """The end of each row. With OutputControl:Timestamp the stamps may be starts, and then begin at 00:00."""
    if not len(minutes) or minutes[0]:
        return minutes
    return minutes + int(minutes[minutes > 0].min(initial=1440))


def _csv_periods(rows: pd.DataFrame) -> pd.Series[int]:
    """A new period starts with any day that does not follow the one before."""
    day = pd.to_datetime(rows[["month", "day"]].assign(year=2000)).dt.day_of_year
    follows = (day.diff() % 366 == 1) | ((day == 61) & (day.shift() == 59))
    return ((rows["end_minute"].diff() <= 0) & ~follows).astype(int).cumsum()


def _run_periods(rows: pd.DataFrame) -> pd.DataFrame:
    """Without the periods of a single day, which these files do not tell from design days."""
    days = (rows["end_minute"] == 1440).groupby(rows["period"]).transform("sum")
    return rows[np.asarray(days > 1)]
