"""What a reviewer needs to trust and repeat a result: the data's quality, checks, inputs, versions and formulas."""

from __future__ import annotations

import platform
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from eplugin.core.indices import GROUPS
from eplugin.report.page.blocks import Block, Notes, Table, from_terminal
from eplugin.report.terminal.data import quality_table
from eplugin.report.wording import ENERGY_LABELS, index_value, value_text
from eplugin.study.results.compare import flattened
from eplugin.study.results.outcome import Outcome

_MOST_ROWS = 60


def _keys(title: str, values: Mapping[str, Any]) -> Table:
    rows = [(key, value_text(value)) for key, value in flattened(values).items() if value != []]
    more = f"The first {_MOST_ROWS} of {len(rows):,} keys." if len(rows) > _MOST_ROWS else ""
    return Table(title, ("", ""), rows[:_MOST_ROWS], more)


def data_quality(outcome: Outcome) -> Iterator[Block]:
    if data := outcome.summary.get("data"):
        yield Notes("How the data was read", data["decisions"], wide=False)
        yield from from_terminal([quality_table(data["quality"])] if data["quality"] else [])


def checks(outcome: Outcome) -> Iterator[Block]:
    summary = outcome.summary
    if check := summary.get("meter_check"):
        rows = [
            (ENERGY_LABELS.get(flow, flow), one["meter"], f"{one['eplugin_kwh']:,.3f}", f"{one['engine_kwh']:,.3f}")
            for flow, one in check.items()
            if isinstance(one, Mapping)
        ]
        note = f"A run fails if the two differ by more than {value_text(100.0 * check['tolerance'])} %."
        headings = ("", "Meter", "eplugin, kWh", "EnergyPlus, kWh")
        yield Table("Totals against the engine's own meters", headings, rows, note, words=(1,), wide=True)
    if changes := summary.get("engine", {}).get("model_changes"):
        yield Notes("Changes in the simulated copy of the model", changes)
    for name, results in summary.get("plugins", {}).items():
        if results:
            yield _keys(f"Plugin {name}", results)


def inputs(outcome: Outcome) -> Iterator[Block]:
    """The study's tables, longest last so that those side by side are alike in length."""
    study = {key: value for key, value in (outcome.study or {}).items() if key != "format"}
    tables = [_keys(f"[{key}]", value) for key, value in study.items() if isinstance(value, Mapping) and value]
    if plain := {key: value for key, value in study.items() if not isinstance(value, Mapping)}:
        yield _keys("Study", plain)
    yield _versions(outcome)
    yield from sorted(tables, key=lambda table: len(table.rows))


def _versions(outcome: Outcome) -> Table:
    summary = outcome.summary
    rows = [("eplugin", summary["eplugin"])]
    if engine := summary.get("engine", {}).get("version"):
        rows.append(("EnergyPlus", engine))
    rows.append(
        ("Page made with", f"Python {platform.python_version()}, pandas {pd.__version__}, NumPy {np.__version__}")
    )
    return Table("Versions", ("", ""), rows)


def formulas(names: Iterable[str], values: Mapping[str, Any] | None = None, note: str = "") -> Iterator[Block]:
    """The declaration of each named index, and its value if `values` are given."""
    wanted, rows = set(names), list[tuple[str, ...]]()
    for group, members in GROUPS.items():
        if chosen := [index for index in members if index.name in wanted]:
            rows.append((group,))
            for index in chosen:
                value = (index_value(index, values[index.name]),) if values else ()
                rows.append((index.label, *value, index.formula, index.source))
    if rows:
        headings = ("", *(("Value",) if values else ()), "Formula", "Source")
        symbols = "C is the connection capacity, and ne the net export: export less import, as power."
        yield Table("Indices", headings, rows, f"{symbols} {note}", (len(headings) - 2, len(headings) - 1), wide=True)
