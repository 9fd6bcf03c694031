"""Measured against simulated: in time, by month and as a scatter. A calibration adds the model before fitting."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from eplugin.core.carriers import METERED_CARRIERS
from eplugin.core.flows import column
from eplugin.core.folder import Outcome
from eplugin.measured import data_table
from eplugin.measured.scores import LIMITS
from eplugin.report import plot
from eplugin.report.blocks import Block, Chart, Sections, Spec, Table
from eplugin.report.sections.series import clock, partial_months
from eplugin.report.thinning import in_time, scattered
from eplugin.report.wording import amount
from eplugin.results.summaries import AllScores, CalibrationSummary, ValidationSummary

Scored = ValidationSummary | CalibrationSummary
LABELS = data_table.LABELS | {name: each.label.capitalize() for name, each in METERED_CARRIERS.items()}
_MOST_HOURS = 21 * 24
_MEASURED = "#98a2b0"
_FORMULAS = (
    ("NMBE", "Σ (measured − simulated) / ((n − 1) × mean measured); positive where the model is too low"),
    ("CV(RMSE)", "√(Σ (measured − simulated)² / (n − 1)) / mean measured"),
    ("R², slope, intercept", "of the least-squares line simulated = slope × measured + intercept"),
)


def limits_text(interval: str) -> str:
    return "NMBE within ±{:.0f} % and CV(RMSE) up to {:.0f} %".format(*(100 * limit for limit in LIMITS[interval]))


def _sides(table: pd.DataFrame, flow: str) -> dict[str, tuple[str, str]]:
    """Each column of a flow, with its name and colour."""
    sides = {f"measured_{flow}_kwh": ("Measured", _MEASURED)}
    if fitted := f"before_{flow}_kwh" in table:
        sides[f"before_{flow}_kwh"] = ("Before fitting", plot.PALETTE[4])
    return sides | {f"simulated_{flow}_kwh": ("After fitting" if fitted else "Simulated", plot.FLOW_COLOURS[flow])}


def _series(name: str, title: str, note: str, table: pd.DataFrame, flow: str, y: Spec, per_hour: bool) -> Chart:
    time, hours, lines = clock(table), column(table, "hours"), []
    for key, (label, colour) in _sides(table, flow).items():
        points = in_time(time, hours, column(table, key) / (hours if per_hour else 1))
        fill = {"fill": "tozeroy", "fillcolor": plot.tint(colour, 0.25)}
        measured = key == f"measured_{flow}_kwh" and np.isfinite(points[1]).all()  # a fill would bridge gaps
        dash = "dot" if key == f"before_{flow}_kwh" else "solid"
        lines.append(plot.line(label, *points, colour, width=1.4, dash=dash, **(fill if measured else {})))
    x = plot.time_axis("Time") if per_hour else plot.day_axis(len(table))
    return Chart(name, title, note, plot.figure(lines, x, y, height=270), wide=True)


def _in_time(flow: str, outcome: Outcome[Scored]) -> Iterator[Block]:
    pairs = outcome.tables.get("pairs")
    if pairs is None or f"measured_{flow}_kwh" not in pairs:
        return
    name, power = f"{flow}_in_time", plot.from_zero(LABELS[flow], "kW")
    if pairs["hours"].median() > 1.01:
        yield _series(name, "In time", "", pairs, flow, plot.from_zero(LABELS[flow], "kWh an interval"), False)
    elif len(pairs) <= _MOST_HOURS:
        yield _series(name, "Hour by hour", "", pairs, flow, power, True)
    else:
        days = clock(pairs).astype("datetime64[D]")
        daily = pairs[list(_sides(pairs, flow))].groupby(days.astype("datetime64[s]")).sum().assign(hours=24.0)
        note = "Totals of the hours that both sides have."
        yield _series(name, "Day by day", note, daily, flow, plot.from_zero(LABELS[flow], "kWh a day"), False)
        peak = days[int(column(pairs, f"measured_{flow}_kwh").argmax())]
        reach = np.timedelta64(3, "D")
        middle = min(max(peak, days[0] + reach), days[-1] - reach)
        week = pairs[np.abs(days - middle) <= reach]
        yield _series(f"{flow}_peak_week", "The week of the measured peak", "", week, flow, power, True)


def _of_bills(monthly: pd.DataFrame) -> bool:
    return len(str(monthly.index[0])) > len("YYYY-MM")


def month_by_month(monthly: pd.DataFrame) -> str:
    return "Bill by bill" if _of_bills(monthly) else "Month by month"


def _by_month(flow: str, outcome: Outcome[Scored]) -> Iterator[Block]:
    monthly = outcome.tables["monthly"]
    if len(monthly) < 2 or f"measured_{flow}_kwh" not in monthly:
        return
    if _of_bills(monthly):
        table, x, months = monthly, monthly.index.to_numpy(), plot.axis("First day of the bill", type="category")
    else:
        table, x, months = plot.by_month(monthly)
    traces = [plot.bars(label, x, table[key], colour) for key, (label, colour) in _sides(table, flow).items()]
    if flow == "pv" and "uncorrected_pv_kwh" in table:
        traces.append(plot.dots("Before the correction", x, table["uncorrected_pv_kwh"], plot.INK))
    chart = plot.figure(traces, months, plot.axis(LABELS[flow], "kWh"), height=360)
    yield Chart(
        f"{flow}_by_month",
        month_by_month(monthly),
        "" if _of_bills(monthly) else partial_months(monthly).strip(),
        chart,
    )


def shown_scores(summary: Scored) -> AllScores:
    """The scores that decide: in a calibration, those after fitting, in the period that was not fitted to."""
    return summary.scores["score"]["after"] if isinstance(summary, CalibrationSummary) else summary.scores


def _scatter(flow: str, outcome: Outcome[Scored]) -> Iterator[Block]:
    if not (scores := shown_scores(outcome.summary).get(flow)):
        return
    interval = "hourly" if "hourly" in scores else "monthly"
    table = outcome.tables.get("pairs", outcome.tables["monthly"])
    scored = interval == "hourly" or "pairs" not in outcome.tables  # else the line is that of other points
    unit = {1: "an hour", 24: "a day"}.get(round(table["hours"].median()), "an interval")
    unit = unit if "pairs" in outcome.tables else "a month"
    note = ""
    if fitted := next((name for name in ("fitted", "fitted_share") if name in table), None):
        table, note = table[table[fitted] < 1], "Only the period that the model was not fitted to. "
    measured, simulated = (column(table, f"{side}_{flow}_kwh") for side in ("measured", "simulated"))
    rows, colour = scattered(measured, simulated), plot.FLOW_COLOURS[flow]
    if len(rows) < 2:
        return
    ends = np.array([0, max(measured[rows].max(), simulated[rows].max())])
    size, opacity = (3.5, 0.45) if len(rows) > 400 else (7, 0.8)
    traces = [
        plot.dots(LABELS[flow], measured[rows], simulated[rows], plot.tint(colour, opacity), size, showlegend=False),
        plot.line("Equal", ends, ends, plot.MUTED, dash="dash", width=1.2, hoverinfo="skip"),
    ]
    fit = scores[interval]
    if fit.slope is not None and fit.intercept_kwh is not None and scored:
        line = fit.slope * ends + fit.intercept_kwh
        traces.append(plot.line("Regression", ends, line, plot.PALETTE[5], mode="lines", hoverinfo="skip"))
        sign, offset = "−" if fit.intercept_kwh < 0 else "+", amount(abs(fit.intercept_kwh))
        note += f"Simulated = {fit.slope:.3f} × measured {sign} {offset} kWh"
        note += ". " if fit.r2 is None else f", with R² = {fit.r2:.3f}. "
    if len(rows) < len(table):
        note += f"Points that overlap are drawn once: {len(rows):,} stand for {len(table):,}."
    x, y = (plot.from_zero(side, f"kWh in {unit}") for side in ("Measured", "Simulated"))
    chart = plot.figure(traces, x, y, hovermode="closest", height=360)
    yield Chart(f"{flow}_scatter", "Simulated against measured", note.strip(), chart)


def formulas(_: Outcome[Scored]) -> Iterator[Block]:
    limits = [(f"Guideline 14, {interval}", limits_text(interval)) for interval in LIMITS]
    yield Table("Scores", ("", "Formula"), [*_FORMULAS, *limits], "After ASHRAE Guideline 14.", (1,), wide=True)


BY_FLOW: Sections[Scored] = {
    LABELS[flow]: [partial(build, flow) for build in (_in_time, _by_month, _scatter)]
    for flow in ("load", "pv", "imported", "exported")
}
