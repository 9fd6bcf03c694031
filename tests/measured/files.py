"""Small meter files for tests."""

import pandas as pd

from eplugin.core.notes import Notes
from eplugin.measured.balance import balance
from eplugin.measured.data_table import DataSource
from eplugin.measured.source import read_measurements


def write(folder, header, rows, *, name="meter.csv", separator=",", encoding="utf-8"):
    """`header` is text; each row is a sequence of cells."""
    path = folder / name
    path.write_bytes("\n".join([header, *(separator.join(map(str, row)) for row in rows), ""]).encode(encoding))
    return path


def hours(count, start="2023-03-13", form="%Y-%m-%d %H:%M", step="h"):
    return list(pd.date_range(start, periods=count, freq=step).strftime(form))


def daylight(days, peak=4.0):
    """A triangle from 06:00 to 18:00 each day, in hours: 6 × peak a day."""
    return [max(0.0, peak * (1 - abs(hour - 12) / 6)) for hour in range(24)] * days


class Read:
    """A file through the reader, the cleaning and the balance."""

    def __init__(self, path, **options):
        notes = Notes()
        source = DataSource.parse({"file": path, **options})
        self.measured = read_measurements(source, notes)
        self.flows, self.unknown = balance(self.measured.table, source.cooling_cop, notes, self.measured.unread)
        self.quality = self.measured.quality
        self.kwh = {name.removesuffix("_kwh"): total for name, total in self.flows.sum().items()}
        self.decided, self.warned = "\n".join(notes.decisions), "\n".join(notes.warnings)
