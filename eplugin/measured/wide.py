"""Files with a row for each day and a column for each time of day."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from eplugin.core.errors import InputError
from eplugin.core.notes import Notes
from eplugin.measured.spelling import kind, unit_in
from eplugin.measured.table import Table

LIMIT_CELLS = 6_000_000
_FEWEST_TIMES = 12


def one_row_a_time(table: Table, notes: Notes) -> Table:
    """Such a table with its times turned into rows. Any other table is given back as it is."""
    names = table.layout.names
    labels = {n: re.sub(r" ?(\[.*\]|\(.*\)|#\d+)$", "", name) for n, name in enumerate(names)}
    times = {n: label for n, label in labels.items() if ":" in label and kind(label) == "time"}
    if len(times) < _FEWEST_TIMES or "date" not in table.layout.kinds:
        return table
    if table.data.count(b"\n") * len(times) > LIMIT_CELLS:
        cause = f"a file with a column for each time has a limit of {LIMIT_CELLS:,} readings"
        raise InputError(cause, file=table.path, remedy="Keep only the meters that you need.")
    if re.fullmatch(r"0?0:00(:00)?", times[max(times)]):
        times[max(times)] = "24:00"
    others = [n for n in range(len(names)) if n not in times and table.layout.kinds[n] in ("date", "text")]
    unit = unit_in(names[min(times)])
    columns = table.read_text()

    def rows() -> Iterator[list[str]]:
        for row in range(len(columns[0])):
            cells = [" ".join(columns[n][row].split()) for n in others]
            dated = any(kind(cell) == "date" for cell in cells)
            yield from ([*cells, label, columns[n][row]] if dated else cells for n, label in times.items())

    header = [*(names[n] for n in others), "time of day", f"value [{unit}]" if unit else "value"]
    if (long := table.rewritten(header, rows())) is None:
        return table
    notes.decide(f"Each row is a day, with {len(times)} columns for its times.")
    return replace(long, rows_a_line=len(times))
