"""How the investment figures answer to their inputs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eplugin.core.flows import Floats, column
from eplugin.core.folder import Outcome
from eplugin.core.quantities import MONEY
from eplugin.report import plot
from eplugin.report.blocks import Block, Chart
from eplugin.report.sections.money_charts import figure_axis, money_axis
from eplugin.report.sections.sensitivity_tables import input_text, sensitivity_tables
from eplugin.report.wording import percent
from eplugin.results.assessment import Assessment
from eplugin.results.summaries import SensitivitySummary
from eplugin.results.variation import SensitivityFindings, TwoWayGrid

_MOST_LINES = 9
_BINS = 40


def sensitivity(outcome: Outcome[Assessment] | Outcome[SensitivitySummary]) -> Iterator[Block]:
    if not (found := outcome.summary.sensitivity):
        return
    if found.one_at_a_time:
        yield _bars(found)
    for grid in found.grids:
        yield from _grid(grid, found)
    if found.monte_carlo:
        for name in ("npv", "discounted_payback_years"):
            yield from _spread(name, column(outcome.tables["sensitivity_samples"], name), found)
    yield from sensitivity_tables(outcome)


def _bars(found: SensitivityFindings) -> Chart:
    cases, base, traces = found.one_at_a_time, found.base.npv or 0.0, []
    inputs = [found.inputs[case.input] for case in cases]
    for end, colour, side in (("low", plot.PALETTE[4], -0.4), ("high", plot.MAIN, 0)):
        npv = np.array([case.value_of(f"npv_at_{end}") for case in cases], dtype=float)
        values = [
            plot.literal(input_text(own.unit, case.value_of(end))) for own, case in zip(inputs, cases, strict=True)
        ]
        text = {"text": values, "textposition": "auto", "constraintext": "none", "cliponaxis": False, "textangle": 0}
        place = {"orientation": "h", "base": base, "width": 0.4, "offset": side}
        hover = {"customdata": npv, "hovertemplate": "%{text}: %{customdata:,.0f}<extra></extra>"}
        traces.append(
            plot.bars(f"{end.capitalize()} value", npv - base, range(len(cases)), colour, **text | place | hover)
        )
    chart = plot.figure(
        traces,
        money_axis("Net present value", found.currency, zeroline=False),
        plot.names_axis([own.label for own in inputs], autorange="reversed"),
        hovermode="closest",
        barmode="overlay",
        shapes=[plot.guide("As given", x=base, dash="solid")],
        height=130 + 42 * len(cases),
    )
    note = "One input is changed at a time, and each bar is labelled with its value. The widest swing is at the top."
    idle = [own.label for own, case in zip(inputs, cases, strict=True) if case.swing < 0.005]
    note += f" No effect: {', '.join(idle)}." * bool(idle)
    return Chart("sensitivity", "What moves the net present value", note, chart, wide=True)


def _grid(grid: TwoWayGrid, found: SensitivityFindings) -> Iterator[Chart]:
    across, family = (found.inputs[name] for name in grid.inputs)
    cells, (values, others) = np.array(grid.cells, dtype=float), grid.values
    if np.isnan(cells).all():
        return
    units = {"fraction": "%", "factor": "% of the given", "per_wp": f"{found.currency or 'currency units'}/Wp"}
    x, order = np.array(values) * (1 if across.unit == "per_wp" else 100), np.argsort(values)
    y, factor = figure_axis(grid.figure, found.currency)
    chosen = np.unique(np.linspace(0, len(others) - 1, _MOST_LINES).round().astype(int))
    lines = [
        plot.line(input_text(family.unit, others[at]), x[order], factor * cells[order, at], colour)
        for at, colour in zip(chosen, plot.ramp(len(chosen)), strict=True)
    ]
    chart = plot.figure(lines, plot.axis(across.label, units[across.unit], zeroline=False), y, height=340)
    chart["layout"]["legend"] |= plot.legend_title(family.label)
    note = f"{len(chosen)} of {len(others)} lines are drawn. " if len(chosen) < len(others) else ""
    note += "A line ends where the figure no longer exists." * bool(np.isnan(cells).any())
    yield Chart(grid.table, f"{MONEY[grid.figure].label} against two inputs", note, chart)


def _spread(name: str, samples: Floats, found: SensitivityFindings) -> Iterator[Chart]:
    known = samples[np.isfinite(samples)]
    if not len(known):
        return
    counts, edges = np.histogram(known, _BINS) if np.ptp(known) > 1e-6 else np.histogram(known.round(3), 1)
    trace = plot.bars("Samples", (edges[1:] + edges[:-1]) / 2, 100 * counts / len(samples), plot.PALETTE[4])
    marks = {"As given": ("solid", found.base.value_of(name))}
    marks |= {key.upper(): ("dot", getattr(found.monte_carlo, name)[key]) for key in ("p10", "p90")}
    shapes = [plot.guide(label, x=at, dash=dash) for label, (dash, at) in marks.items() if at is not None]
    x = figure_axis(name, found.currency)[0] | {"rangemode": "normal", "showgrid": False}
    chart = plot.figure([trace], x, plot.axis("Share of the samples", "%"), shapes=shapes, bargap=0.08)
    never = 1 - len(known) / len(samples)
    note = f"{len(samples):,} samples." + f" The {percent(never)} that never pay back are not drawn." * bool(never)
    yield Chart(f"{name.removesuffix('_years')}_spread", f"{MONEY[name].label}, Monte Carlo", note, chart)
