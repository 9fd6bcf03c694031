"""The `[balance]` table of a study: the weights of the net-zero balances, and which of them gives the verdict."""

from __future__ import annotations

import functools
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, Field, model_validator

from eplugin.core.carriers import CARRIERS
from eplugin.core.errors import did_you_mean
from eplugin.core.records import Json
from eplugin.core.settings import Settings, UserPath

ELECTRICITY = "electricity"
Kind = Literal["site", "primary", "carbon"]


@functools.cache
def _shipped() -> Json:
    return tomllib.loads(Path(__file__).with_name("factors.toml").read_text(encoding="utf-8"))


def _known(name: str, known: list[str], what: str) -> str:
    if (name := name.strip().lower()) not in known:
        hint = did_you_mean(name, known, 1) or f"Use one of: {', '.join(known)}."
        raise ValueError(f"there is no {what} {name!r}. {hint}")
    return name


def _in_kg(factor: float) -> float:
    if factor > 3:
        raise ValueError(f"{factor:g} kg for each kWh is too much. Write {factor:g} g as {factor / 1000:g}.")
    return factor


_Carrier = Annotated[str, AfterValidator(lambda name: _known(name, [ELECTRICITY, *CARRIERS], "carrier"))]
_Preset = Annotated[str, AfterValidator(lambda name: _known(name, list(_shipped()["presets"]), "set of factors"))]


class CarbonSeries(Settings):
    """The grid's carbon intensity over time."""

    file: UserPath
    column: str | None = None
    unit: Literal["g_per_kwh", "kg_per_kwh"] = "g_per_kwh"
    time_zone: str | None = None


class Factors(NamedTuple):
    """One balance's weight for each carrier that has one, and the carriers whose weight is only an example."""

    weights: dict[str, float]
    examples: set[str]


class BalanceSettings(Settings):
    kind: Kind = "site"
    factors: _Preset | None = None
    primary: dict[_Carrier, Annotated[float, Field(ge=0, le=10)]] = Field(default_factory=dict)
    carbon_kg_kwh: dict[_Carrier, Annotated[float, Field(ge=0), AfterValidator(_in_kg)]] = Field(default_factory=dict)
    carbon_series: CarbonSeries | None = None
    export_credit: float = Field(default=1, ge=0, le=1)

    @model_validator(mode="before")
    @classmethod
    def _kind_alone(cls, values: Any) -> Any:
        return {"kind": values} if isinstance(values, str) else values

    @property
    def source(self) -> str | None:
        """Where the factors come from, in words."""
        preset = [f"{self.factors} ({_shipped()['presets'][self.factors]['source']})"] if self.factors else []
        own = ["the study's own"] * bool(self.primary or self.carbon_kg_kwh)
        series = [f"grid carbon from {self.carbon_series.file.name}"] if self.carbon_series else []
        return "; ".join(preset + own + series) or None

    def factors_of(self, kind: Kind) -> Factors:
        """The study's own factors go over the preset's."""
        if kind == "site":
            return Factors(dict.fromkeys([ELECTRICITY, *CARRIERS], 1.0), set())
        key = "primary" if kind == "primary" else "carbon_kg_kwh"
        own, preset = getattr(self, key), _shipped()["presets"].get(self.factors, {})
        examples = {name for name in preset.get(key, {}) if f"{key}.{name}" in preset["examples"] and name not in own}
        return Factors(_shipped()["combustion"].get(key, {}) | preset.get(key, {}) | own, examples)
