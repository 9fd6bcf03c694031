"""Terminal output of `eplugin calibrate`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from rich.table import Table
from rich.text import Text

from eplugin.measured.settings import LABELS
from eplugin.report.terminal.data import print_data
from eplugin.report.terminal.printing import console, say, say_saved, table, warn
from eplugin.report.wording import percent

_HEADINGS = {"fit": "Fitted", "score": "Held out"}
_VERDICTS = {True: "met", False: "missed", None: "–"}


def print_calibration(summary: Mapping[str, Any], folder: Path | None) -> None:
    """How the data was read, the verdict, the parameters, and the scores before and after."""
    print_data(summary)
    say(f"{summary['name']}: {summary['interval']} totals fitted in {summary['search']['evaluations']} trials", "bold")
    say(summary["verdict"], "bold green" if summary["meets_guideline_14"] else "bold")
    console().print(*calibration_tables(summary))
    warn(summary["warnings"])
    say_saved(folder)
    if folder:
        say(f"Study:   {folder / 'calibrated.toml'}", "bold")


def calibration_tables(summary: Mapping[str, Any]) -> list[Table | Text]:
    """The parameters, and the scores of each period."""
    headings = ("Parameter", "Bounds", "Before", "After", "Std. error", "")
    parameters = table(headings, (_parameter(*each) for each in summary["parameters"].items()))
    parameters.columns[0].overflow = "fold"
    parts: list[Table | Text] = [parameters]
    for period, heading in _HEADINGS.items():
        title = f"{heading}: {summary['periods'][period]['days'].replace(':', ' to ').replace('-months', ' months')}"
        columns = (title, "", "n", "NMBE", "CV(RMSE)", "R²", "Guideline 14")
        parts.append(table(columns, _scores(summary["scores"][period])))
    return [*parts, Text("NMBE is positive where the model is too low.", "dim")]


def _parameter(name: str, each: Mapping[str, Any]) -> list[str]:
    def number(value: float | None, digits: int = 4, sign: str = "×" * each["factor"]) -> str:
        return "–" if value is None else f"{sign}{float(f'{value:.{digits}g}'):z,.10g}"

    error = number(each["standard_error"], 2, "")
    doubts = ["on a bound"] * bool(each["at_bound"]) + ["not determined"] * (not each["determined"])
    bounds = f"{number(each['low'])} to {number(each['high'])}"
    return [name, bounds, number(each["before"]), number(each["after"]), error, ", ".join(doubts)]


def _scores(stages: Mapping[str, Any]) -> Iterator[list[str]]:
    for name, steps in stages["after"].items():
        for step in steps:
            for stage in ("before", "after"):
                each = stages[stage][name][step]
                if each["nmbe"] is not None:
                    yield [
                        f"{LABELS[name]}, {step}" * (stage == "before"),
                        stage,
                        f"{each['n']:,}",
                        *(percent(each[key]) for key in ("nmbe", "cv_rmse")),
                        "–" if each["r2"] is None else f"{each['r2']:.3f}",
                        _VERDICTS[each["meets_guideline_14"]],
                    ]
