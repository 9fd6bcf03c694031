"""The `[ideal_loads]` table of a study: the plant that would meet a model's ideal loads."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from eplugin.core.carriers import CARRIERS, METERED_CARRIERS
from eplugin.core.settings import Settings


class IdealLoads(Settings):
    """A COP stands for a heat pump or a chiller. An efficiency is on the higher heating value of its fuel."""

    heating_cop: float | None = Field(default=None, gt=0, le=20)
    cooling_cop: float | None = Field(default=None, gt=0, le=30)
    heating_fuel: Literal[*METERED_CARRIERS] | None = None  # type: ignore[valid-type]
    heating_efficiency: float | None = Field(default=None, gt=0, le=2)

    @model_validator(mode="after")
    def _one_plant(self) -> Self:
        if (self.heating_fuel is None) != (self.heating_efficiency is None):
            raise ValueError("`heating_fuel` and `heating_efficiency` go together. Give both.")
        if self.heating_fuel and self.heating_cop:
            raise ValueError("give either `heating_cop` or `heating_fuel`, not both.")
        return self

    def plant(self, side: str) -> tuple[str, float] | None:
        """The engine's name of what is bought, and the heat that a kWh of it moves."""
        if side == "heating" and self.heating_fuel and self.heating_efficiency:
            return CARRIERS[self.heating_fuel].resources[0], self.heating_efficiency
        cop = self.heating_cop if side == "heating" else self.cooling_cop
        return ("Electricity", cop) if cop else None
