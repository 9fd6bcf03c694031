"""Results side by side, as tables for the terminal and the page."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rich.table import Table

from eplugin.core.indices import INDICES
from eplugin.report.terminal.economics import FIGURES, number_text
from eplugin.report.terminal.printing import console, say, say_saved, table, warn
from eplugin.report.wording import ENERGY_LABELS, MAIN_INDICES, amount, index_value, value_text, with_unit

Summary = Mapping[str, Any]

_BILLS = {"bill_without_pv": "Bill without PV", "bill_with_pv": "Bill with PV", "saving": "Saving"}
_INVESTMENT = ("investment", "npv", "irr", "simple_payback_years", "discounted_payback_years", "lcoe")
_MOST_INPUTS = 60


def compared(summary: Summary) -> dict[str, Summary]:
    """The summary of each result, by its label."""
    return {each["label"]: each["summary"] for each in summary["results"]}


def have_flows(results: Mapping[str, Summary]) -> bool:
    return all("energy_kwh" in each for each in results.values())


def one_currency(results: Mapping[str, Summary]) -> str | None:
    """The currency of all that have economics, or None if they differ."""
    currencies = {each["economics"]["currency"] for each in results.values() if each.get("economics")}
    return currencies.pop() if len(currencies) == 1 else None


def comparison_verdict(summary: Summary) -> str:
    """Which result leads, in a sentence."""
    results, leads = compared(summary), []
    if have_flows(results):
        index = INDICES["load_cover_factor"]
        covers = {label: each["indices"][index.name] for label, each in results.items()}
        leads += _lead(covers, index.label.lower(), partial(index_value, index))
    if (currency := one_currency(results)) is not None:
        values = {label: (each.get("economics") or {}).get("npv") for label, each in results.items()}
        leads += _lead(values, "net present value", lambda value: with_unit(value, currency))
    return " ".join(leads) or f"{len(results)} results side by side."


def _lead(values: Mapping[str, float | None], what: str, show: Callable[[float], str]) -> list[str]:
    known = {label: value for label, value in values.items() if value is not None}
    if len(known) < 2:
        return []
    best = show(max(known.values()))
    leaders = [label for label, value in known.items() if show(value) == best]
    if len(leaders) == len(known):
        return [f"The {what} is {best} in each."]
    return [f"“{'” and “'.join(leaders)}” {'has' if len(leaders) == 1 else 'have'} the highest {what}, {best}."]


def comparison_tables(summary: Summary) -> list[Table]:
    """A column for each result and, where there are two, the change from the first to the second."""
    results = compared(summary)
    if not have_flows(results):
        return [_headlines(results)]
    each = list(results.values())
    setting = [
        ["Days", *(f"{one['period']['hours'] / 24:,.4g}" for one in each)],
        ["Interval, min", *(f"{one['period']['interval_minutes']:g}" for one in each)],
        ["PV, kWp", *(amount(one["system"]["pv_kwp"]) for one in each)],
        ["Battery, kWh", *(amount((one.get("battery") or {}).get("capacity_kwh")) for one in each)],
    ]
    energy = [
        _row(label, [one["energy_kwh"][flow] for one in each], amount)
        for flow, label in ENERGY_LABELS.items()
        if any(one["energy_kwh"][flow] for one in each) and flow not in ("compensated", "surplus")
    ]
    tables = [
        _table("System", results, [row for row in setting if set(row[1:]) != {"–"}]),
        _table("Energy, kWh", results, energy),
        indices_table(summary, ("plus_energy", *MAIN_INDICES)),
    ]
    return tables + ([_money(results)] if any(one["economics"] for one in each) else [])


def indices_table(summary: Summary, names: Sequence[str]) -> Table:
    results, rows = compared(summary), []
    for index in (INDICES[name] for name in names):
        values = [one["indices"].get(index.name) for one in results.values()]
        if any(value is not None for value in values):
            rows.append(_row(index.label, values, partial(index_value, index), points=index.unit == "fraction"))
    return _table("Indices", results, rows)


def inputs_table(summary: Summary) -> list[Table]:
    """The keys of the studies that differ, if any do."""
    rows = [[key, *map(value_text, values)] for key, values in summary["differing_inputs"].items()]
    more = f", the first {_MOST_INPUTS} of {len(rows):,}" if len(rows) > _MOST_INPUTS else ""
    return [_table(f"Inputs that differ{more}", compared(summary), rows[:_MOST_INPUTS])] if rows else []


def _row(
    label: str, values: Sequence[Any], show: Callable[[Any], str], *, points: bool = False, change: bool = True
) -> list[str]:
    cells = [label, *map(show, values)]
    if len(values) != 2:
        return cells
    if not change or None in values or isinstance(values[0], bool):
        return [*cells, ""]
    step = values[1] - values[0]
    if cells[1] == cells[2]:
        return [*cells, "same"]
    return [*cells, f"{100 * step:+z.1f} points" if points else "+" * (step > 0) + show(step)]


def _money(results: Mapping[str, Summary]) -> Table:
    """A result without these figures gets a dash; "never" is for one whose payback does not come."""
    each, currency = [one["economics"] or {} for one in results.values()], one_currency(results)
    rows = [["Tariff", *(one.get("tariff", "–") for one in each)]]
    if currency is None:
        rows.append(["Currency", *(one.get("currency") or "–" for one in each)])
    for name, label in (_BILLS | {name: FIGURES[name][0] for name in _INVESTMENT}).items():
        has = [one.get(name if name in _BILLS else "npv") is not None for one in each]
        if any(has):
            values = [one.get(name) for one in each]
            row = _row(label, values, partial(number_text, name), points=name == "irr", change=currency is not None)
            rows.append([cell if known else "–" for cell, known in zip(row, [True, *has, True], strict=False)])
    return _table(f"Economics, {currency}" if currency else "Economics", results, rows)


def _headlines(results: Mapping[str, Summary]) -> Table:
    from eplugin.report.document import answer_of

    tiles = [{tile.label: tile.value for tile in answer_of(one).tiles} for one in results.values()]
    labels = dict.fromkeys(label for each in tiles for label in each)
    return _table("Main figures", results, [[label, *(each.get(label, "–") for each in tiles)] for label in labels])


def _table(title: str, results: Mapping[str, Summary], rows: Sequence[Sequence[str]]) -> Table:
    change = ["Change"] * any(len(row) > len(results) + 1 for row in rows)
    headings = [title, *results, *change]
    grid = table(headings, ([*row, ""][: len(headings)] for row in rows))
    for column in grid.columns:
        column.overflow = "fold"  # a figure that is cut short would mislead
    return grid


def print_comparison(summary: Summary, folder: Path | None) -> None:
    say(comparison_verdict(summary), "bold")
    console().print(*comparison_tables(summary), *inputs_table(summary))
    warn(summary["warnings"])
    say_saved(folder)
