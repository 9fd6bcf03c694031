"""The study file. docs/study-file.md describes each key."""

from __future__ import annotations

import calendar
import datetime as dt
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from eplugin.core.pv import PVSystem
from eplugin.core.settings import Settings, UserPath, beside_the_file
from eplugin.core.storage import Battery
from eplugin.economics.settings import Economics, Zone
from eplugin.engine.eko import EkoHouse
from eplugin.measured.settings import DataSource, Validation
from eplugin.solar.source import GENERATED
from eplugin.study.calibration.settings import Calibration
from eplugin.study.sensitivity.settings import Sensitivity
from eplugin.study.sweep.settings import Sweep

FORMAT = 1
"""The format number of study files."""
EKO_HOUSE = "eko-house"
DOE = "doe:"
_TIMESTEPS = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)


def is_shipped(source: str) -> bool:
    """Whether a model or weather is named as one that we ship, not by a path."""
    return source.lower() == EKO_HOUSE or source.lower().startswith((GENERATED, DOE))


def _source(value: Any, info: ValidationInfo) -> Any:
    """A path is made absolute. The names of what we ship stay as they are."""
    if isinstance(value, str) and is_shipped(value):
        return value.lower()
    return str(beside_the_file(Path(value), info)) if isinstance(value, str | os.PathLike) else value


def _month_day(value: Any) -> str:
    found = re.fullmatch(r"(\d\d?)-(\d\d?)", str(value).strip())
    if (
        not found
        or not 1 <= int(found[1]) <= 12
        or not 1 <= int(found[2]) <= calendar.monthrange(2000, int(found[1]))[1]
    ):
        note = " The year has a key of its own, `year`." if isinstance(value, dt.date) else ""
        raise ValueError(f'{str(value)[:40]} is not a day of the year. Write "MM-DD", like "01-31".{note}')
    return f"{int(found[1]):02}-{int(found[2]):02}"


def _window(text: str) -> tuple[float, float]:
    found = re.fullmatch(r"\s*(\d\d?)(?::([0-5]\d))?\s*[-–]\s*(\d\d?)(?::([0-5]\d))?\s*", text)
    hours = [int(found[at]) + int(found[at + 1] or 0) / 60 for at in (1, 3)] if found else []
    if not hours or max(hours) > 24 or hours[0] == hours[1]:
        raise ValueError(f'{text!r} is not a span of the day. Write it like "18:00-21:00".')
    return hours[0], hours[1]


def _checked_window(text: str) -> str:
    _window(text)
    return text


def _rising(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] >= band[1]:
        raise ValueError("give the lower temperature first.")
    return band


Source = Annotated[str, BeforeValidator(_source)]
MonthDay = Annotated[str, BeforeValidator(_month_day)]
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
    strategy: Literal["self_consumption", "peak_shaving", "time_of_use"] = "self_consumption"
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
        worked_out: dict[str, Any] = {
            "power_kw": self.power_kw or self.capacity_kwh / 2,
            "peak_kw": self.peak_kw or 0.0,
            "charge_hours": tuple(map(_window, self.charge_hours)),
            "discharge_hours": tuple(map(_window, self.discharge_hours)),
        }
        return Battery(**(dict(self) | worked_out))


class WaterHeaterControl(Settings):
    name: str | None = None
    boost_c: float = Field(default=60, ge=20, le=95)
    surplus_kw: float | None = Field(default=None, ge=0)


class ThermostatControl(Settings):
    mode: Literal["auto", "cool", "heat"] = "auto"
    shift_k: float = Field(default=2, gt=0, le=10)
    surplus_kw: float = Field(default=1, ge=0)


class Control(Settings):
    water_heater: WaterHeaterControl | None = None
    thermostat: ThermostatControl | None = None
    comfort_c: Annotated[tuple[float, float], AfterValidator(_rising)] = (20, 26)


class PluginFile(Settings):
    file: UserPath
    class_name: str | None = Field(default=None, alias="class")
    options: dict[str, Any] = Field(default_factory=dict)


class Recording(Settings):
    variable: str | None = None
    key: str = "Environment"
    meter: str | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.variable is None) == (self.meter is None):
            raise ValueError("give either `variable` (with its `key`) or `meter`.")
        return self


class Study(Settings):
    """A model with its weather, or measured data, and what to do with the flows."""

    format: int = FORMAT
    name: str | None = None
    output: UserPath | None = None

    model: Source | None = None
    weather: Source | None = None
    data: DataSource | None = None
    energyplus: UserPath | None = None
    start: MonthDay | None = None
    end: MonthDay | None = None
    year: int | None = Field(default=None, ge=1900, le=2200)
    timestep: int | None = None
    replace_pv: bool = False

    house: EkoHouse | None = None
    edits: dict[str, float | str] = Field(default_factory=dict)
    pv: PVSystem | None = None
    grid: Grid = Grid()
    battery: BatterySettings | None = None
    control: Control | None = None
    plugins: tuple[PluginFile, ...] = ()
    record: dict[str, Recording] = Field(default_factory=dict)
    economics: Economics | None = None
    sweep: Sweep | None = None
    sensitivity: Sensitivity | None = None
    validation: Validation | None = None
    calibration: Calibration | None = None

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if number != FORMAT:
            raise ValueError(f"this eplugin reads study files of format {FORMAT}, not {number}. Upgrade eplugin.")
        return number

    @field_validator("timestep")
    @classmethod
    def _divides_the_hour(cls, per_hour: int | None) -> int | None:
        if per_hour is not None and per_hour not in _TIMESTEPS:
            raise ValueError(f"it counts steps per hour. Use one of: {', '.join(map(str, _TIMESTEPS))}.")
        return per_hour

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.model and self.data:
            raise ValueError("give either `model` or `[data]`, not both.")
        if self.house and self.model != EKO_HOUSE:
            raise ValueError(f'`[house]` holds the parameters of `model = "{EKO_HOUSE}"`. Use `[edits]` for your own.')
        for key in ("start", "end", "timestep", "edits", "control", "plugins", "record") if self.data else ():
            if getattr(self, key):
                raise ValueError(f"`{key}` needs a model, and this study has `[data]`. Remove one of them.")
        return self

    def resolved(self) -> dict[str, Any]:
        """Every key with its value, defaults included, ready to be written as a study file that runs from anywhere."""
        values = self.model_dump(mode="json", by_alias=True, exclude_none=True, exclude={"output"})
        return {key: value for key, value in values.items() if value not in ({}, [])}
