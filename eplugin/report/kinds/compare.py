"""The page of several results side by side."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from eplugin.core.indices import INDICES
from eplugin.report.page import plot
from eplugin.report.page.blocks import Answer, Block, Chart, Sections, Spec, Summary, Table, Tile, from_terminal
from eplugin.report.parts import money, record
from eplugin.report.parts.series import COVER_FACTORS, flow_bars
from eplugin.report.terminal import compare as words
from eplugin.report.wording import ENERGY_LABELS, MONTHS, percent
from eplugin.study.results.outcome import Outcome

_MOST_TILES = 8


def answer(summary: Summary) -> Answer:
    results = words.compared(summary)
    tiled = words.have_flows(results) and len(results) <= _MOST_TILES
    tiles = [_tile(label, one) for label, one in results.items()] if tiled else []
    title = " against ".join(results) if len(results) == 2 else f"{len(results)} results"
    names = dict.fromkeys(one["name"] for one in results.values() if one.get("name"))
    return Answer(title, list(names)[:_MOST_TILES], words.comparison_verdict(summary), tiles)


def _tile(label: str, summary: Summary) -> Tile:
    cover, economics = summary["indices"]["load_cover_factor"], summary["economics"]
    notes = ["load cover", {True: "plus-energy", False: "not plus-energy", None: ""}[summary["indices"]["plus_energy"]]]
    if economics and economics["npv"] is not None:
        notes.append(f"NPV {money.money_text(economics['npv'], economics['currency'])}")
    return Tile(label, percent(cover), " · ".join(filter(None, notes)), cover)


def _tables(outcome: Outcome) -> Iterator[Block]:
    return from_terminal(words.comparison_tables(outcome.summary))


def _totals(outcome: Outcome) -> Iterator[Block]:
    results = words.compared(outcome.summary)
    if not words.have_flows(results):
        return
    place, flat = range(len(results)), {"orientation": "h", "hovertemplate": "%{x}"}

    def chart(traces: list[Spec], x: Spec, mode: str) -> Spec:
        names = plot.names_axis(list(results), autorange="reversed")
        return plot.figure(traces, x, names, barmode=mode, hovermode="closest", height=130 + 44 * len(results))

    def values(part: str, name: str) -> Any:
        return np.array([one[part][name] for one in results.values()], dtype=float)

    signs = {"self_consumed": 1, "imported": 1, "exported": -1}
    traces = [flow_bars(flow, sign * values("energy_kwh", flow), place, **flat) for flow, sign in signs.items()]
    note = "What serves the load is right of zero, and export is left of it."
    yield Chart("balance", "Energy balance", note, chart(traces, plot.axis("Energy", "kWh"), "relative"))
    if np.nansum(values("indices", "load_cover_factor")):
        traces = [
            flow_bars(flow, 100 * values("indices", name), place, INDICES[name].label, **flat)
            for name, flow in COVER_FACTORS.items()
        ]
        yield Chart(
            "cover_factors", "Cover factors", "", chart(traces, plot.axis("Share", "%", range=[0, 100]), "group")
        )


def _lines(outcome: Outcome, table: pd.DataFrame, name: str, x: Any, factor: float = 1) -> list[Spec]:
    """A line for each result that knows the column. A result keeps its colour from chart to chart."""
    lines = []
    for number, label in enumerate(words.compared(outcome.summary)):
        rows = table.index.get_level_values("result") == label
        values = pd.Series(factor * table[name].to_numpy(dtype=float)[rows], x[rows]).reindex(np.unique(x))
        if values.notna().any():
            lines.append(plot.line(plot.cut(label), values.index, values, **plot.style(number)))
    return lines


def _months(outcome: Outcome) -> Iterator[Block]:
    monthly = outcome.tables.get("monthly")
    if monthly is None or not words.have_flows(words.compared(outcome.summary)):
        return
    months = np.array(list(monthly.index.get_level_values("month")), dtype="datetime64[M]")
    of_year = months.astype(int) % 12
    if len(np.unique(of_year)) < 2:
        return
    # Results of different years share calendar months, unless one of them holds a month twice.
    if pd.MultiIndex.from_arrays([monthly.index.get_level_values("result"), of_year]).is_unique:
        ticks: Spec = {
            "tickvals": list(range(12)),
            "ticktext": [month[:3] for month in MONTHS],
            "tickfont": {"size": 11},
        }
        x, across = of_year, plot.axis("Month", showgrid=False, zeroline=False, **ticks)
    else:
        x, across = months.astype("datetime64[s]"), plot.time_axis("Month", "%b %Y")
    charts = {name: (INDICES[name].label, "%", 100) for name in COVER_FACTORS}
    charts |= {f"{flow}_kwh": (ENERGY_LABELS[flow], "kWh", 1) for flow in ("load", "pv", "imported", "exported")}
    for name, (label, unit, factor) in charts.items():
        if monthly[name].astype(float).sum():
            chart = plot.figure(_lines(outcome, monthly, name, x, factor), across, plot.from_zero(label, unit))
            yield Chart(f"monthly_{name.removesuffix('_kwh')}", f"{label}, by month", "", chart)


def _cash_flows(outcome: Outcome) -> Iterator[Block]:
    cash, currency = outcome.tables.get("cash_flow"), words.one_currency(words.compared(outcome.summary))
    if cash is None or currency is None:
        return
    years = cash.index.get_level_values("year").to_numpy()
    titles = {"balance": "Cumulative cash flow", "discounted_balance": "Discounted, each at its own rate"}
    for (name, title), key in zip(titles.items(), ("cash_flow", "discounted_cash_flow"), strict=True):
        y = money.money_axis("Cash flow", currency, hoverformat=",.0f")
        yield Chart(key, title, "", plot.figure(_lines(outcome, cash, name, years), money.years_axis(), y))


def _inputs(outcome: Outcome) -> Iterator[Block]:
    yield from (replace(block, wide=True) for block in from_terminal(words.inputs_table(outcome.summary)))
    rows = [
        (label, one["kind"], one["eplugin"], one.get("engine", {}).get("version", "–"))
        for label, one in words.compared(outcome.summary).items()
    ]
    yield Table("Versions", ("", "Command", "eplugin", "EnergyPlus"), rows)


def _indices(outcome: Outcome) -> Iterator[Block]:
    if words.have_flows(words.compared(outcome.summary)):
        every = from_terminal([words.indices_table(outcome.summary, list(INDICES))])
        yield from (replace(block, title="All indices", wide=True) for block in every)
        yield from record.formulas(INDICES)


SECTIONS: Sections = {
    "Side by side": (_totals, _tables),
    "By month": (_months,),
    "Cash flow": (_cash_flows,),
    "Inputs": (_inputs,),
    "Indices and formulas": (_indices,),
}
