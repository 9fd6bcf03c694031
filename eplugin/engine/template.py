"""A model with parameters. Each is named by `model` in a study, whose `[house]` table holds its parameters."""

from __future__ import annotations

import functools
import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

from eplugin.core.files import shipped
from eplugin.core.pv import PVSystem
from eplugin.core.settings import Settings

if TYPE_CHECKING:
    import jinja2


@dataclass(frozen=True, kw_only=True)
class Climate:
    """Outdoor air temperatures: each month's mean, and the extremes that equipment is sized for."""

    monthly_c: tuple[float, ...]
    cold_c: float
    hot_c: float

    @property
    def mean_c(self) -> float:
        return sum(self.monthly_c) / 12


ANY_CLIMATE = Climate(monthly_c=(12.0,) * 12, cold_c=-10, hot_c=35)
"""For a model that is only looked at."""


class Template(Settings):
    PV_KEYS: ClassVar[tuple[str, ...]] = ()
    """The keys of `[pv]` that also describe the template's own array."""
    COUNTS: ClassVar[tuple[str, ...]] = ()
    """The parameters that are whole numbers."""

    @classmethod
    def known_keys(cls) -> set[str]:
        return super().known_keys().union(*(each.known_keys() for each in cls.__subclasses__()))

    @abstractmethod
    def render(self, latitude: float, climate: Climate = ANY_CLIMATE) -> str:
        """The model as IDF text, for a site at `latitude` degrees north."""

    @abstractmethod
    def fittable(self, latitude: float) -> dict[str, float]:
        """The parameters that a calibration can fit, with defaults worked out."""

    def without_pv(self) -> Self:
        """The same building without an array of its own."""
        return self

    def area_m2(self, parameter: str) -> float | None:
        """The area that a parameter changes, for costs per m². None if it changes no area."""
        return None

    def roof_kwp(self, system: PVSystem | None) -> tuple[float, ...]:
        """What each face of the roof holds, if the system's place is left to the template. None is a plain array."""
        return ()

    def placed(self, system: PVSystem, latitude: float) -> PVSystem:
        """The system with the arrays that have no place of their own laid on the roof."""
        return system

    def grid_kw(self, added_ac_kw: float | None) -> float | None:
        """The connection capacity where the study gives none."""
        return None

    @property
    def needs_peak_load(self) -> bool:
        """Whether its array is sized by a first run without PV, whose peak load goes to `sized`."""
        return False

    def sized(self, peak_load_kw: float) -> Self:
        return self


@functools.cache
def idf_templates() -> jinja2.Environment:
    """The files in idf_templates/. Their `sin` and `cos` take degrees."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(shipped("idf_templates")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: f"{value:.10g}" if isinstance(value, float) else value,
    )
    environment.globals.update(sin=lambda deg: math.sin(math.radians(deg)), cos=lambda deg: math.cos(math.radians(deg)))
    return environment
