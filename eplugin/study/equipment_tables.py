"""The `[grid]` and `[battery]` tables of a study."""

from __future__ import annotations

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from eplugin.core.records import Json
from eplugin.core.settings import Settings
from eplugin.core.storage import STRATEGIES, Battery
from eplugin.economics.economics_table import Zone


def _window(text: str) -> tuple[float, float]:
    found = re.fullmatch(r"\s*(\d\d?)(?::([0-5]\d))?\s*[-–]\s*(\d\d?)(?::([0-5]\d))?\s*", text)
    hours = [int(found[at]) + int(found[at + 1] or 0) / 60 for at in (1, 3)] if found else []
    if not hours or max(hours) > 24 or hours[0] == hours[1]:
        raise ValueError(f'{text!r} is not a span of the day. Write it like "18:00-21:00".')
    return hours[0], hours[1]


def _checked_window(text: str) -> str:
    _window(text)
    return text


Windows = Annotated[
    tuple[Annotated[str, AfterValidator(_checked_window)], ...],
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
]


class Grid(Settings):
    capacity_kw: float | None = Field(default=None, gt=0)
    threshold: float = Field(default=0.8, gt=0, le=10)
    export_limit_kw: float | None = Field(default=None, ge=0)


class BatterySettings(Settings):
    capacity_kwh: float = Field(ge=0, le=1e7)
    power_kw: float | None = Field(default=None, gt=0)
    efficiency: float = Field(default=0.9, ge=0.1, le=1)
    reserve: float = Field(default=0.1, ge=0, lt=1)
    strategy: Literal[*STRATEGIES] = "self_consumption"  # type: ignore[valid-type]
    peak_kw: float | None = Field(default=None, ge=0)
    charge_hours: Windows = ()
    discharge_hours: Windows = ()
    weekdays_only: bool = False
    tz: Zone | None = None

    @model_validator(mode="after")
    def _fits_strategy(self) -> Self:
        if (self.strategy == "peak_shaving") != (self.peak_kw is not None):
            raise ValueError('`peak_kw` and `strategy = "peak_shaving"` go together. Give both.')
        timed = self.strategy == "time_of_use"
        if timed != bool(self.discharge_hours) or (not timed and (self.charge_hours or self.weekdays_only)):
            raise ValueError('hours go with `strategy = "time_of_use"`, which needs `discharge_hours`. Give both.')
        return self

    def battery(self) -> Battery | None:
        """None for no capacity. The default power empties the battery in two hours."""
        if not self.capacity_kwh:
            return None
        worked_out: Json = {
            "power_kw": self.power_kw or self.capacity_kwh / 2,
            "peak_kw": self.peak_kw or 0.0,
            "charge_hours": tuple(map(_window, self.charge_hours)),
            "discharge_hours": tuple(map(_window, self.discharge_hours)),
        }
        return Battery(**(dict(self) | worked_out))
