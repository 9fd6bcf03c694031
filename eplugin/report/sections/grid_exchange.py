"""The exchange with the grid: when it happens, for how long, and how near it comes to the connection's capacity."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eplugin.core.folder import Outcome
from eplugin.core.indices import INDICES
from eplugin.report import plot
from eplugin.report.blocks import Block, Chart, Spec
from eplugin.report.sections.series import clock, flow_bars, flow_line, power_kw, present, short_flows
from eplugin.results.assessment import Assessment

_MOST_COLUMNS = 1100
_SIGNS = {"imported": -1, "exported": 1}


def _scale(summary: Assessment) -> tuple[float, str, str]:
    """What to divide kW by, and the name and unit of the result."""
    grid_kw = summary.system.grid_kw
    return (grid_kw, "Grid factor", f"kW / {round(grid_kw, 2):,g} kW") if grid_kw else (1.0, "Power", "kW")


def _thresholds(summary: Assessment) -> list[Spec]:
    system = summary.system
    signs = [_SIGNS[flow] for flow in present(summary, *_SIGNS)] if system.grid_kw else []
    return [plot.guide("Threshold" * (sign == signs[0]), y=sign * system.threshold) for sign in signs]


def grid_map(outcome: Outcome[Assessment]) -> Iterator[Block]:
    flows, shown = short_flows(outcome), present(outcome.summary, *_SIGNS)
    if flows is None or not shown or len(outcome.tables["daily"]) < 3:
        return
    hours = clock(flows).astype("datetime64[h]").astype(np.int64)
    day = hours // 24 - hours.min() // 24
    days_a_column = int(day.max()) // _MOST_COLUMNS + 1
    cell, columns = (hours % 24, day // days_a_column), int(day.max()) // days_a_column + 1
    peaks = {flow: np.full((24, columns), -1.0) for flow in _SIGNS}
    for flow in shown:
        np.maximum.at(peaks[flow], cell, power_kw(flows, flow))
    divisor, name, unit = _scale(outcome.summary)
    signed = np.where(peaks["imported"] >= peaks["exported"], -peaks["imported"], peaks["exported"]) / divisor
    signed[np.maximum(*peaks.values()) < 0] = np.nan
    edges = (hours.min() // 24 + days_a_column * np.arange(columns + 1)).astype("datetime64[D]")
    limit, colours = float(np.nanmax(np.abs(signed))), plot.FLOW_COLOURS
    scale = [[0, "#7a3300"], [0.25, colours["imported"]], [0.5, "#f7f7f7"], [0.75, colours["exported"]], [1, "#00365a"]]
    trace = {
        "type": "heatmap",
        "x": edges,
        "y": np.arange(25),
        "z": signed,
        "zmin": -limit,
        "zmax": limit,
        "colorscale": scale,
        "colorbar": plot.colour_bar(f"{name}, {unit}: import −, export +"),
        "hoverongaps": False,
        "hovertemplate": "%{x|%Y-%m-%d}, around %{y} h: %{z:,.3~r}<extra></extra>",
    }
    y = plot.axis("Time of day", "h", range=[0, 24], dtick=6, showgrid=False, zeroline=False)
    chart = plot.figure([trace], plot.day_axis(columns), y, hovermode="closest", showlegend=False, height=340)
    chart["layout"]["plot_bgcolor"] = "#b4bbc6"
    note = "Each cell holds the highest import or export of its hour, whichever is larger"
    note += f", over {days_a_column} days." if days_a_column > 1 else "."
    note += " Grey is time without data." * bool(np.isnan(signed).any())
    yield Chart("grid_map", "Grid exchange by hour and day", note, chart, wide=True)


def duration_curve(outcome: Outcome[Assessment]) -> Iterator[Block]:
    summary, curves = outcome.summary, outcome.tables.get("grid_duration")
    if curves is None or not (shown := present(summary, *_SIGNS)):
        return
    divisor, name, unit = _scale(summary)
    lines = []
    for flow in shown:
        fill = {"fill": "tozeroy", "fillcolor": plot.tint(plot.FLOW_COLOURS[flow], 0.15)}
        lines.append(flow_line(flow, curves.index, _SIGNS[flow] * curves[f"{flow}_kw"] / divisor, **fill))
    if present(summary, "load") and present(summary, "pv"):
        lines.append(flow_line("load", curves.index, -curves["load_kw"] / divisor, "Import without PV", dash="dot"))
    x = plot.axis("Time at or beyond this level", "h", range=[-0.01 * curves.index[-1], curves.index[-1]])
    chart = plot.figure(lines, x, plot.axis(name, unit), shapes=_thresholds(summary))
    yield Chart("grid_duration", "Duration curve", "Each curve is sorted by itself. Import is negative.", chart)


def dimensioning_rates(outcome: Outcome[Assessment]) -> Iterator[Block]:
    summary, monthly = outcome.summary, outcome.tables["monthly"]
    peaks = {"imported": "peak_import_kw", "exported": "peak_export_kw"}
    shown = [flow for flow, peak in peaks.items() if summary.indices[peak]]
    if len(monthly) < 2 or not shown:
        return
    table, x, months = plot.by_month(monthly)
    divisor, _, unit = _scale(summary)
    traces = [flow_bars(flow, x, _SIGNS[flow] * table[peaks[flow]] / divisor) for flow in shown]
    if summary.indices["peak_load_kw"] and present(summary, "pv"):
        traces.append(flow_line("load", x, -table["peak_load_kw"] / divisor, "Import without PV", dash="dot"))
    if summary.system.grid_kw:
        name, title, y = "dimensioning_rates", "Monthly dimensioning rates", plot.axis("Dimensioning rate", unit)
        rates = (INDICES[f"{side}_dimensioning_rate"] for side in ("export", "import"))
        note = " ".join(f"{rate.label}: {rate.formula}." for rate in rates) + " C is the connection capacity."
    else:
        name, title, y = "monthly_peaks", "Monthly peaks", plot.axis("Peak power", unit)
        note = "Import is negative. Dimensioning rates need the connection capacity, which is not given."
    yield Chart(name, title, note, plot.figure(traces, months, y, barmode="relative", shapes=_thresholds(summary)))
