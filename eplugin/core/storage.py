"""A battery and its dispatch rule, shared by the live controller and by dispatch over flows. Standard library only."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Literal
from zoneinfo import ZoneInfo

Window = tuple[float, float]
_NO_LIMIT_KW = 1e9


@dataclass(frozen=True, kw_only=True)
class Battery:
    """An AC-coupled battery. It starts at its reserve; `efficiency` is the round trip's, half lost each way."""

    capacity_kwh: float
    power_kw: float
    efficiency: float
    reserve: float
    strategy: Literal["self_consumption", "peak_shaving", "time_of_use"] = "self_consumption"
    peak_kw: float = 0.0
    charge_hours: tuple[Window, ...] = ()
    discharge_hours: tuple[Window, ...] = ()
    weekdays_only: bool = False
    tz: str | None = None

    @property
    def one_way_efficiency(self) -> float:
        return math.sqrt(self.efficiency)

    @property
    def usable_kwh(self) -> float:
        return self.capacity_kwh * (1 - self.reserve)

    def band_kw(self, start: datetime) -> tuple[float, float]:
        """The range in which the battery tries to hold import minus export, in the interval that begins at `start`.

        It charges while the exchange is under the range, and discharges while it is over. Every strategy is such a
        range. `start` has a time zone.
        """
        if self.strategy == "self_consumption":
            return 0.0, 0.0
        if self.strategy == "peak_shaving":
            return self.peak_kw, self.peak_kw
        clock = start.astimezone(ZoneInfo(self.tz)) if self.tz else start
        if self.weekdays_only and clock.weekday() >= 5:
            return 0.0, 0.0
        hour = clock.hour + clock.minute / 60
        if _within(hour, self.discharge_hours):
            return 0.0, 0.0
        return (_NO_LIMIT_KW if _within(hour, self.charge_hours) else 0.0), _NO_LIMIT_KW


def _within(hour: float, windows: tuple[Window, ...]) -> bool:
    return any(start <= hour < end if start < end else hour >= start or hour < end for start, end in windows)
