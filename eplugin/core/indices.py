"""Every index, declared once. The live plugins, the tables, the report and the docs all read this list.

A sweep passes arrays in place of sums, so the formulas keep to plain arithmetic.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from eplugin.core.totals import ENERGY_COLUMNS, POA_COLUMN, Site, Totals

Value = float | bool | None

LOAD_MATCHING, GRID_INTERACTION, PV_PERFORMANCE = "Load matching", "Grid interaction", "PV performance"
_SWEDISH, _TASK_40 = "Johansson and Karlsson", "IEA SHC Task 40"


@dataclass(frozen=True)
class Index:
    """One index. `unit` is "fraction" for a share that reads well as a percentage, and "" for a plain number."""

    name: str
    label: str
    formula: str
    unit: str
    source: str
    compute: Callable[[Totals, Site], Value]


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    """A quotient, or None where a part is unknown or the denominator is zero."""
    if numerator is None or denominator is None or (isinstance(denominator, int | float) and not denominator):
        return None
    return numerator / denominator


def _at_least_zero(value: float) -> float:
    return (value + abs(value)) / 2


def _davi(equation: int) -> str:
    return f"Dávi et al., eq. {equation}"


def _share(part: str, whole: str) -> Callable[[Totals, Site], float | None]:
    return lambda t, _: ratio(t[part], t[whole])


def _peak(name: str) -> Callable[[Totals, Site], float]:
    return lambda t, _: t.peak(name)


def _hours(name: str) -> Callable[[Totals, Site], float | None]:
    return lambda t, site: t[name] if site.grid_kw else None


def _hourly(part: str, sign: int, whole: str) -> Callable[[Totals, Site], float | None]:
    return lambda t, _: None if t["coarse"] else ratio(t[part] + sign * t["hourly_netted_kwh"], t[whole])


def _base_load(t: Totals, months: tuple[int, ...] = tuple(range(1, 13))) -> float | None:
    minima = [kw for day, kw in t.daytime_minima_kw.items() if day.month in months]
    return ratio(sum(minima), len(minima))


def _sunny_base_load(t: Totals, site: Site) -> float | None:
    return _base_load(t, (9, 10, 11, 12, 1, 2, 3, 4) if site.southern else (3, 4, 5, 6, 7, 8, 9, 10))


def _grid_interaction_index(t: Totals, _: Site) -> float | None:
    if not t["hours"]:
        return None
    mean_kw = (t["exported_kwh"] - t["imported_kwh"]) / t["hours"]
    return ratio(_at_least_zero(t["net_squared"] / t["hours"] - mean_kw**2) ** 0.5, t.peak("net"))


def _final_yield(t: Totals, site: Site) -> float | None:
    return ratio(t["pv_kwh"], site.pv_kwp)


def _of_time(t: Totals, site: Site, amount: float) -> float | None:
    return ratio(amount, t["hours"]) if site.grid_kw else None


# fmt: off
GROUPS: dict[str, tuple[Index, ...]] = {
    LOAD_MATCHING: (
        Index("plus_energy", "Plus-energy", "exported > imported", "", "Dávi et al., section 3.1",
              lambda t, _: t["exported_kwh"] > t["imported_kwh"]),
        Index("load_cover_factor", "Load cover factor", "self-consumed / load", "fraction", _davi(4),
              _share("self_consumed_kwh", "load_kwh")),
        Index("supply_cover_factor", "Supply cover factor", "self-consumed / PV", "fraction", _davi(5),
              _share("self_consumed_kwh", "pv_kwh")),
        Index("behaviour_ratio", "Behaviour ratio", "load cover factor × supply cover factor", "fraction", _davi(6),
              lambda t, _: ratio(t["self_consumed_kwh"] ** 2, t["load_kwh"] * t["pv_kwh"])),
        Index("coverage", "Coverage", "self-consumed, netted within each hour / load", "fraction",
              f"{_SWEDISH}, eq. 3", _hourly("self_consumed_kwh", 1, "load_kwh")),
        Index("overproduction", "Overproduction", "PV exported, netted within each hour / PV", "fraction",
              f"{_SWEDISH}, eq. 2", _hourly("pv_exported_kwh", -1, "pv_kwh")),
        Index("yearly_balance_coverage", "Yearly-balance coverage", "PV / load, over the period", "fraction",
              f"{_SWEDISH}, section 2.4", _share("pv_kwh", "load_kwh")),
        Index("daytime_base_load_kw", "Daytime base load", "mean of each day's lowest hourly load, 06:00 to 18:00",
              "kW", f"{_SWEDISH}, section 2.3", lambda t, _: _base_load(t)),
        Index("sunny_season_base_load_kw", "Daytime base load, sunny season",
              "the same, March to October (September to April south of the equator)", "kW",
              f"{_SWEDISH}, section 2.3", _sunny_base_load),
        Index("load_match_index", "Load match index", "mean over time of min(1, PV / load)", "fraction", _TASK_40,
              _share("matched_hours", "hours")),
        Index("loss_of_load_probability", "Loss-of-load probability", "time with import / all time", "fraction",
              _TASK_40, _share("import_hours", "hours")),
    ),
    GRID_INTERACTION: (
        Index("peak_load_kw", "Peak import without PV", "highest load", "kW", "Dávi et al., section 3.3",
              _peak("load")),
        Index("peak_import_kw", "Peak import", "highest import", "kW", _davi(7), _peak("imported")),
        Index("peak_export_kw", "Peak export", "highest export", "kW", _davi(8), _peak("exported")),
        Index("import_dimensioning_rate", "Import dimensioning rate", "−peak import / C", "", _davi(7),
              lambda t, site: ratio(0.0 - t.peak("imported"), site.grid_kw)),
        Index("import_dimensioning_rate_without_pv", "Import dimensioning rate without PV", "−peak load / C", "",
              "Dávi et al., section 3.3", lambda t, site: ratio(0.0 - t.peak("load"), site.grid_kw)),
        Index("export_dimensioning_rate", "Export dimensioning rate", "peak export / C", "", _davi(8),
              lambda t, site: ratio(t.peak("exported"), site.grid_kw)),
        Index("import_hours_above_threshold", "Import above the threshold", "time with import / C > threshold", "h",
              _davi(9), _hours("imported_hours_above")),
        Index("export_hours_above_threshold", "Export above the threshold", "time with export / C > threshold", "h",
              _davi(10), _hours("exported_hours_above")),
        Index("hours_over_capacity", "Over the connection capacity", "time with import or export > C", "h",
              "Dávi et al., section 2.6", _hours("hours_over_capacity")),
        Index("grid_interaction_index", "Grid interaction index", "standard deviation over time of ne / max abs(ne)",
              "", _TASK_40, _grid_interaction_index),
        Index("generation_multiple", "Generation multiple", "peak PV / peak load", "", _TASK_40,
              lambda t, _: ratio(t.peak("pv"), t.peak("load"))),
        Index("grid_capacity_factor", "Grid capacity factor", "∫ abs(ne) dt / (C × time)", "fraction", _TASK_40,
              lambda t, site: ratio(_of_time(t, site, t["exchanged_kwh"]), site.grid_kw)),
        Index("time_above_limit", "Time above the threshold", "time with abs(ne) / C > threshold / all time",
              "fraction", _TASK_40, lambda t, site: _of_time(t, site, t["net_hours_above"])),
        Index("no_grid_interaction_probability", "Time without grid exchange",
              "time with abs(ne) / C ≤ 0.001 / all time", "fraction", _TASK_40,
              lambda t, site: _of_time(t, site, _at_least_zero(t["hours"] - t["exchange_hours"]))),
    ),
    PV_PERFORMANCE: (
        Index("final_yield_h", "Final yield", "PV / installed kWp", "kWh/kWp", _davi(11), _final_yield),
        Index("reference_yield_h", "Reference yield", "irradiation on the modules / 1 kW/m²", "h", _davi(12),
              lambda t, _: t.sums.get(POA_COLUMN)),
        Index("performance_ratio", "Performance ratio", "final yield / reference yield", "fraction", _davi(13),
              lambda t, site: ratio(_final_yield(t, site), t[POA_COLUMN])),
        Index("capacity_factor", "Capacity factor", "final yield / hours in the period", "fraction", _davi(14),
              lambda t, site: ratio(_final_yield(t, site), t["hours"])),
    ),
}
# fmt: on
INDICES: dict[str, Index] = {index.name: index for group in GROUPS.values() for index in group}


def indices(totals: Totals, site: Site, group: str | None = None) -> dict[str, Value]:
    """The value of every index, or of one group's."""
    return {index.name: index.compute(totals, site) for index in (GROUPS[group] if group else INDICES.values())}


def energies(totals: Totals) -> dict[str, float]:
    """Energies in kWh. Export is split into the part that offsets import and the surplus (Dávi et al., eq. 3)."""
    kwh = {name.removesuffix("_kwh"): totals[name] for name in ENERGY_COLUMNS}
    compensated = min(kwh["exported"], kwh["imported"])
    return kwh | {"compensated": compensated, "surplus": kwh["exported"] - compensated}
