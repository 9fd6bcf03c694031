"""A battery and its strategies, shared by the live controller and by dispatch over flows. Standard library only."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

Window = tuple[float, float]
Band = tuple[float, float]
"""The range in which to hold import less export. The battery charges under it, and discharges over it."""
_NO_LIMIT_KW = 1e9


@dataclass(frozen=True, kw_only=True)
class Battery:
    """An AC-coupled battery. It starts at its reserve; `efficiency` is the round trip's, half lost each way."""

    capacity_kwh: float
    power_kw: float
    efficiency: float
    reserve: float
    strategy: str = "self_consumption"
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

    def band_kw(self, start: datetime) -> Band:
        """The plan for the interval that begins at `start`, which has a time zone."""
        return STRATEGIES[self.strategy].band_kw(self, start)


@dataclass(frozen=True)
class Strategy:
    """Plans a band for each interval. It is asked for each, unless it says that it is `steady`."""

    band_kw: Callable[[Battery, datetime], Band]
    steady: bool = False


def _time_of_use(battery: Battery, start: datetime) -> Band:
    clock = start.astimezone(ZoneInfo(battery.tz)) if battery.tz else start
    hour = clock.hour + clock.minute / 60
    if (battery.weekdays_only and clock.weekday() >= 5) or _within(hour, battery.discharge_hours):
        return 0.0, 0.0
    return (_NO_LIMIT_KW if _within(hour, battery.charge_hours) else 0.0), _NO_LIMIT_KW


def _within(hour: float, windows: tuple[Window, ...]) -> bool:
    return any(start <= hour < end if start < end else hour >= start or hour < end for start, end in windows)


STRATEGIES = {
    "self_consumption": Strategy(lambda battery, _: (0.0, 0.0), steady=True),
    "peak_shaving": Strategy(lambda battery, _: (battery.peak_kw, battery.peak_kw), steady=True),
    "time_of_use": Strategy(_time_of_use),
}


def follow(net: Any, low: Any, high: Any, most: Any, level: Any, usable: Any, one_way: float) -> tuple[Any, Any, Any]:
    """The charge, the discharge and the new level of a battery that follows its band for one interval.

    All is in kWh: `net` is load less generation, and `most` the power limit. Values are numbers or, in a sweep's
    compiled loop, vectors of designs.
    """
    inverse = 1 / one_way
    charge = max(min(min(low - net, most), (usable - level) * inverse), 0.0)
    discharge = max(min(min(net - high, most), level * one_way), 0.0)
    return charge, discharge, level + (charge * one_way - discharge * inverse)
