"""The polar chart of irradiation. Plotly's polar axes take no contours, so it is drawn on hidden square ones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import numpy.typing as npt
import pandas as pd

from eplugin.core.flows import Floats
from eplugin.core.folder import Outcome
from eplugin.report import plot
from eplugin.report.blocks import Block, Chart, Spec
from eplugin.report.wording import COMPASS, amount
from eplugin.results.summaries import Plane, SolarSummary

_QUIET: Spec = {"mode": "lines", "hoverinfo": "skip", "showlegend": False}


def _place(tilt: npt.ArrayLike, azimuth: npt.ArrayLike) -> tuple[Floats, Floats]:
    angle = np.radians(azimuth)
    return np.multiply(tilt, np.sin(angle)), np.multiply(tilt, np.cos(angle))


def _between(grid: pd.DataFrame, name: str, tilt: Floats, azimuth: Floats) -> Floats:
    """A column of the grid of planes, interpolated bilinearly."""
    table = grid.pivot_table(index="tilt", columns="azimuth", values=name).to_numpy()
    tilts, azimuths = table.shape
    row, column = tilt / 90 * (tilts - 1), azimuth / 360 * azimuths
    low, left = np.minimum(row.astype(int), tilts - 2), column.astype(int)
    sides = [
        table[low, at % azimuths] * (low + 1 - row) + table[low + 1, at % azimuths] * (row - low)
        for at in (left, left + 1)
    ]
    return np.asarray(sides[0] * (left + 1 - column) + sides[1] * (column - left))


def _contours(grid: pd.DataFrame) -> Spec:
    across = np.linspace(-92.5, 92.5, 75)
    east, north = np.meshgrid(across, across)
    tilt, azimuth = np.minimum(np.hypot(east, north), 90), np.degrees(np.arctan2(east, north)) % 360
    share = 100 * (1 - _between(grid, "loss", tilt, azimuth))
    lowest = min(5 * int(share.min() // 5) + 5, 90)
    return {
        "type": "contour",
        "x": across,
        "y": across,
        "z": share,
        "customdata": np.dstack([tilt, azimuth, _between(grid, "irradiation_kwh_m2", tilt, azimuth)]),
        "hovertemplate": "Tilt %{customdata[0]:.0f}°, azimuth %{customdata[1]:.0f}°<br>"
        "%{customdata[2]:,.0f} kWh/m², %{z:.0f} % of the optimum<extra></extra>",
        "autocontour": False,
        "contours": {"start": lowest, "end": 95, "size": 5},
        "line": {"width": 0.5, "color": "rgba(255,255,255,0.6)"},
        "colorscale": plot.SEQUENTIAL,
        "colorbar": plot.colour_bar("Share of the optimum, %") | {"tick0": 0, "dtick": 10, "tickangle": 0},
    }


def _dial(bright: float) -> list[Spec]:
    """A white mask outside the circle, the rings and spokes, and their labels, near the `bright` azimuth."""
    turn = np.arange(0, 361, 3)
    outside = _place(np.repeat([90, 140], len(turn)), np.r_[turn, turn[::-1]])
    tilts = np.r_[np.repeat([30, 60, 90], len(turn) + 1), np.tile([-90, 90, np.nan], 4)]
    web = _place(tilts, np.r_[np.tile(np.r_[turn, np.nan], 3), np.repeat([0, 45, 90, 135], 3)])
    labels = _place([99] * 8 + [30, 60, 99], [*range(0, 360, 45), *[45 * round(bright / 45) + 67.5] * 3])
    text: Spec = {"mode": "text", "text": [*COMPASS, "30°", "60°", "90°"], "textfont": {"color": plot.INK}}
    return [
        plot.line("", *outside, "#ffffff", width=0, fill="toself", fillcolor="white", **_QUIET),
        plot.line("", *web, plot.tint(plot.INK, 0.35), width=0.7, **_QUIET),
        plot.line("", *labels, plot.INK, **_QUIET | text),
    ]


def _marks(name: str, planes: Sequence[Plane], marker: Spec) -> Spec:
    at = _place([min(plane.tilt, 90) for plane in planes], [plane.azimuth for plane in planes])
    text = [plot.literal(f"{plot.cut(plane.name, 60)}: {amount(plane.irradiation_kwh_m2)} kWh/m²") for plane in planes]
    return plot.dots(
        name, *at, plot.INK, text=text, hoverinfo="text", marker={"line": {"width": 1.2, "color": "white"}} | marker
    )


def polar_irradiation(outcome: Outcome[SolarSummary]) -> Iterator[Block]:
    summary = outcome.summary
    traces = [_contours(outcome.tables["orientations"]), *_dial(summary.optimum.azimuth)]
    upward = [each for each in reversed(summary.surfaces or ()) if each.tilt <= 90.5]
    if apart := {(round(each.tilt), round(each.azimuth)): each for each in upward}:
        traces.append(_marks("Surfaces of the model", list(apart.values()), {"size": 9}))
    traces.append(_marks("Optimum", [summary.optimum], {"symbol": "star", "size": 16}))
    hidden = {"visible": False, "range": [-106, 106], "fixedrange": True, "constrain": "domain"}
    legend = {"orientation": "h", "x": 0.5, "xanchor": "center", "y": 0, "yanchor": "top"}
    layout = {"hovermode": "closest", "height": 480, "margin": {"l": 0, "r": 0, "t": 62, "b": 30}, "legend": legend}
    chart = plot.figure(traces, hidden, hidden | {"scaleanchor": "x"}, **layout)
    note = "The direction is the azimuth, and the distance from the centre is the tilt: horizontal to vertical."
    yield Chart("polar_irradiation", "Irradiation by tilt and azimuth", note, chart)
