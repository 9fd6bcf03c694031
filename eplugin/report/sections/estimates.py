"""The range of the figures that rest on an assumed load shape."""

from __future__ import annotations

import math
from collections.abc import Iterator

from eplugin.core.folder import Outcome
from eplugin.report.blocks import Block, table
from eplugin.report.sections.money_tables import number_text
from eplugin.report.wording import percent, with_unit
from eplugin.results.assessment import Assessment
from eplugin.study.design_columns import MONEY, QUANTITIES


def ranges(outcome: Outcome[Assessment]) -> Iterator[Block]:
    summary, money = outcome.summary, outcome.summary.economics
    if not summary.estimated or not summary.estimated.ranges:
        return

    def row(name: str, low: float | None, high: float | None) -> tuple[str, str, str]:
        if money and name in MONEY:
            texts = [number_text(name, each, money.currency) for each in (money.value_of(name), low, high)]
        elif name in summary.indices:
            texts = [percent(each) for each in (summary.indices[name], low, high)]
        else:
            texts = [with_unit(each, "kWh") for each in (summary.energy_kwh[name.removesuffix("_kwh")], low, high)]
        exact = low is not None and high is not None and math.isclose(low, high, rel_tol=1e-9, abs_tol=1e-6)
        return QUANTITIES[name].label, texts[0], "the same in any shape" if exact else f"{texts[1]} to {texts[2]}"

    rows = [row(name, *ends) for name, ends in summary.estimated.ranges.items()]
    note = "The range is over shapes with less and with more of the load by day. It leaves out any error in the PV."
    yield table(("Estimated from bills", f"As {summary.estimated.load_shape}", "Range"), rows, note)
