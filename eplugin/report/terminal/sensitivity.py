"""A sensitivity study as terminal tables."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rich.table import Table
from rich.text import Text

from eplugin.report.terminal.economics import FIGURES, assumptions_text, figure_text, number_text
from eplugin.report.terminal.printing import console, say, say_saved, table, warn
from eplugin.report.wording import percent

_MOST_ROWS, _MOST_COLUMNS = 25, 8
_RANGED = ("npv", "irr", "simple_payback_years", "discounted_payback_years", "lcoe")


def print_sensitivity(summary: Mapping[str, Any], folder: Path | None) -> None:
    economics = summary["economics"]
    say(
        f"{summary['name'] or 'Sensitivity'}: {economics['assumptions']['years']} years under {economics['tariff']}",
        "bold",
    )
    say(
        "; ".join(f"{FIGURES[name][0]}: {figure_text(economics, name)}" for name in ("npv", "discounted_payback_years"))
    )
    say(assumptions_text(economics["assumptions"]), "dim")
    console().print(*sensitivity_tables(summary["sensitivity"]))
    warn(summary["warnings"])
    say_saved(folder)


def sensitivity_tables(found: Mapping[str, Any]) -> list[Table | Text]:
    """The tables for the "sensitivity" part of a summary."""
    shown: list[Table | Text] = []
    if found["one_at_a_time"]:
        shown.append(_one_at_a_time(found))
    if found["scenarios"]:
        shown.append(_scenarios(found))
    for grid in found["grids"]:
        shown += _grid(grid, found)
    if found["monte_carlo"]:
        shown += _monte_carlo(found["monte_carlo"], found)
    return shown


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
    label = FIGURES[name][0]
    return (
        _in(currency, label) if name == "npv" else _in(f"{currency}/kWh", label) if "kWh" in FIGURES[name][1] else label
    )


def _one_at_a_time(found: Mapping[str, Any]) -> Table:
    rows = []
    for one in found["one_at_a_time"]:
        own = found["inputs"][one["input"]]
        values = (input_text(own["unit"], value) for value in (one["low"], one["high"]))
        rows.append(
            (own["label"], *values, *(_cell("npv", one[key]) for key in ("npv_at_low", "npv_at_high", "swing")))
        )
    return table((_in(found["currency"], "One at a time"), "Low", "High", "NPV at low", "NPV at high", "Swing"), rows)


def _scenarios(found: Mapping[str, Any]) -> Table:
    cases, names = (
        [{"name": "As given", **found["base"]}, *found["scenarios"]],
        ("npv", "irr", "discounted_payback_years"),
    )
    rows = ((one["name"], *(_cell(name, one[name]) for name in names)) for one in cases)
    return table(("Scenario", _in(found["currency"], "NPV"), "IRR", "Discounted payback"), rows)


def _grid(grid: Mapping[str, Any], found: Mapping[str, Any]) -> list[Table | Text]:
    down, across = (found["inputs"][name] for name in grid["inputs"])
    title = f"{_label(grid['figure'], found['currency'])}. Across: {across['label']}"
    if len(grid["values"][0]) > _MOST_ROWS or len(grid["values"][1]) > _MOST_COLUMNS:
        return [Text(f"{title}. Down: {down['label']}. It is too large to show here: see {grid['table']}.csv.")]
    rows = (
        (input_text(down["unit"], value), *(_cell(grid["figure"], cell) for cell in cells))
        for value, cells in zip(grid["values"][0], grid["cells"], strict=True)
    )
    headings = (down["label"], *(input_text(across["unit"], value) for value in grid["values"][1]))
    return [Text(title, style="bold"), table(headings, rows)]


def _monte_carlo(ranges: Mapping[str, Any], found: Mapping[str, Any]) -> list[Table | Text]:
    verdict = (
        f"Of {ranges['samples']:,} samples, {percent(ranges['npv_positive_share'])} have a positive NPV and "
        f"{percent(ranges['pays_back_share'])} pay back, discounted, within {found['years']} years."
    )
    rows = ((_label(name, found["currency"]), *(_cell(name, one) for one in ranges[name].values())) for name in _RANGED)
    drawn = "; ".join(_spread(found["inputs"][name], spread) for name, spread in ranges["inputs"].items())
    return [
        Text(verdict, style="bold"),
        table(("Monte Carlo", *(key.upper() for key in ranges["npv"])), rows),
        Text(f"Drawn independently, with seed {ranges['seed']}. {drawn}.", style="dim"),
    ]


def _spread(own: Mapping[str, Any], spread: Mapping[str, float]) -> str:
    if "sd" in spread:
        deviation = input_text("fraction" if own["unit"] == "factor" else own["unit"], spread["sd"])
        return f"{own['label']}: normal, mean {input_text(own['unit'], spread['mean'])}, deviation {deviation}"
    low, high = (input_text(own["unit"], spread[end]) for end in ("low", "high"))
    return f"{own['label']}: {'triangular' if 'mode' in spread else 'uniform'}, {low} to {high}"
