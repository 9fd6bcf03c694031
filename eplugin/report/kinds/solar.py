"""The page of an orientation study."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eplugin.report.page import plot
from eplugin.report.page.blocks import Answer, Block, Chart, Notes, Sections, Spec, Summary, Table, Tile
from eplugin.report.parts import record
from eplugin.report.wording import amount, percent
from eplugin.study.outcome import Outcome

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_FACINGS = {"North": 0, "East": 90, "South": 180, "West": 270}
_PLANES = {
    "optimum": "Optimum",
    "latitude_rule": "Cronemberger's rule",
    "at_latitude": "Tilted at the latitude",
    "horizontal": "Horizontal",
}
# Bands of the share of the optimum, in %: the lower edge of each, and its colour.
_BANDS = {
    0: "#3b2f7a",
    30: "#4a4a9b",
    40: "#3f6bab",
    50: "#3a8fb0",
    60: "#55ad9f",
    70: "#96c78a",
    80: "#d5da85",
    90: "#f7e283",
    95: "#fbf3c0",
}
_MOST_SURFACES, _MOST_BARS = 40, 15


def _unit(summary: Summary) -> str:
    days = summary["weather"]["days"]
    return "kWh/m² a year" if days >= 365 else f"kWh/m² in {days} days"


def answer(summary: Summary) -> Answer:
    site, best, flat = summary["weather"], summary["optimum"], summary["horizontal"]
    facing = _COMPASS[round(best["azimuth"] / 45) % 8]
    plane = f"is tilted {best['tilt']:g}° toward {best['azimuth']:g}° ({facing})" if best["tilt"] else "is horizontal"
    tiles = [
        Tile("Best tilt", f"{best['tilt']:g}°", "from the horizontal"),
        Tile("Best azimuth", f"{best['azimuth']:g}°", f"clockwise from north: facing {facing}"),
        Tile("On the best plane", amount(best["irradiation_kwh_m2"]), _unit(summary)),
        Tile("Loss when horizontal", percent(flat["loss"]), f"{amount(flat['irradiation_kwh_m2'])} {_unit(summary)}"),
    ]
    context = [f"Latitude {site['latitude']:g}°", f"from {record.file_name(site['source'])}", "without shading"]
    headline = f"The best plane {plane}, and receives {amount(best['irradiation_kwh_m2'])} {_unit(summary)}."
    return Answer(site["name"], context, headline, tiles)


def _polar(outcome: Outcome) -> Iterator[Block]:
    """Plotly has no polar contours, so each plane of the grid is a small sector."""
    summary, grid = outcome.summary, outcome.tables["orientations"]
    tilt, share = grid["tilt"].to_numpy(), 100 * (1 - grid["loss"].to_numpy())
    inner, outer = np.clip(tilt - 2.5, 0, 90), np.clip(tilt + 2.5, 0, 90)
    edges = [*_BANDS, 100]
    scale = [[edge / 100, colour] for at, colour in enumerate(_BANDS.values()) for edge in edges[at : at + 2]]
    bar = plot.colour_bar("Share of the optimum, %") | {"tickvals": [0, *edges[1:-2], 100], "y": 1.08, "tickangle": 0}
    colours = {"colorscale": scale, "cmin": 0, "cmax": 100, "color": share}
    sectors = {
        "type": "barpolar",
        "theta": grid["azimuth"].to_numpy(),
        "base": inner,
        "r": outer - inner,
        "width": 5,
        "marker": colours | {"colorbar": bar, "line": colours | {"width": 0.6}},
        "customdata": np.column_stack([tilt, grid["irradiation_kwh_m2"], share]),
        "hovertemplate": "Tilt %{customdata[0]}°, azimuth %{theta}<br>%{customdata[1]:,.0f} kWh/m², "
        "%{customdata[2]:.1f} % of the optimum<extra></extra>",
        "showlegend": False,
    }
    traces = [sectors, _points("Optimum", [summary["optimum"] | {"name": "Optimum"}], {"symbol": "star", "size": 16})]
    if surfaces := summary.get("surfaces"):
        apart = {(round(each["tilt"]), round(each["azimuth"])): each for each in reversed(surfaces)}
        traces.append(_points("Surfaces of the model", [each for each in apart.values() if each["tilt"] <= 90.5], {}))
    lines = {"gridcolor": "rgba(29,41,57,0.25)", "linecolor": plot.FAINT}
    around = {"direction": "clockwise", "rotation": 90, "tickvals": list(range(0, 360, 45)), "ticktext": _COMPASS}
    outward = {"range": [0, 90], "tickvals": [15, 30, 45, 60, 75], "ticksuffix": "°", "showline": False, "ticks": ""}
    polar = {
        "barmode": "overlay",
        "bargap": 0,
        "angularaxis": lines | around,
        "radialaxis": lines | outward | {"tickfont": {"color": plot.INK, "size": 11}},
    }
    legend = {"orientation": "h", "x": 0.5, "xanchor": "center", "y": -0.06}
    margin = {"l": 24, "r": 24, "t": 90, "b": 50}
    chart = plot.figure(traces, polar=polar, hovermode="closest", height=480, margin=margin, legend=legend)
    note = "The direction is the azimuth. The distance from the centre is the tilt: horizontal to vertical, 0° to 90°."
    yield Chart("polar_irradiation", "Irradiation by tilt and azimuth", note, chart)


def _points(name: str, planes: list[Summary], marker: Spec) -> Spec:
    return {
        "type": "scatterpolar",
        "name": name,
        "mode": "markers",
        "r": [min(plane["tilt"], 90) for plane in planes],
        "theta": [plane["azimuth"] for plane in planes],
        "text": [f"{plot.short(plane['name'], 60)}: {amount(plane['irradiation_kwh_m2'])} kWh/m²" for plane in planes],
        "hoverinfo": "text",
        "cliponaxis": False,
        "marker": {"color": plot.INK, "size": 9, "line": {"color": "white", "width": 1.2}, **marker},
    }


def _by_tilt(outcome: Outcome) -> Iterator[Block]:
    grid, lines = outcome.tables["orientations"], []
    for (name, azimuth), colour, dash in zip(_FACINGS.items(), plot.PALETTE, ("solid", "dash") * 2, strict=False):
        rows = grid[grid["azimuth"] == azimuth]
        lines.append(plot.line(name, rows["tilt"], rows["irradiation_kwh_m2"], colour, dash=dash))
    x, y = plot.axis("Tilt", "°", dtick=15, zeroline=False), plot.from_zero("Irradiation", _unit(outcome.summary))
    yield Chart("irradiation_by_tilt", "Irradiation toward each side", "", plot.figure(lines, x, y, height=480))


def _cells(plane: Summary) -> list[str]:
    angles = [f"{plane['tilt']:.0f}°", f"{plane['azimuth']:.0f}°"]
    return [*angles, f"{plane['irradiation_kwh_m2']:,.0f}", percent(plane["loss"])]


def _planes(outcome: Outcome) -> Iterator[Block]:
    summary = outcome.summary
    rows = [(label, *_cells(summary[key])) for key, label in _PLANES.items()]
    fitted = summary["latitude_rule"]["within_fitted_latitudes"]
    note = "" if fitted else "Cronemberger's rule was fitted to the latitudes of Brazil, and this site is outside them."
    yield Table("The optimum and rules of thumb", ("", "Tilt", "Azimuth", _unit(summary), "Loss"), rows, note)
    ranges: dict[str, list[str]] = {}
    for row in summary["roofs_and_facades"]:
        name = f"{'Roofs' if row['surface'] == 'roof' else 'Façades'}, {row['tilt_from']}–{row['tilt_to']}°"
        ranges.setdefault(name, [name]).append(f"{100 * row['least_share']:.0f}–{100 * row['most_share']:.0f}")
    yield Table("Share of the optimum, %", ("", *_FACINGS), list(ranges.values()))
    loss = outcome.tables["orientations"].pivot_table(index="tilt", columns="azimuth", values="loss").iloc[::3, ::9]
    losses = [(f"{tilt}°", *(f"{100 * value:.1f}" for value in row)) for tilt, row in loss.iterrows()]
    yield Table("Loss against the optimum, %", ("Tilt", *_COMPASS), losses, wide=True)


def _surfaces(outcome: Outcome) -> Iterator[Block]:
    summary = outcome.summary
    if not (surfaces := summary.get("surfaces")):
        return
    best = surfaces[:_MOST_BARS]
    received, names = [each["irradiation_kwh_m2"] for each in best], [each["name"] for each in best]
    hover = {"hovertext": [plot.short(name, 80) for name in names], "hoverinfo": "text+x"}
    trace = plot.bars("Irradiation", received, range(len(best)), plot.MAIN, orientation="h", **hover)
    chart = plot.figure(
        [trace],
        plot.axis("Irradiation", _unit(summary)),
        plot.names_axis(names, autorange="reversed"),
        hovermode="closest",
        height=90 + 24 * len(best),
        showlegend=False,
    )
    yield Chart("surfaces", "The sunniest surfaces", "Shading is not considered.", chart, wide=True)
    rows = [(each["name"], f"{each['area_m2']:,.1f}", *_cells(each)) for each in surfaces[:_MOST_SURFACES]]
    note = f"The best {len(rows)} of {len(surfaces):,}; surfaces.csv has all." if len(rows) < len(surfaces) else ""
    yield Table("Surfaces", ("", "Area, m²", "Tilt", "Azimuth", _unit(summary), "Loss"), rows, note, wide=True)


def _method(outcome: Outcome) -> Iterator[Block]:
    summary, site = outcome.summary, outcome.summary["weather"]
    given = {key: site[key] for key in ("name", "source", "latitude", "longitude", "days")} | {
        "albedo": summary["albedo"]
    }
    yield Table("Weather", ("", ""), [(key, record.value_text(value)) for key, value in given.items()])
    yield from record.inputs(outcome)
    sky = "the mean day of each month, by the method of Cronemberger, Caamaño-Martín and Vega Sánchez (2012)"
    lines = [
        f"Irradiation is beam, sky diffuse and ground reflection, over {sky if site['from_monthly_means'] else 'every row of the weather'}.",
        "Loss = 1 − irradiation on the plane / irradiation on the best plane.",
        "Cronemberger's rule is equation 23 of that paper: a tilt toward the equator that follows from the latitude."
        if site["from_monthly_means"]
        else "The rule of thumb is equation 23 of Cronemberger, Caamaño-Martín and Vega Sánchez (2012).",
    ]
    yield Notes("Method", lines)


SECTIONS: Sections = {"Orientation": (_polar, _by_tilt, _planes), "Surfaces": (_surfaces,), "Inputs": (_method,)}
