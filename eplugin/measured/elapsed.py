"""Files that count the hours of each day, so that the days of a clock change have 23 and 25."""

from __future__ import annotations

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from eplugin.core.errors import InputError
from eplugin.core.notes import Notes
from eplugin.measured.clock import HOUR, RULES, from_clock, to_clock, usual_step
from eplugin.measured.data_table import time_zone
from eplugin.measured.dates import DAY
from eplugin.measured.stamps import Stamps
from eplugin.measured.table import Table


def with_clock_readings(stamps: Stamps, table: Table, tz: str | None, notes: Notes) -> Stamps:
    """The stamps of such days as a clock shows the interval's start, plus a step. Other stamps stay as they are."""
    if stamps.seconds is None:
        return stamps
    step, midnight = usual_step(stamps.seconds), stamps.clock - stamps.seconds
    days, day = np.unique(midnight, return_inverse=True)
    length = np.zeros(len(days), np.int64)
    np.maximum.at(length, day, stamps.seconds)
    for zone in [time_zone(tz)] if tz else map(ZoneInfo, RULES):
        begins = from_clock(days, zone)
        counted = (length == from_clock(days + DAY, zone) - begins) & (length != DAY)
        if counted.any() and counted[length > DAY].all() and step <= HOUR:
            notes.decide("Times are counted from midnight, so a day with a clock change has 23 or 25 hours.")
            shown = to_clock(begins[day] + stamps.seconds - step, zone) + step
            return replace(stamps, clock=np.where(counted[day], shown, stamps.clock))
    if (late := stamps.seconds > DAY).any():
        raise InputError(
            "the time is past 24:00, on a day when the clock does not go back",
            file=table.path,
            place=table.place(int(stamps.rows[late.argmax()])),
            remedy="Mend or remove the row, or check --tz.",
        )
    return stamps
