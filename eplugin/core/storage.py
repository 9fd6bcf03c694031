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
Plan = tuple[float, float, float, float]
"""A band; then the least and the most that the battery should take within it, in bringing the exchange towards zero."""
NO_LIMIT_KW = 1e9


@dataclass(frozen=True, kw_only=True)
class Battery:
    """An AC-coupled battery. `efficiency` is the round trip's, half lost each way."""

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
    initial_charge: float | None = None
    export: bool = False
    grid_charging: bool = True
    wear_cost_per_kwh: float = 0.0

    @property
    def one_way_efficiency(self) -> float:
        return math.sqrt(self.efficiency)

    @property
    def usable_kwh(self) -> float:
        return self.capacity_kwh * (1 - self.reserve)

    @property
    def initial_kwh(self) -> float:
        """What it holds above its reserve at the start."""
        return 0.0 if self.initial_charge is None else self.capacity_kwh * (self.initial_charge - self.reserve)

    def band_kw(self, start: datetime) -> Band:
        """The band of a rule for the interval that begins at `start`, which has a time zone."""
        return STRATEGIES[self.strategy].band_kw(self, start)


@dataclass(frozen=True)
class Strategy:
    """Gives a plan for each interval. A rule's is a band by the clock, asked for each interval unless it is `steady`.

    A `priced` strategy plans from a tariff instead: from the past, or with `hindsight`, which cannot run live.
    """

    band_kw: Callable[[Battery, datetime], Band] = lambda battery, _: (0.0, 0.0)
    steady: bool = False
    priced: bool = False
    hindsight: bool = False


def _time_of_use(battery: Battery, start: datetime) -> Band:
    clock = start.astimezone(ZoneInfo(battery.tz)) if battery.tz else start
    hour = clock.hour + clock.minute / 60
    if (battery.weekdays_only and clock.weekday() >= 5) or _within(hour, battery.discharge_hours):
        return 0.0, 0.0
    return (NO_LIMIT_KW if _within(hour, battery.charge_hours) else 0.0), NO_LIMIT_KW


def _within(hour: float, windows: tuple[Window, ...]) -> bool:
    return any(start <= hour < end if start < end else hour >= start or hour < end for start, end in windows)


STRATEGIES = {
    "self_consumption": Strategy(steady=True),
    "peak_shaving": Strategy(lambda battery, _: (battery.peak_kw, battery.peak_kw), steady=True),
    "time_of_use": Strategy(_time_of_use),
    "predictive": Strategy(priced=True),
    "optimal": Strategy(priced=True, hindsight=True),
}


def aim(net: Any, plan: Any) -> Any:
    """What a plan asks the battery to take, or to give if negative. `net` is load less generation."""
    low, high, least, most = plan
    return min(max(min(max(0.0 - net, least), most), low - net), high - net)


def follow(asked: Any, power: Any, level: Any, usable: Any, one_way: float) -> tuple[Any, Any, Any]:
    """The charge, the discharge and the new level of a battery that does what it is `asked` for one interval.

    All is in kWh. Values are numbers or, in a sweep's compiled loop, vectors of designs.
    """
    inverse = 1 / one_way
    charge = max(min(min(asked, power), (usable - level) * inverse), 0.0)
    discharge = max(min(min(0.0 - asked, power), level * one_way), 0.0)
    return charge, discharge, level + (charge * one_way - discharge * inverse)
