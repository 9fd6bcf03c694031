"""How well the PV system performs."""

from __future__ import annotations

from collections.abc import Iterator

from eplugin.core.folder import Outcome
from eplugin.core.indices import INDICES
from eplugin.report import plot
from eplugin.report.blocks import Block, Chart
from eplugin.report.sections.series import flow_bars, flow_line
from eplugin.report.wording import index_value
from eplugin.results.assessment import Assessment


def yields(outcome: Outcome[Assessment]) -> Iterator[Block]:
    whole, monthly = outcome.summary.indices, outcome.tables["monthly"]
    if not whole["final_yield_h"] or len(monthly) < 2:
        return
    table, x, months = plot.by_month(monthly)
    days = table["hours"] / 24

    def in_all(name: str) -> str:
        return f"{INDICES[name].label} over the period: {index_value(INDICES[name], whole[name])}."

    traces, note = [flow_bars("pv", x, table["final_yield_h"] / days, "Final yield")], in_all("final_yield_h")
    if whole["reference_yield_h"]:
        traces.insert(0, plot.bars("Reference yield", x, table["reference_yield_h"] / days, plot.FAINT))
        note += f" {in_all('reference_yield_h')}"
    yield Chart("yields", "Mean daily yields", note, plot.figure(traces, months, plot.axis("Yield", "kWh/kWp a day")))
    if whole["performance_ratio"] is not None:
        ratio = 100 * table["performance_ratio"]
        y = plot.axis("Performance ratio", "%", range=[0, 1.03 * max(100, ratio.max())], hoverformat=".1f")
        chart = plot.figure([flow_line("pv", x, ratio, "Performance ratio")], months, y)
        yield Chart("performance_ratio", "Performance ratio", in_all("performance_ratio"), chart)
