"""The numbers behind a cash flow that may differ from one design, or one case of a sensitivity study, to the next."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from eplugin.core.flows import Floats
from eplugin.economics.economics_table import Economics


@dataclass(frozen=True)
class Terms:
    """`economics`, with arrays by [...] in `changes` that replace some of its numbers or give one of the factors.

    The factors are `capex_factor`, `replacement_factor`, `buy_price_factor` and `sell_price_factor`.
    """

    economics: Economics
    changes: dict[str, Floats] = field(default_factory=dict)

    def number(self, name: str) -> Floats:
        """A number of `economics`, by [...]."""
        return np.asarray(self.changes.get(name, getattr(self.economics, name)), dtype=float)

    def factor(self, name: str) -> Floats:
        """A factor, by [...]."""
        return np.asarray(self.changes.get(name, 1.0), dtype=float)

    def is_given(self, name: str) -> bool:
        """Whether an optional number has a value."""
        return name in self.changes or getattr(self.economics, name) is not None

    def escalation(self, of: Literal["price", "export"]) -> float | None:
        """The yearly rise of prices that `economics` gives or implies. None where they follow a path."""
        economics = self.economics
        if economics.price_path if of == "price" else economics.export_price_path:
            return None
        given = economics.price_escalation if of == "price" else economics.export_escalation
        return (economics.inflation if economics.basis == "nominal" else 0.0) if given is None else given

    @property
    def inflating(self) -> Floats:
        """By [..., year]: an amount that keeps its real value."""
        return self._inflation if self.economics.basis == "nominal" else self.deflator * np.ones(self.economics.years)

    @property
    def fixed_money(self) -> Floats:
        """By [..., year]: an amount that is the same sum of money each year."""
        return np.ones(self.economics.years) if self.economics.basis == "nominal" else self.deflator / self._inflation

    @property
    def deflator(self) -> Floats:
        """By [..., 1]: what the first year's flows are multiplied by. Real money is that of the day of purchase."""
        return self._first_year_back if self.economics.discounting == "end" else np.ones(1)

    @property
    def at_year_end(self) -> Floats:
        """By [..., 1]: the further factor on an amount that falls at a year's end, whatever the `discounting`."""
        return self._first_year_back / self.deflator

    @property
    def _first_year_back(self) -> Floats:
        return 1 / (1 + self.number("inflation")[..., None]) if self.economics.basis == "real" else np.ones(1)

    @property
    def buy_index(self) -> Floats:
        """By [..., year]: what the tariff's charges are multiplied by."""
        return self._prices("price_escalation", self.economics.price_path) * self.factor("buy_price_factor")[..., None]

    @property
    def fuel_index(self) -> Floats:
        """By [..., year]: the same for fuels."""
        return self._prices("fuel_escalation", None)

    def sell_index(self, escalates: bool) -> Floats:
        """By [..., year]: what its export prices are multiplied by."""
        index = self._prices("export_escalation", self.economics.export_price_path) if escalates else self.fixed_money
        return index * self.factor("sell_price_factor")[..., None]

    @property
    def _inflation(self) -> Floats:
        return growth(self.number("inflation"), self.economics.years)

    def _prices(self, escalation: str, path: tuple[float, ...] | None) -> Floats:
        if self.is_given(escalation):
            return growth(self.number(escalation), self.economics.years) * self.deflator
        return np.array(path[: self.economics.years]) / path[0] * self.deflator if path else self.inflating


def growth(rate: Floats | float, count: int) -> Floats:
    """(1 + rate)^n for n from 0 to `count` − 1, on a new last axis."""
    return np.asarray((1.0 + np.asarray(rate, dtype=float)[..., None]) ** np.arange(count, dtype=float))
