"""How PV and load meet in time: typical days, the average day, the whole series, and what storage and control add."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from eplugin.core.flows import column
from eplugin.core.folder import Outcome
from eplugin.core.indices import INDICES
from eplugin.matching.profiles import average_day as average_by_month
from eplugin.report import plot
from eplugin.report.blocks import Block, Chart, Spec, Table
from eplugin.report.sections.series import clock, flow_line, main_flows, power_kw, present, short_flows
from eplugin.report.thinning import MOST_POINTS, in_time
from eplugin.report.wording import ENERGY_LABELS, MONTHS, amount, percent
from eplugin.results.assessment import Assessment

_MIDYEAR, _NEW_YEAR = (6, 7, 8), (12, 1, 2)
_MOST_OVERLAID_HOURS = 32 * 24


def _hour_axis(title: str = "Time of day") -> Spec:
    return plot.axis(title, "h", range=[0, 24], dtick=3, hoverformat=".2~f", zeroline=False)


def typical_days(outcome: Outcome[Assessment]) -> Iterator[Block]:
    """Real days, since a mean of many would hide how load and PV miss each other."""
    flows, shown = short_flows(outcome), main_flows(outcome.summary)
    if flows is None or not shown:
        return
    daily = outcome.tables["daily"]
    whole = daily[(daily["hours"] - 24).abs() < 0.01]
    whole = whole if len(whole) else daily.nlargest(1, "hours")
    month = np.array([int(day[5:7]) for day in whole.index])
    days = {months: whole[np.isin(month, months)] for months in (_MIDYEAR, _NEW_YEAR)}
    southern = outcome.summary.system.southern
    # Meter data that shows no sign of the south only counts as northern, so its seasons go unnamed.
    known = southern or not outcome.summary.data or (outcome.study or {}).get("weather")
    seasons = {"summer": _NEW_YEAR, "winter": _MIDYEAR} if southern else {"summer": _MIDYEAR, "winter": _NEW_YEAR}
    wanted = {}
    for season, months in seasons.items():
        span = f"{MONTHS[months[0] - 1]} to {MONTHS[months[-1] - 1]}"
        if len(days[months]):
            title = f"A typical {season} day" if known else f"A typical day, {span}"
            wanted[f"{season}_day"] = (title, f"in {span}", days[months])
    charts = []
    for name, (title, when, among) in (wanted or {"typical_day": ("A typical day", "in the period", whole)}).items():
        day = _most_typical(among[[f"{flow}_kwh" for flow in shown]])
        totals = ", ".join(f"{ENERGY_LABELS[flow]} {amount(among.at[day, f'{flow}_kwh'])} kWh" for flow in shown)  # type: ignore[arg-type]
        chosen = f": of {len(among):,} whole days {when}, the nearest to their medians" if len(among) > 1 else ""
        chosen += ", which has data for only part of its hours" * bool(among["hours"].max() < 22.9)
        charts.append(Chart(name, title, f"{day}{chosen}. {totals}.", _day(flows, day, outcome.summary)))
    _share_scale([chart.figure for chart in charts])
    yield from charts


def _most_typical(kwh: pd.DataFrame) -> str:
    values = kwh.to_numpy(dtype=float)
    spread = values.std(axis=0)
    distance = (((values - np.median(values, axis=0)) / np.where(spread > 0, spread, 1)) ** 2).sum(axis=1)
    return str(kwh.index[int(distance.argmin())])


def _day(flows: pd.DataFrame, day: str, summary: Assessment) -> Spec:
    hour = (clock(flows) - np.datetime64(day)).astype(float) / 3600
    today = (hour >= 0) & (hour < 24)
    rows, hour = flows[today], hour[today]
    kw = {flow: power_kw(rows, flow) for flow in (*plot.FLOW_COLOURS,) if flow != "self_consumed"}
    # Each interval is a step from its start to its end, so the last needs a closing point.
    x = np.append(hour, hour[-1] + rows["hours"].iloc[-1])
    kw = {flow: np.append(values, values[-1]) for flow, values in kw.items()}
    traces = []
    if summary.energy_kwh["self_consumed"] is not None:
        kw["self_consumed"] = np.maximum(kw["load"] - kw["imported"] - kw["discharge"], 0)
        names = ENERGY_LABELS | (
            {"self_consumed": "Used directly"} if present(summary, "discharge", "other_generation") else {}
        )
        for sign, stack in ((1, ("self_consumed", "discharge", "imported")), (-1, ("charge", "exported", "curtailed"))):
            for flow in present(summary, *stack):
                colour = plot.FLOW_COLOURS[flow]
                traces.append(plot.area(names[flow], x, sign * kw[flow], colour, f"side {sign}", shape="hv"))
    traces += [flow_line(flow, x, kw[flow], width=1.4, shape="hv", mode="lines") for flow in main_flows(summary)]
    return plot.figure(traces, _hour_axis(f"Time on {day}"), plot.axis("Power", "kW"), height=340)


def _share_scale(figures: list[Spec]) -> None:
    """Give days that stand side by side one power scale."""
    edges = [0.0]
    for figure in figures:
        stacks: dict[str, np.ndarray] = {}
        for number, trace in enumerate(figure["data"]):
            stack = trace.get("stackgroup", str(number))
            stacks[stack] = stacks.get(stack, 0) + trace["y"]
        edges += [float(edge(values)) for values in stacks.values() for edge in (np.min, np.max)]
    for figure in figures if max(edges) > 0 else ():
        figure["layout"]["yaxis"]["range"] = [1.05 * min(edges), 1.05 * max(edges)]


def average_day(outcome: Outcome[Assessment]) -> Iterator[Block]:
    flows, shown = short_flows(outcome), main_flows(outcome.summary)
    if flows is None or not shown or outcome.summary.period.hours < 48:
        return
    by_month, lines = average_by_month(flows), []
    for flow in shown:
        kinds = {"": by_month} if flow in ("pv", "exported") else dict(iter(by_month.groupby("day_type")))
        for day_type, rows in kinds.items():
            hours = np.bincount(rows["hour"], rows["hours"], 24)
            kw = np.bincount(rows["hour"], rows["hours"] * rows[f"{flow}_kw"], 24) / np.where(hours, hours, np.nan)
            name = f"{ENERGY_LABELS[flow]}, {day_type!s}s" if day_type else ""
            lines.append(
                flow_line(flow, np.arange(24) + 0.5, kw, name, dash="dot" if day_type == "weekend" else "solid")
            )
    chart = plot.figure(lines, _hour_axis(), plot.from_zero("Mean power", "kW"))
    note = "The mean of each hour over the whole period, which is smoother than any real day."
    yield Chart("average_day", "The average day", note, chart)


def cover_by_interval(outcome: Outcome[Assessment]) -> Iterator[Block]:
    summary, names = outcome.summary, ("load_cover_factor", "supply_cover_factor")
    if not summary.indices["load_cover_factor"]:
        return
    cases = {"As reported": summary.indices}
    cases |= {f"Netted over each {label}": both for label, both in summary.cover_factors_by_interval.items()}
    rows = [(label, *(percent(values[name]) for name in names)) for label, values in cases.items()]
    note = "A meter that nets import and export over longer intervals shows higher cover factors for the same building."
    yield Table("Cover factors by metering interval", ("", *(INDICES[name].label for name in names)), rows, note)


def power(outcome: Outcome[Assessment]) -> Iterator[Block]:
    flows, shown = short_flows(outcome), main_flows(outcome.summary)
    if flows is None or not shown:
        return
    time, hours = clock(flows), column(flows, "hours")
    crowded = outcome.summary.period.hours > _MOST_OVERLAID_HOURS
    lines = [
        flow_line(flow, *in_time(time, hours, power_kw(flows, flow)), width=0.8 if crowded else 1.4) for flow in shown
    ]
    note = ""
    if len(flows) > MOST_POINTS:
        note = f"Thinned from {len(flows):,} intervals to the highest and lowest of each stretch, so peaks are exact."
    chart = plot.figure(lines, plot.time_axis("Time"), plot.from_zero("Power", "kW"), height=290)
    if crowded:  # a panel for each flow, from the bottom up, or the last would hide the others
        for place, (flow, trace) in enumerate(zip(reversed(shown), reversed(lines), strict=True)):
            number, room = str(place + 1) * (place > 0), [place / len(shown), (place + 0.92) / len(shown)]
            chart["layout"][f"yaxis{number}"] = plot.from_zero(ENERGY_LABELS[flow], "kW", domain=room)
            trace["yaxis"] = f"y{number}"
        chart["layout"] |= {"showlegend": False, "height": 100 + 120 * len(shown)}
    yield Chart("power", "Power over time", note, chart, wide=True)


def equipment(outcome: Outcome[Assessment]) -> Iterator[Block]:
    summary = outcome.summary
    if battery := summary.battery:
        rows = [
            (INDICES[name].label, percent(battery.value_of(f"{name}_without")), percent(summary.indices[name]))
            for name in ("load_cover_factor", "supply_cover_factor")
        ]
        note = (
            f"{battery.capacity_kwh:g} kWh and {battery.power_kw:g} kW, run for "
            f"{battery.strategy.replace('_', ' ')}: {amount(battery.full_cycles)} full cycles, "
            f"with {amount(battery.loss_kwh)} kWh lost."
        )
        yield Table("Battery", ("", "Without", "With"), rows, note)
