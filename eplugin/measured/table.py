"""A CSV, TSV or spreadsheet file as named columns of text or numbers."""

from __future__ import annotations

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from eplugin.core.errors import InputError, did_you_mean
from eplugin.core.files import check_file, detect_encoding
from eplugin.core.notes import Notes
from eplugin.measured.layout import Layout, Rows, find_layout
from eplugin.measured.spelling import plain

LIMIT_MB = 500
LIMIT_ROWS = 12_000_000
LIMIT_COLUMNS = 5000
LIMIT_WORKBOOK_MB = 60

Texts = npt.NDArray[np.object_]

SEPARATORS = {";": "semicolon", "\t": "tab", ",": "comma", "|": "bar", " ": "space"}
_HEAD_ROWS = 300
_HEAD_BYTES = 2_000_000
_SAMPLES = 200
_LIKE_A_STAMP = re.compile(r"\s*\d+[-/.]\d+[-/.]\d+\D+\d+[:.]\d\d")
_NO_TABLE = "Give a CSV, TSV or xlsx file with a column of dates and a column of readings."


@dataclass(frozen=True)
class Table:
    """The rows under the header. `sample` holds the first of them, and some from all over the file."""

    path: Path
    layout: Layout
    separator: str
    sample: Rows
    first_line: int
    data: bytes
    offset: int
    rows_a_line: int = 1

    def cells(self, column: int) -> list[str]:
        """The sampled cells of a column that hold something."""
        return [cell for row in self.sample if column < len(row) and (cell := row[column].strip())]

    def place(self, row: int, column: int | None = None) -> str:
        """Where a data row is, for a message."""
        line = f"line {self.first_line + row // self.rows_a_line}"
        return line if column is None else f"{line}, column {self.layout.names[column]!r}"

    def rewritten(self, header: list[str], rows: Iterable[Iterable[object]]) -> Table | None:
        """A table of other columns in place of this one, with its preamble and its line numbers."""
        table = from_rows(self.path, chain([header], rows), self.separator)
        if table is None:
            return None
        layout = replace(table.layout, preamble=self.layout.preamble)
        return replace(table, layout=layout, first_line=self.first_line)

    def read(self, text: set[int], numbers: set[int], decimal: str = ".") -> dict[int, npt.NDArray[Any]]:
        """Whole columns. One of `numbers` comes as floats if every cell is a plain number or empty, else as text."""
        frame = self._parse(text, None, decimal)
        dirty = {column for column in numbers if frame[column].dtype.kind not in "fiu"}
        columns = {column: frame[column].to_numpy(dtype=float) for column in numbers - dirty}
        columns |= {column: frame[column].to_numpy() for column in text}
        if dirty:
            frame = self._parse(dirty, sorted(dirty), decimal)
            columns |= {column: frame[column].to_numpy() for column in dirty}
        return columns

    def _parse(self, text: set[int], only: list[int] | None, decimal: str) -> pd.DataFrame:
        stream = io.BytesIO(self.data)
        stream.seek(self.offset)
        columns = range(len(self.layout.names))
        marks = ["", "-", "NaN", "nan", "NA", "null", "unavailable", "unknown"]
        missing: dict[Any, list[str]] = {column: marks for column in columns if column not in text}
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)
                frame: pd.DataFrame = pd.read_csv(
                    stream,
                    sep=self.separator,
                    header=None,
                    names=columns,
                    dtype=dict.fromkeys(text, object),
                    decimal=decimal,
                    keep_default_na=False,
                    na_values=missing,
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    encoding_errors="replace",
                )
        except pd.errors.ParserError as error:
            line = re.search(r"line (\d+)", str(error))
            raise InputError(
                "this row has more cells than the header" if line else "a quotation mark is never closed",
                file=self.path,
                place=self.place(int(line[1]) - 1) if line else "",
                remedy="Mend the row, or export the file again.",
            ) from None
        return frame if only is None else frame[only]


def open_table(path: Path, sheet: str | None, notes: Notes) -> Table:
    """Find the encoding, the separator and the header."""
    check_file(path, "data file", LIMIT_MB)
    try:
        data = path.read_bytes()
    except OSError as error:
        cause = f"the data file cannot be read ({error.strerror})"
        raise InputError(cause, file=path, remedy="Check its permissions, and close it in other programs.") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        table, form = _from_workbook(path, sheet)
    else:
        data, encoding = _as_utf8(path, data)
        if not (found := from_text(path, data, list(SEPARATORS))):
            raise InputError("there is no table with rows of data in this file", file=path, remedy=_NO_TABLE)
        table, form = found, f"{encoding}, {SEPARATORS[found.separator]} between cells"
    _check_shape(table)
    notes.decide(f"{path.name}: {form}; data from line {table.first_line}.")
    return table


def _check_shape(table: Table) -> None:
    if table.data.count(b"\n") > LIMIT_ROWS:
        cause = f"the file has more than the limit of {LIMIT_ROWS:,} rows"
        raise InputError(cause, file=table.path, remedy="Export a shorter period or a longer step.")
    anchor = table.layout.kinds.index("date") if "date" in table.layout.kinds else 0
    above = (cell for row in (*table.layout.preamble, table.layout.names) for cell in row[anchor : anchor + 1])
    if len(unread := [cell for cell in above if _LIKE_A_STAMP.match(cell)]) > 1:
        cause = f"{unread[0][:60]!r} is not a valid date and time"
        raise InputError(cause, file=table.path, remedy="Write all stamps in one way, like 2024-01-31 13:00.")
    for index, row in enumerate(table.sample[: _HEAD_ROWS - table.layout.first]):
        if any(cell.strip().isdigit() for cell in row[table.layout.named_width :]):
            raise InputError(
                "this row has more cells than the header, as when a comma both separates cells and marks decimals",
                file=table.path,
                place=table.place(index),
                remedy="Name every column, or export the file with semicolons between cells.",
            )


def _as_utf8(path: Path, data: bytes) -> tuple[bytes, str]:
    encoding = "utf-8" if data.isascii() and b"\0" not in data[:2000] else detect_encoding(data)
    if encoding != "utf-8":
        data = data.decode(encoding, errors="replace").encode()
    data = data.rstrip(b"\x1a\x00")
    if encoding.startswith("utf") and b"\0" in data and data.count(b"\0") < len(data) / 100:
        data = data.replace(b"\0", b"")  # a logger that loses power leaves some
    if b"\0" in data:
        raise InputError("this is neither text nor a spreadsheet", file=path, remedy=_NO_TABLE)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, encoding.removesuffix("-sig").upper().replace("CP", "Windows-")


def from_rows(path: Path, rows: Iterable[Iterable[object]], separator: str = ",") -> Table | None:
    """The table in these rows of cells."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return from_text(path, text.getvalue().encode(), [separator])


def from_text(path: Path, data: bytes, separators: list[str]) -> Table | None:
    """The likeliest table in UTF-8 text, with one of these separators."""
    lines = data[:_HEAD_BYTES].split(b"\n")
    lines = lines[: min(_HEAD_ROWS, len(lines) - (len(data) > _HEAD_BYTES))]
    best: tuple[Layout, str, Rows, list[int]] | None = None
    for separator in separators:
        if separator == " " and best and best[0].score[0]:
            break
        rows, starts = _split(lines, separator)
        if max(map(len, rows), default=0) > LIMIT_COLUMNS:
            cause = f"the file has more than the limit of {LIMIT_COLUMNS:,} columns"
            raise InputError(cause, file=path, remedy="Export only the meters that you need.")
        layout = find_layout(rows)
        if layout and separator == " " and (not layout.score[0] or layout.named_width != len(rows[layout.first])):
            continue  # names with spaces in them cannot be told apart
        if layout and (best is None or layout.score > best[0].score):
            best = layout, separator, rows, starts
    if best is None:
        return None
    layout, separator, rows, starts = best
    offset = sum(len(line) + 1 for line in lines[: starts[layout.first]])
    head_end = sum(len(line) + 1 for line in lines)
    marks = {data.find(b"\n", at) + 1 for at in range(head_end, len(data), len(data) // _SAMPLES + 1)} - {0}
    spread = [data[at : max(data.find(b"\n", at), at)] for at in sorted(marks)]
    sample = rows[layout.first :] + _split(spread, separator)[0]
    return Table(path, layout, separator, sample, starts[layout.first] + 1, data, offset)


def _split(lines: list[bytes], separator: str) -> tuple[Rows, list[int]]:
    """The rows, and the line on which each starts: a quoted cell can run over several."""
    texts = (line.decode(errors="replace") + "\n" for line in lines)
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
    rows, starts = [], [0]
    try:
        for row in reader:
            rows.append(row)
            starts.append(reader.line_num)
    except csv.Error:
        pass  # a cell of enormous length: the rows before it still show the layout
    return rows, starts


def _from_workbook(path: Path, sheet: str | None) -> tuple[Table, str]:
    from python_calamine import CalamineError, CalamineWorkbook

    check_file(path, "spreadsheet", LIMIT_WORKBOOK_MB)
    tables = {}
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > LIMIT_MB * 1e6:
                    cause = f"the spreadsheet unpacks to more than the limit of {LIMIT_MB} MB"
                    raise InputError(cause, file=path, remedy="Save the sheet as CSV.")
        with path.open("rb") as stream:
            workbook = CalamineWorkbook.from_filelike(stream)
        names = [name for name in workbook.sheet_names if sheet is None or plain(name) == plain(sheet)]
        if sheet is not None and not names:
            hint = did_you_mean(sheet, workbook.sheet_names) or f"It has: {', '.join(workbook.sheet_names)}."
            raise InputError(f"there is no sheet {sheet!r}", file=path, remedy=hint)
        for name in names:
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            if table := from_rows(path, (map(_cell_text, row) for row in rows)):
                tables[name] = table
    except (CalamineError, zipfile.BadZipFile):
        cause = "this is not a spreadsheet that can be opened"
        raise InputError(cause, file=path, remedy="Unpack it if it is an archive, or save it again as xlsx.") from None
    tables = {name: table for name, table in tables.items() if table.layout.score[0]} or tables
    if len(tables) > 1:
        cause = f"several sheets hold data: {', '.join(map(repr, tables))}"
        raise InputError(cause, file=path, remedy="Choose one with --sheet.")
    if not tables:
        raise InputError("no sheet holds a table with rows of data", file=path, remedy=_NO_TABLE)
    name, table = tables.popitem()
    return table, f"sheet {name!r}"


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # An exponent marks the point as a decimal one, which "1.272" alone would leave open.
        return str(int(cell)) if cell.is_integer() else repr(cell) + "e0" * ("e" not in repr(cell))
    if isinstance(cell, dt.datetime):
        return (cell + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return " ".join(str(cell).split())
