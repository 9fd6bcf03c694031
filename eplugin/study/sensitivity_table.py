"""The `[sensitivity]` table of a study. docs/sensitivity.md describes each key."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from eplugin.core.errors import did_you_mean
from eplugin.core.settings import Settings
from eplugin.economics.economics_table import locate_tariffs
from eplugin.study.axes import numbers


@dataclass(frozen=True)
class Input:
    """A number that can be varied, and its limits."""

    label: str
    unit: Literal["fraction", "factor", "per_wp"]
    least: float
    most: float


INPUTS = {
    "discount_rate": Input("Discount rate", "fraction", -0.5, 1),
    "inflation": Input("Inflation", "fraction", -0.5, 1),
    "price_escalation": Input("Yearly price rise", "fraction", -0.5, 1),
    "export_escalation": Input("Yearly export price rise", "fraction", -0.5, 1),
    "degradation": Input("Degradation", "fraction", 0, 0.1),
    "om_share": Input("O&M share", "fraction", 0, 1),
    "subsidy_share": Input("Capital subsidy", "fraction", 0, 1),
    "capex_per_wp": Input("Cost per Wp", "per_wp", 0, 1e9),
    "capex_factor": Input("System cost", "factor", 0, 5),
    "replacement_factor": Input("Replacement cost", "factor", 0, 5),
    "buy_price_factor": Input("Electricity price", "factor", 0, 5),
    "sell_price_factor": Input("Export price", "factor", 0, 5),
    "yield_factor": Input("PV yield", "factor", 0, 2),
}
Figure = Literal["npv", "irr", "simple_payback_years", "discounted_payback_years", "lcoe", "cost_of_self_consumed"]
_Values = Annotated[tuple[float, ...], Field(min_length=1, max_length=200), BeforeValidator(numbers)]


class Spread(Settings):
    """A uniform (`low`, `high`), triangular (with `mode`) or normal (`mean`, `sd`) distribution."""

    low: float | None = None
    mode: float | None = None
    high: float | None = None
    mean: float | None = None
    sd: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        given = self.model_dump(exclude_none=True)
        if given.keys() not in ({"low", "high"}, {"low", "mode", "high"}, {"mean", "sd"}):
            raise ValueError("give `low` and `high`, with or without `mode`; or give `mean` and `sd`.")
        if self.sd is None and not (given["low"] < given["high"] and self.places == sorted(self.places)):
            raise ValueError("`low` must be below `high`, with any `mode` between them.")
        return self

    @property
    def places(self) -> list[float]:
        """The values of the input that it names."""
        return [value for value in (self.low, self.mode, self.high, self.mean) if value is not None]


def _known_inputs(table: dict[str, Any]) -> dict[str, Any]:
    for name, given in table.items():
        if name not in INPUTS:
            hint = did_you_mean(name, INPUTS, 1) or f"Use one of: {', '.join(INPUTS)}."
            raise ValueError(f"`{name}` cannot be varied. {hint} A scenario can change any key of [economics].")
        own = INPUTS[name]
        for value in given.places if isinstance(given, Spread) else given:
            if not own.least <= value <= own.most:
                hint = {"fraction": "Write 2 % as 0.02.", "factor": "Write 10 % less as 0.9."}.get(own.unit, "")
                raise ValueError(f"`{name}` of {value:g} is outside {own.least:g} to {own.most:g}. {hint}".strip())
    return table


_Lists = Annotated[dict[str, _Values], AfterValidator(_known_inputs)]


class Grid(Settings):
    """Every pair of the values of two inputs. `figure` is the one that is shown; the table holds them all."""

    inputs: _Lists
    figure: Figure = "npv"

    @field_validator("inputs")
    @classmethod
    def _two(cls, inputs: dict[str, Any]) -> dict[str, Any]:
        if len(inputs) != 2:
            raise ValueError(f"a grid has two inputs, not {len(inputs)}.")
        return inputs


class Sensitivity(Settings):
    """A part that is left out takes its default, and an empty one is not computed."""

    one_at_a_time: _Lists | None = None
    scenarios: dict[str, dict[str, Any]] = Field(default={}, max_length=50)
    grids: Annotated[tuple[Grid, ...], Field(max_length=20)] | None = None
    monte_carlo: Annotated[dict[str, Spread], AfterValidator(_known_inputs)] | None = None
    samples: int = Field(default=2000, ge=0, le=200_000)
    seed: int = Field(default=0, ge=0, lt=2**63)

    @field_validator("scenarios")
    @classmethod
    def _locate(cls, scenarios: dict[str, dict[str, Any]], info: ValidationInfo) -> dict[str, dict[str, Any]]:
        return {
            name: keys | {"tariff": locate_tariffs(keys["tariff"], info)} if "tariff" in keys else keys
            for name, keys in scenarios.items()
        }
