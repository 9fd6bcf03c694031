"""The terminal summary of a run or an analysis."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.columns import Columns
from rich.table import Table

from eplugin.core.indices import INDICES
from eplugin.report.terminal.printing import console, say, say_saved, table, warn
from eplugin.report.wording import (
    ENERGY_LABELS,
    MAIN_FLOWS,
    MAIN_INDICES,
    amount,
    index_value,
    percent,
    period_words,
    verdict,
)

if TYPE_CHECKING:
    import pandas as pd

_MOST_MONTHS = 24


def print_summary(summary: Mapping[str, Any], monthly: pd.DataFrame, folder: Path | None) -> None:
    """The answer first, then the main figures, the months, the money, and what the user should know."""
    out, kwh, values = console(), summary["energy_kwh"], summary["indices"]
    say(f"{summary.get('name') or 'Result'}: {period_words(summary['period'])}", "bold")
    say(verdict(summary), "bold green" if values["plus_energy"] else "bold")
    energy = [(label, amount(kwh[name])) for name, label in ENERGY_LABELS.items() if kwh[name] or name in MAIN_FLOWS]
    main = [
        (INDICES[name].label, index_value(INDICES[name], values[name]))
        for name in MAIN_INDICES
        if values[name] is not None
    ]
    out.print(Columns([table(("Energy", "kWh"), energy), table(("Index", ""), main)], padding=(0, 3)))
    if 1 < len(monthly) <= _MOST_MONTHS:
        out.print(_months(monthly))
    for line in equipment_lines(summary):
        say(line)
    if control := summary.get("control"):
        out.print(control_table(control))
    if summary.get("economics"):
        from eplugin.report.terminal.economics import economics_tables

        out.print(*economics_tables(summary["economics"]))
    if summary.get("sensitivity"):
        from eplugin.report.terminal.sensitivity import sensitivity_tables

        out.print(*sensitivity_tables(summary["sensitivity"]))
    for change in summary.get("engine", {}).get("model_changes", ()):
        say(f"In our copy of the model: {change}", "dim")
    if "meter_check" in summary:
        say("Load, import and export match the engine's own meters.", "dim")
    warn(summary["warnings"])
    say_saved(folder)


def _months(monthly: pd.DataFrame) -> Table:
    rows = (
        [str(month), *(amount(row[f"{name}_kwh"]) for name in ("load", "pv", "imported", "exported"))]
        + [percent(row[f"{side}_cover_factor"]) for side in ("load", "supply")]
        for month, row in monthly.iterrows()
    )
    return table(("Month", "Load kWh", "PV kWh", "Import kWh", "Export kWh", "Load cover", "Supply cover"), rows)


def equipment_lines(summary: Mapping[str, Any]) -> list[str]:
    lines = []
    if (uses := summary.get("load_by_end_use_kwh")) and (load := summary["energy_kwh"]["load"]):
        ranked = sorted(uses.items(), key=lambda use: -use[1])
        lines.append(
            "Load: " + ", ".join(f"{use.replace('_', ' ')} {100 * kwh / load:.0f} %" for use, kwh in ranked[:6])
        )
    if battery := summary.get("battery"):
        lines.append(
            f"Battery: {battery['capacity_kwh']:g} kWh, {amount(battery['full_cycles'])} full cycles, "
            f"{amount(battery['loss_kwh'])} kWh lost. "
            f"Load cover without it: {percent(battery['load_cover_factor_without'])}."
        )
    lines += [
        f"{name}: {', '.join(f'{key} = {value}' for key, value in result.items())}"[:400]
        for name, result in summary.get("plugins", {}).items()
    ]
    return lines


def control_table(control: Mapping[str, Any]) -> Table:
    rows = (
        ("Load cover factor", "load_cover_factor", percent),
        ("Load, kWh", "load_kwh", amount),
        ("Imported, kWh", "imported_kwh", amount),
        ("Hours outside the comfort band", "hours_outside_comfort", amount),
    )
    return table(
        ("Load shifting", "Without", "With"),
        ((label, show(control["without"][key]), show(control["with"][key])) for label, key, show in rows),
    )
