"""Terminal output for data that was read from a file: what the reader decided, and the quality report."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from rich.table import Table

from eplugin.measured.settings import LABELS
from eplugin.report.terminal.printing import console, say, table

_ROWS = {
    "step_minutes": ("Step, min", "g"),
    "raw_kwh": ("In the file, kWh", ",.3f"),
    "cleaned_kwh": ("After cleaning, kWh", ",.3f"),
    "coverage": ("Share of its period", ".2%"),
    "filled_hours": ("Interpolated, h", ",.2f"),
    "dark_hours": ("Nights without rows, h", ",.2f"),
    "missing_hours": ("Left out, h", ",.2f"),
    "long_gaps": ("Gaps left out", ",d"),
    "spread_hours": ("Counter unread, h", ",.2f"),
    "spikes": ("Spikes", ",d"),
    "stuck_hours": ("Stuck, h", ",.2f"),
    "night_kwh": ("PV at night, kWh", ",.3f"),
}


def print_decisions(heading: str, decisions: Iterable[str]) -> None:
    say(heading, "bold")
    for decision in decisions:
        say(f"  {decision}")


def quality_table(quality: Mapping[str, Mapping[str, Any]]) -> Table:
    """The quality report, with a column for each series. Rows that are zero throughout are left out."""
    values = {key: [series[key] for series in quality.values()] for key in _ROWS}
    rows = (
        [label, *(format(value, form) for value in values[key])]
        for key, (label, form) in _ROWS.items()
        if any(values[key])
    )
    return table(["Data quality", *(LABELS[role] for role in quality)], rows)


def print_data(summary: Mapping[str, Any]) -> None:
    """Print the `data` part of a summary."""
    data = summary["data"]
    print_decisions("How the data was read", data["decisions"])
    if quality := data["quality"]:
        console().print(quality_table(quality))
    period = f"{data['start'][:16]} to {data['end'][:16]}".replace("T", " ")
    say(f"The totals cover {data['covered_hours']:,.1f} h: {data['coverage']:.2%} of {period}.\n")


def print_conversion(summary: Mapping[str, Any]) -> None:
    """Print what `weather convert` decided and filled, and the check of the new file."""
    from eplugin.report.terminal.solar import print_check
    from eplugin.solar.epw_rows import FIELDS

    print_decisions("How the data was read", summary["decisions"])
    rows = ((FIELDS[name].label.capitalize(), f"{hours:,}") for name, hours in summary["filled_hours"].items())
    console().print(table(("Measured", "Hours filled"), rows))
    sums = summary["irradiation_kwh_m2"]
    say(f"GHI: {sums['in_file']:,.3f} kWh/m² in the file, {sums['after_filling']:,.3f} after filling.")
    say(f"Wrote {summary['first_day']} to {summary['last_day']}.", "bold")
    print_check(summary)
