"""A sensitivity study as tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from eplugin.core.folder import Outcome
from eplugin.core.quantities import MONEY
from eplugin.report.blocks import Block, Line, Table, table
from eplugin.report.sections.money_tables import number_text
from eplugin.report.wording import percent
from eplugin.results.assessment import Assessment
from eplugin.results.summaries import SensitivitySummary
from eplugin.results.variation import MonteCarlo, SensitivityFindings, TwoWayGrid, VariedInput

_MOST_ROWS, _MOST_COLUMNS = 25, 8
_RANGED = ("npv", "irr", "simple_payback_years", "discounted_payback_years", "lcoe")


def sensitivity_tables(outcome: Outcome[Assessment] | Outcome[SensitivitySummary]) -> Iterator[Block]:
    if not (found := outcome.summary.sensitivity):
        return
    if found.one_at_a_time:
        yield _one_at_a_time(found)
    if found.scenarios:
        yield _scenarios(found)
    yield from (_grid(grid, found) for grid in found.grids)
    if found.monte_carlo:
        yield _monte_carlo(found.monte_carlo, found)


def input_text(unit: str, value: float | None) -> str:
    """A value of an input: "6 %" for a fraction, "−10 %" for a factor."""
    if value is None:
        return "–"
    if unit == "factor":
        return "as given" if value == 1 else f"{100 * (value - 1):+.4g} %".replace("-", "−")
    return f"{100 * value:.4g} %".replace("-", "−") if unit == "fraction" else f"{value:,.5g}"


def _in(currency: str, label: str) -> str:
    return f"{label}, {currency}" if currency else label


def _cell(name: str, value: float | None) -> str:
    return f"{value:z,.0f}" if name == "npv" else number_text(name, value).removesuffix("/kWh")


def _label(name: str, currency: str) -> str:
    units = {"money": currency, "money/kWh": f"{currency}/kWh"}
    return _in(units.get(MONEY[name].unit, ""), MONEY[name].label)


def _one_at_a_time(found: SensitivityFindings) -> Table:
    rows = []
    for one in found.one_at_a_time:
        own = found.inputs[one.input]
        values = (input_text(own.unit, value) for value in (one.low, one.high))
        rows.append(
            (own.label, *values, *(_cell("npv", one.value_of(key)) for key in ("npv_at_low", "npv_at_high", "swing")))
        )
    return table((_in(found.currency, "One at a time"), "Low", "High", "NPV at low", "NPV at high", "Swing"), rows)


def _scenarios(found: SensitivityFindings) -> Table:
    cases, names = (
        [found.base, *found.scenarios],
        ("npv", "irr", "discounted_payback_years"),
    )
    rows = ((one.name, *(_cell(name, one.value_of(name)) for name in names)) for one in cases)
    return table(("Scenario", _in(found.currency, "NPV"), "IRR", "Discounted payback"), rows)


def _grid(grid: TwoWayGrid, found: SensitivityFindings) -> Block:
    down, across = (found.inputs[name] for name in grid.inputs)
    title = f"{_label(grid.figure, found.currency)}. Across: {across.label}"
    if len(grid.values[0]) > _MOST_ROWS or len(grid.values[1]) > _MOST_COLUMNS:
        return Line(f"{title}. Down: {down.label}. It is too large to show here: see {grid.table}.csv.")
    rows = (
        (input_text(down.unit, value), *(_cell(grid.figure, cell) for cell in cells))
        for value, cells in zip(grid.values[0], grid.cells, strict=True)
    )
    headings = (down.label, *(input_text(across.unit, value) for value in grid.values[1]))
    return table(headings, rows, title=title)


def _monte_carlo(ranges: MonteCarlo, found: SensitivityFindings) -> Table:
    verdict = (
        f"Of {ranges.samples:,} samples, {percent(ranges.npv_positive_share)} have a positive NPV and "
        f"{percent(ranges.pays_back_share)} pay back, discounted, within {found.years} years."
    )
    rows = (
        (_label(name, found.currency), *(_cell(name, one) for one in getattr(ranges, name).values()))
        for name in _RANGED
    )
    drawn = "; ".join(_spread(found.inputs[name], spread) for name, spread in ranges.inputs.items())
    note = f"{verdict} Drawn independently, with seed {ranges.seed}. {drawn}."
    return table(("Monte Carlo", *(key.upper() for key in ranges.npv)), rows, note)


def _spread(own: VariedInput, spread: Mapping[str, float]) -> str:
    if "sd" in spread:
        deviation = input_text("fraction" if own.unit == "factor" else own.unit, spread["sd"])
        return f"{own.label}: normal, mean {input_text(own.unit, spread['mean'])}, deviation {deviation}"
    low, high = (input_text(own.unit, spread[end]) for end in ("low", "high"))
    return f"{own.label}: {'triangular' if 'mode' in spread else 'uniform'}, {low} to {high}"
