"""What PVGIS and PVWatts keep to themselves about their files: the clock, and the meaning of short names."""

from __future__ import annotations

import re
from dataclasses import replace

from eplugin.core.notes import Notes
from eplugin.measured.table import Table

_PVGIS_NAMES = {"time": "time (UTC)", "P": "PV power (W)"}
_PVGIS_NAMES |= {name: f"{name} in the plane (W/m2)" for name in ("G(i)", "Gb(i)", "Gd(i)", "Gr(i)")}
_PVGIS_NAMES |= {"H_sun": "H_sun (deg)", "T2m": "T2m (°C)", "WS10m": "WS10m (m/s)", "Int": "Int (status)"}


def with_own_clock(table: Table, notes: Notes) -> Table:
    """Such a table with those things stated. Any other table is given back as it is."""
    names = table.layout.names
    if {"time", "H_sun"} <= set(names):
        notes.decide("This is from PVGIS, whose stamps are in UTC. Each stands for its whole hour.")
        rows = re.sub(rb"(?m)^(\d{8}:\d\d)\d\d", rb"\g<1>00", table.data)
        layout = replace(table.layout, names=[_PVGIS_NAMES.get(name, name) for name in names])
        return replace(table, layout=layout, data=rows)
    if any(name.startswith("AC System Output") for name in names):
        return replace(table, standard_time=True)
    return table
