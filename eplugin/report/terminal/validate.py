"""Terminal output of `eplugin validate`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.table import Table
from rich.text import Text

from eplugin.core.indices import INDICES
from eplugin.measured.settings import LABELS
from eplugin.report.terminal.data import print_data, print_decisions
from eplugin.report.terminal.printing import console, say, say_saved, table, warn
from eplugin.report.wording import amount, index_value, percent, period_words

if TYPE_CHECKING:
    import pandas as pd

_MOST_MONTHS = 24


def print_validation(summary: Mapping[str, Any], monthly: pd.DataFrame, folder: Path | None) -> None:
    """How both sides were read, the verdict, the scores, the months, and the error in each index."""
    print_decisions("How the simulation was read", summary["simulated"]["decisions"])
    print_data(summary)
    kind = "a typical year" if summary["comparison"] == "typical_year" else "the simulation"
    corrected = ", corrected for irradiation" * summary["irradiation_corrected"]
    say(f"{summary['name']} against {kind}{corrected}: {period_words(summary['period'])}", "bold")
    say(summary["verdict"], "bold green" if summary["meets_guideline_14"] else "bold")
    console().print(*validation_tables(summary, monthly))
    warn(summary["warnings"])
    say_saved(folder)


def validation_tables(summary: Mapping[str, Any], monthly: pd.DataFrame | None = None) -> list[Table | Text]:
    """The scores, the months if they are given and few, and the error in each index."""
    note = "NMBE is positive where the model is too low. The line is simulated = slope × measured + intercept."
    parts: list[Table | Text] = [scores_table(summary["scores"]), Text(note, "dim")]
    if monthly is not None and len(monthly) <= _MOST_MONTHS:
        parts.append(_months(monthly, list(summary["scores"])))
    return [*parts, _index_errors(summary["index_errors"])] if summary["index_errors"] else parts


def scores_table(scores: Mapping[str, Mapping[str, Mapping[str, Any]]]) -> Table:
    """A row for each quantity and interval of a summary's `scores`."""
    rows = (
        [
            f"{LABELS.get(name, name)}, {step}",
            f"{each['n']:,}",
            *(percent(each[key]) for key in ("nmbe", "cv_rmse")),
            *("–" if each[key] is None else f"{each[key]:z.3f}" for key in ("r2", "slope")),
            amount(each["intercept_kwh"] and round(each["intercept_kwh"], 6)),
            {True: "met", False: "missed", None: "–"}[each["meets_guideline_14"]],
        ]
        for name, steps in scores.items()
        for step, each in steps.items()
    )
    return table(("", "n", "NMBE", "CV(RMSE)", "R²", "Slope", "Intercept kWh", "Guideline 14"), rows)


def _months(monthly: pd.DataFrame, names: list[str]) -> Table:
    sides = {"measured": "meter", "simulated": "model"}
    columns = {f"{side}_{name}_kwh": f"{LABELS[name]}\n{word}" for name in names for side, word in sides.items()}
    columns |= {"irradiation_factor": "Sun\nfactor"} if "irradiation_factor" in monthly else {}
    rows = [[str(month), *(amount(row[name]) for name in columns)] for month, row in monthly.iterrows()]
    totals = ["All", *(amount(monthly[name].sum()) if name.endswith("_kwh") else "" for name in columns)]
    return table(("kWh", *columns.values()), [*rows, totals])


def _index_errors(errors: Mapping[str, Mapping[str, Any]]) -> Table:
    def row(name: str, each: Mapping[str, Any]) -> list[str]:
        index, share = INDICES[name], each["relative_error"]
        error = f"{100 * each['error']:+z.1f} points" if index.unit == "fraction" else f"{100 * (share or 0):+z.1f} %"
        shown = "–" if share is None and index.unit != "fraction" else error
        return [index.label, index_value(index, each["measured"]), index_value(index, each["simulated"]), shown]

    return table(("Index", "Measured", "Simulated", "Error"), (row(*each) for each in errors.items()))
