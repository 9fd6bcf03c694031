"""A model with parameters. Each is named by `model` in a study, whose `[house]` table holds its parameters."""

from __future__ import annotations

from abc import abstractmethod
from typing import ClassVar, Self

from eplugin.core.settings import Settings


class Template(Settings):
    PV_KEYS: ClassVar[tuple[str, ...]] = ()
    """The keys of `[pv]` that also describe the template's own array."""
    COUNTS: ClassVar[tuple[str, ...]] = ()
    """The parameters that are whole numbers."""

    @classmethod
    def known_keys(cls) -> set[str]:
        return super().known_keys().union(*(each.known_keys() for each in cls.__subclasses__()))

    @abstractmethod
    def render(self, latitude: float) -> str:
        """The model as IDF text, for a site at `latitude` degrees north."""

    @abstractmethod
    def without_pv(self) -> Self:
        """The same building without an array of its own."""

    @abstractmethod
    def fittable(self, latitude: float) -> dict[str, float]:
        """The parameters that a calibration can fit, with defaults worked out."""

    def grid_kw(self, added_ac_kw: float | None) -> float | None:
        """The connection capacity where the study gives none."""
        return None

    @property
    def needs_peak_load(self) -> bool:
        """Whether its array is sized by a first run without PV, whose peak load goes to `sized`."""
        return False

    def sized(self, peak_load_kw: float) -> Self:
        return self
