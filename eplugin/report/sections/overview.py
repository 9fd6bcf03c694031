"""A run or an analysis in a few lines and small tables."""

from __future__ import annotations

from collections.abc import Iterator

from eplugin.core.folder import Outcome
from eplugin.core.indices import INDICES
from eplugin.report.blocks import Beside, Block, Line, table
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
from eplugin.results.assessment import Assessment

_MOST_MONTHS = 24


def main_figures(outcome: Outcome[Assessment]) -> Iterator[Block]:
    summary, kwh, values = outcome.summary, outcome.summary.energy_kwh, outcome.summary.indices
    yield Line(f"{summary.name or 'Result'}: {period_words(summary.period)}", "bold")
    yield Line(verdict(summary), "good" if values["plus_energy"] else "bold")
    energy = [(label, amount(kwh[name])) for name, label in ENERGY_LABELS.items() if kwh[name] or name in MAIN_FLOWS]
    main = [
        (INDICES[name].label, index_value(INDICES[name], values[name]))
        for name in MAIN_INDICES
        if values[name] is not None
    ]
    yield Beside([table(("Energy", "kWh"), energy), *[table(("Index", ""), main)] * bool(main)])


def months(outcome: Outcome[Assessment]) -> Iterator[Block]:
    if 1 < len(monthly := outcome.tables["monthly"]) <= _MOST_MONTHS:
        rows = (
            [str(month), *(amount(row[f"{name}_kwh"]) for name in ("load", "pv", "imported", "exported"))]
            + [percent(row[f"{side}_cover_factor"]) for side in ("load", "supply")]
            for month, row in monthly.iterrows()
        )
        yield table(("Month", "Load kWh", "PV kWh", "Import kWh", "Export kWh", "Load cover", "Supply cover"), rows)


def equipment(outcome: Outcome[Assessment]) -> Iterator[Block]:
    summary = outcome.summary
    if (uses := summary.load_by_end_use_kwh) and (load := summary.energy_kwh["load"]):
        ranked = sorted(uses.items(), key=lambda use: -use[1])[:6]
        yield Line("Load: " + ", ".join(f"{use.replace('_', ' ')} {100 * kwh / load:.0f} %" for use, kwh in ranked))
    if battery := summary.battery:
        yield Line(
            f"Battery: {battery.capacity_kwh:g} kWh, {amount(battery.full_cycles)} full cycles, "
            f"{amount(battery.loss_kwh)} kWh lost. Load cover without it: {percent(battery.load_cover_factor_without)}."
        )
    for name, result in (summary.plugins or {}).items():
        yield Line(f"{name}: {', '.join(f'{key} = {value}' for key, value in result.items())}"[:400])


def load_shifting(outcome: Outcome[Assessment]) -> Iterator[Block]:
    if control := outcome.summary.control:
        sides = control["without"], control["with"]
        rows = [
            ("Load cover factor", *(percent(side.load_cover_factor) for side in sides)),
            ("Load, kWh", *(amount(side.load_kwh) for side in sides)),
            ("Imported, kWh", *(amount(side.imported_kwh) for side in sides)),
            ("Hours outside the comfort band", *(amount(side.hours_outside_comfort) for side in sides)),
        ]
        yield table(("Load shifting", "Without", "With"), rows)
