"""Read a file of stamped readings, as a meter, an inverter portal or a weather station exports it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from eplugin.core.errors import InputError, did_you_mean
from eplugin.core.files import StrPath
from eplugin.core.flows import Floats
from eplugin.core.notes import Notes, counted
from eplugin.measured import intervals
from eplugin.measured.clock import Timeline, distinct, place_in_time, to_index
from eplugin.measured.data_table import UNITS, DataFile
from eplugin.measured.dates import Ints
from eplugin.measured.elapsed import with_clock_readings
from eplugin.measured.layout import stated
from eplugin.measured.numbers import MARKS, implied_mark, parse_numbers, proven_mark, unit_in_cells
from eplugin.measured.spelling import kind, plain, unit_in, words
from eplugin.measured.stamps import Stamps, find_time_columns, read_stamps
from eplugin.measured.table import Table, open_table
from eplugin.measured.undated import with_dates
from eplugin.measured.wide import one_row_a_time

_REGISTER = re.compile(r"entity id|register|sensor|channel|obis( code)?|read type|direction|parameter|variable")
_VALUE = re.compile(r"(read )?(value|volume|state|usage|quantity|reading|wert|valor|varde)\b.*")
_UNIT = re.compile(r"units?( of measure\w*)?|uom|einheit|eenheid|unidade?|unite|enhet")
_NO_VALUE = (-999.0, -9999.0, -99999.0)
_MOST_REGISTERS = 200


@dataclass(frozen=True)
class Channel:
    """One series in a file: a column, or the rows of one register in it. `unit` is a unit of power or energy."""

    name: str
    unit: str | None
    column: int
    register: int | None = None


@dataclass(frozen=True)
class Readings:
    """A channel's values (NaN for blanks) in order of time. `stamp`, `start` and `end` are UTC seconds."""

    stamp: Ints
    start: Ints
    end: Ints
    values: Floats
    share: Floats | None


@dataclass
class Recording:
    """An open file: its channels, and their readings on request. `table.layout.preamble` is the text above them."""

    options: DataFile
    notes: Notes
    table: Table
    channels: list[Channel]
    timeline: Timeline
    _stamps: Stamps
    _register: Ints
    _columns: dict[int, npt.NDArray[Any]]
    _file_mark: str | None
    _numbers: dict[int, Floats] = field(default_factory=dict)

    @property
    def has_lengths(self) -> bool:
        """Whether the file gives both ends of each interval."""
        return self._stamps.length is not None

    def has_values(self, channel: Channel) -> bool:
        """Whether any row of the channel holds a number."""
        rows = slice(None) if channel.register is None else self._register == channel.register
        return bool(np.isfinite(self.values(channel)[rows]).any())

    def find(self, name: str) -> list[Channel]:
        """The channel of this name, whatever its case, punctuation or unit; or each of those in "A + B"."""
        wanted = words(name)
        for matches in (
            [channel for channel in self.channels if channel.name == name],
            [channel for channel in self.channels if words(channel.name) == wanted],
            [channel for channel in self.channels if _without_unit(channel.name) == _without_unit(name) != ""],
            [channel for channel in self.channels if f"{words(channel.name)} ".startswith(f"{wanted} ")],
        ):
            if len(matches) == 1 or (matches and self.take_turns(matches)):
                return matches
        if len(parts := re.split(r"\s*\+\s*(?=\w)", name)) > 1 and all(parts):
            return [channel for part in parts for channel in self.find(part)]
        if matches:
            cause = f"{name!r} fits several columns: {listed(matches)}"
            raise InputError(cause, file=self.table.path, remedy='Name one in full, or add them up with "A + B".')
        hint = did_you_mean(name, (channel.name for channel in self.channels))
        cause = f"there is no column of numbers called {name!r}"
        raise InputError(cause, file=self.table.path, remedy=hint or f"The file has: {listed(self.channels)}.")

    def take_turns(self, channels: list[Channel]) -> bool:
        """Whether these are registers of one meter, such as day and night, of which one runs at a time."""
        registers = [channel.register for channel in channels if channel.register is not None]
        if len(set(registers)) < len(channels):
            return False
        stamps = self.timeline.utc[np.isin(self._register[self.timeline.picks], registers)]
        return len(distinct(stamps)) == len(stamps)

    def values(self, channel: Channel) -> Floats:
        """The numbers of the channel's column, one for each stamp, as they stand in the file."""
        if channel.column not in self._numbers:
            cells = self._columns[channel.column][self._stamps.rows]
            if cells.dtype == object:
                given = MARKS.get(self.options.decimal or "")
                cells = parse_numbers(
                    self.table, channel.column, cells, given=given, elsewhere=self._file_mark, notes=self.notes
                )
            elif (MARKS.get(self.options.decimal or "") or self._file_mark) == ",":
                self.notes.decide("Numbers have a decimal comma.")
            if (coded := np.isin(cells, _NO_VALUE)).any() and not ((cells < -500) & ~coded).any():
                self.notes.decide(f"In {channel.name!r}, {cells[coded.argmax()]:g} marks a missing value.")
                cells[coded] = np.nan
            self._numbers[channel.column] = np.where(np.abs(cells) < 1e30, cells, np.nan)
        return self._numbers[channel.column]

    def readings(self, channel: Channel) -> Readings:
        """A channel's readings, sorted, with each stamp once."""
        line = self.timeline
        order: Ints | slice = slice(None)
        if channel.register is not None:
            order = np.flatnonzero(self._register[line.picks] == channel.register)
        if (line.utc[order][1:] <= line.utc[order][:-1]).any():
            order = self._in_order(channel, np.arange(len(line.picks))[order])
        stamp, values = line.utc[order], self.values(channel)[line.picks[order]]
        if not np.isfinite(values).any():
            cause = f"the column {channel.name!r} has no values"
            raise InputError(cause, file=self.table.path, remedy="Choose another column, or export the file again.")
        if self._stamps.length is not None:
            length = self._stamps.length[line.picks[order]]
            following = np.diff(stamp, append=stamp[-1] + length[-1])
            whole_days = (length >= intervals.LONG_STEP) & (np.abs(following - length) == 3600)
            length = np.where(whole_days, following, np.minimum(length, following))
        else:
            snapped = intervals.snap(stamp)
            stamp = snapped if snapped is not stamp and (np.diff(snapped) > 0).all() else stamp
            length = intervals.lengths(stamp, line.zone, line.at_end)
        start = stamp - length if line.at_end else stamp
        return Readings(stamp, start, start + length, values, None if line.share is None else line.share[order])

    def _in_order(self, channel: Channel, order: Ints) -> Ints:
        """Sort the rows. Of those with one stamp, the last that has a value stays."""
        line = self.timeline
        if (np.diff(self._stamps.clock[line.picks[order]]) < -3600).sum() > (line.share is not None):
            self.notes.decide("Rows were out of order, and are sorted by time.")
        values = self.values(channel)[line.picks]
        order = order[np.argsort(line.utc[order] * 2 + np.isfinite(values[order]), kind="stable")]
        stamp, values = line.utc[order], values[order]
        repeated = np.r_[stamp[1:] == stamp[:-1], False]
        differing = np.flatnonzero(repeated & np.isfinite(values) & (values != np.roll(values, -1)))
        if len(differing):
            lines = (self._stamps.rows[line.picks[order[differing[0] + n]]] for n in (0, 1))
            where = " and ".join(self.table.place(int(row)) for row in lines)
            cause = (
                f"{channel.name!r} has different values for one time, in {counted(len(differing), 'place')} ({where})"
            )
            if len(differing) > max(0.02 * len(order), 1):
                remedy = "Keep one meter in the file, with the time of day in each row; at a clock change, set --tz."
                raise InputError(cause, file=self.table.path, remedy=remedy)
            self.notes.warn(f"{cause}. The later row is used; if the clock changed there, set --tz.")
        elif repeated.any():
            self.notes.decide(f"Dropped {counted(repeated.sum(), 'repeated row')}.")
        return np.asarray(order[~repeated])

    def series(self, name: str | None = None) -> pd.Series[float]:
        """One channel's plain values by the start of their interval. Blank cells are NaN; absent rows stay absent."""
        found = self.channels if name is None else self.find(name)
        if len(found) != 1:
            cause = f"the file has several columns of numbers: {listed(found)}"
            raise InputError(cause, file=self.table.path, remedy="Name the column to use.")
        readings = self.readings(found[0])
        return pd.Series(readings.values, index=to_index(readings.start, self.timeline.zone), name=found[0].name)


def listed(channels: list[Channel], most: int = 12) -> str:
    """The channels' names, for a message."""
    names = ", ".join(repr(channel.name) for channel in channels[:most])
    return names + (f" and {len(channels) - most} more" if len(channels) > most else "")


def _without_unit(name: str) -> str:
    return " ".join(word for word in words(name).split() if word not in UNITS)


def open_recording(options: DataFile, notes: Notes | None = None) -> Recording:
    """Read a file's layout, stamps and channels. What was decided on the way goes to `notes`."""
    notes = notes or Notes()
    table = one_row_a_time(open_table(options.file, options.sheet, notes), notes)
    table = with_dates(table, options.year, notes)
    when = find_time_columns(table)
    others = [column for column in range(len(table.layout.names)) if column not in when.used]
    numeric = [column for column in others if _holds_numbers(table, column)]
    marks = {column: proven_mark(set(table.cells(column))) for column in numeric}
    proven = set(marks.values()) - {None} or {implied_mark(table.cells(column)) for column in numeric} - {None}
    file_mark = proven.pop() if len(proven) == 1 else None
    mark = MARKS.get(options.decimal or "") or file_mark or "."
    # The fast parser takes only the columns whose sample leaves no doubt about the decimal mark.
    quick = {column for column in numeric if marks[column] == mark != table.separator}
    columns = table.read(set(range(len(table.layout.names))) - quick, quick, mark if quick else ".")
    stamps = with_clock_readings(read_stamps(table, when, columns, options, notes), table, options.tz, notes)
    columns = {column: columns[column] for column in others}
    numeric = [column for column in numeric if table.cells(column) or any(map(str.strip, set(columns[column])))]
    register, channels = _channels(table, stamps, columns, numeric, notes)
    if not channels:
        cause = "no column beside the time holds numbers"
        raise InputError(cause, file=table.path, remedy="Export the file again, with its readings.")
    blank = np.ones(len(stamps.rows), dtype=bool)
    for column in {channel.column for channel in channels}:
        blank &= _is_blank(columns[column])[stamps.rows]
    header = " ".join(table.layout.names[column] for column in when.stamp.values())
    text = "\n".join([*(" ".join(row) for row in table.layout.preamble), header])
    timeline = place_in_time(stamps, register, blank, options, text, notes)
    return Recording(options, notes, table, channels, timeline, stamps, register, columns, file_mark)


def _holds_numbers(table: Table, column: int) -> bool:
    """Whether a column may be one of readings. Its first rows can be blank."""
    kinds = [kind(cell) for cell in table.cells(column)]
    return 2 * kinds.count("number") >= len(kinds) - kinds.count("empty") - 1 and (
        "number" in kinds or table.layout.kinds[column] == "empty"
    )


def _is_blank(cells: npt.NDArray[Any]) -> npt.NDArray[np.bool_]:
    if cells.dtype != object:
        return np.asarray(~(np.abs(cells) > 0))
    codes, unique = pd.factorize(cells)
    return np.array([not re.search("[1-9]", cell) for cell in unique], dtype=bool)[codes]


def _channels(
    table: Table, stamps: Stamps, columns: dict[int, npt.NDArray[Any]], numeric: list[int], notes: Notes
) -> tuple[Ints, list[Channel]]:
    """The register of each stamp, and the channels: one a column, or one a register where rows take turns."""
    names = table.layout.names
    key = _register_column(table, stamps, columns)
    numeric = [column for column in numeric if column != key and not _is_label(table, column)]
    readings = [column for column in numeric if _VALUE.fullmatch(words(names[column]))][:1] or numeric
    unit_column = next((n for n in columns if n not in numeric and _holds_units(table, n)), None)
    above = {UNITS[text] for _, text in stated(table.layout.preamble, _UNIT.pattern) if text in UNITS}
    general = above.pop() if len(above) == len(readings) == 1 else None

    def unit(column: int, label: str, rows: Ints) -> str | None:
        if unit_column is not None and column in readings:
            found = {words(str(cell)) for cell in set(columns[unit_column][rows])} - {""}
            if len(found) > 1:
                cause = f"{label!r} is in different units: {', '.join(sorted(found))}"
                raise InputError(cause, file=table.path, remedy="Export it in one unit.")
            if found:
                return UNITS.get(found.pop())
        own = unit_in_cells(table.cells(column)) or unit_in(names[column]) or unit_in(label)
        return own or (general if column in readings else None)

    if key is None:
        channels = [Channel(names[column], unit(column, names[column], stamps.rows), column) for column in numeric]
        return np.zeros(len(stamps.rows), np.int64), channels
    register, labels = pd.factorize(columns[key][stamps.rows], use_na_sentinel=False)
    notes.decide(f"Each row belongs to the register named in {names[key]!r}.")
    channels = []
    for code, label in enumerate(labels):
        for column in readings:
            name = str(label).strip() + (f" {names[column]}" if len(readings) > 1 else "")
            channels.append(Channel(name, unit(column, name, stamps.rows[register == code]), column, code))
    return register.astype(np.int64), channels


def _holds_units(table: Table, column: int) -> bool:
    cells = set(map(plain, table.cells(column)))
    return bool(_UNIT.fullmatch(words(table.layout.names[column])) or (cells and cells <= UNITS.keys()))


def _is_label(table: Table, column: int) -> bool:
    """Whether a column of digits is a meter's number."""
    cells = set(table.cells(column))
    return (
        0 < len(cells) <= 2
        and all(cell.isdigit() and len(cell) >= 7 for cell in cells)
        and not (unit_in(table.layout.names[column]))
    )


def _register_column(table: Table, stamps: Stamps, columns: dict[int, npt.NDArray[Any]]) -> int | None:
    """The column that tells rows of one time apart, or that is called a register."""
    labels = [n for n in columns if table.layout.kinds[n] == "text" or _is_label(table, n)]
    named = [n for n in columns if _REGISTER.fullmatch(words(table.layout.names[n]))]
    if not labels and not named:
        return None
    apart = {}
    for column in dict.fromkeys(named + labels):
        codes, unique = pd.factorize(columns[column][stamps.rows], use_na_sentinel=False)
        if len(unique) <= _MOST_REGISTERS:
            apart[column] = len(distinct(stamps.clock * _MOST_REGISTERS + codes))
    best = max(apart, key=lambda column: apart[column], default=None)
    return best if best is not None and (best in named or apart[best] > 1.2 * len(distinct(stamps.clock))) else None


def read_series(path: StrPath, column: str | None = None, tz: str | None = None, **options: Any) -> pd.Series[float]:
    """One column's plain values (a price, a temperature) by the start of each interval, without blanks.

    `column` may be left out where the file has one column of numbers. `options` are the other keys of `DataFile`. The
    series is named after the column. Its `attrs` hold `decisions`, `warnings` and `zone_known`, which is False where
    neither the file nor `tz` gives the zone, so that only the clock readings of the index can be relied on.
    """
    recording = open_recording(DataFile.parse({"file": path, "tz": tz, **options}))
    series = recording.series(column).dropna()
    notes = recording.notes
    series.attrs = {
        "decisions": notes.decisions,
        "warnings": notes.warnings,
        "zone_known": recording.timeline.zone_known,
    }
    return series
