"""The page of a run or an analysis."""

from __future__ import annotations

from collections.abc import Iterator

from eplugin.core.indices import INDICES
from eplugin.report.page.blocks import Answer, Block, Sections, Summary, Tile
from eplugin.report.parts import balance, grid, matching, money, record, sensitivity, yields
from eplugin.report.wording import ENERGY_LABELS, index_value, percent, period_words, verdict, with_unit
from eplugin.study.results.outcome import Outcome

_FURTHER = ("peak_import_kw", "peak_export_kw", "final_yield_h", "performance_ratio", "daytime_base_load_kw")


def answer(summary: Summary) -> Answer:
    tiles, priced = _energy_tiles(summary), money.money_tiles(summary["economics"])
    further = [
        Tile(INDICES[name].label, index_value(INDICES[name], value))
        for name in _FURTHER
        if (value := summary["indices"][name])
    ]
    count = len(tiles) + len(priced)
    tiles += priced + further[: 0 if count == 4 and priced else 8 - count]
    tiles = tiles[: {5: max(count, 4), 7: max(count, 6)}.get(len(tiles), 8)]  # rows without a hole, where possible
    return Answer(summary["name"], _context(summary), verdict(summary), tiles, summary["indices"]["plus_energy"])


def _energy_tiles(summary: Summary) -> list[Tile]:
    kwh, values = summary["energy_kwh"], summary["indices"]
    covers = {"load_cover_factor": "of the load is met by PV", "supply_cover_factor": "of the PV is used on site"}
    tiles = [
        Tile(INDICES[name].label, percent(values[name]), note, values[name])
        for name, note in covers.items()
        if kwh["pv"] and values[name] is not None
    ]
    notes = {"pv": values["yearly_balance_coverage"] and f"{percent(values['yearly_balance_coverage'])} of the load"}
    if kwh["load"] and kwh["imported"] is not None:
        notes["load"] = f"{with_unit(kwh['imported'], 'kWh')} imported"
    shown = [flow for flow in ("load", "pv", *(() if kwh["load"] else ("imported", "exported"))) if kwh[flow]]
    return tiles + [Tile(ENERGY_LABELS[flow], with_unit(kwh[flow], "kWh"), notes.get(flow) or "") for flow in shown]


def _context(summary: Summary) -> list[str]:
    system, battery = summary["system"], summary.get("battery")
    parts = [
        summary.get("weather", {}).get("name"),
        period_words(summary["period"]),
        system["pv_kwp"] and f"{with_unit(system['pv_kwp'], 'kWp')} of PV",
        battery and f"{battery['capacity_kwh']:g} kWh battery",
        system["grid_kw"] and f"{round(system['grid_kw'], 2):,g} kW connection",
        system["export_limit_kw"] is not None and f"export limited to {system['export_limit_kw']:g} kW",
        summary.get("control") and "load shifting",
    ]
    return [part for part in parts if part]


def _indices(outcome: Outcome) -> Iterator[Block]:
    summary, system = outcome.summary, outcome.summary["system"]
    note = (
        f"Here C is {system['grid_kw']:g} kW and the threshold {system['threshold']:g}. " if system["grid_kw"] else ""
    )
    values = {name: value for name, value in summary["indices"].items() if value is not None}
    if lacking := [index.label for name, index in INDICES.items() if name not in values]:
        note += f"Not defined here, or lacking an input: {'; '.join(lacking)}."
    return record.formulas(values, values, note)


SECTIONS: Sections = {
    "Energy balance": (
        balance.energy_flow,
        balance.monthly_balance,
        balance.daily_energy,
        balance.end_uses,
        balance.months_table,
    ),
    "Load matching": (
        matching.typical_days,
        matching.average_day,
        matching.cover_by_interval,
        matching.equipment,
        matching.power,
    ),
    "Grid": (grid.grid_map, grid.duration_curve, grid.dimensioning_rates),
    "PV performance": (yields.yields,),
    "Economics": (money.economics,),
    "Sensitivity": (sensitivity.sensitivity,),
    "Data": (record.data_quality,),
    "Checks": (record.checks,),
    "Inputs": (record.inputs,),
    "Indices and formulas": (_indices, money.money_formulas),
}
