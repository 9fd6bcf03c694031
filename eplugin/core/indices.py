"""Every index, declared once. The live plugins, the tables, the report and the docs all read this list.

A sweep passes arrays in place of sums, so the formulas keep to plain arithmetic.
"""

from __future__ import annotations

from collections.abc import Callable, Set
from dataclasses import dataclass

from eplugin.core.quantities import FLOWS, GRID, TIMING, Quantity
from eplugin.core.totals import ENERGY_COLUMNS, FUEL_SUM, POA_COLUMN, ROUNDING_KW, Site, Totals

Value = float | bool | None

LOAD_MATCHING, GRID_INTERACTION, PV_PERFORMANCE = "Load matching", "Grid interaction", "PV performance"
_SWEDISH, _TASK_40 = "Johansson and Karlsson", "IEA SHC Task 40"


@dataclass(frozen=True)
class Index(Quantity):
    """A quantity that is computed from totals."""

    formula: str
    source: str
    compute: Callable[[Totals, Site], Value]


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    """A quotient, or None where a part is unknown or the denominator is zero."""
    if numerator is None or denominator is None or (isinstance(denominator, int | float) and not denominator):
        return None
    return numerator / denominator


def is_plus(net: float, load_kwh: float, hours: float) -> bool | None:
    """Whether a balance of delivered less exported is under zero by more than rounding. Without a load, None."""
    noise = ROUNDING_KW * hours
    if isinstance(load_kwh, float) and load_kwh <= noise:
        return None
    return (net < -noise) & (load_kwh > noise)


def _plus(t: Totals, fuel_kwh: float) -> bool | None:
    return is_plus(t["imported_kwh"] + fuel_kwh - t["exported_kwh"], t["load_kwh"], t["hours"])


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
    return lambda t, _: None if t.coarse else ratio(t[part] + sign * t["hourly_netted_kwh"], t[whole])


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


def _of_time(t: Totals, site: Site, name: str) -> float | None:
    return ratio(t[name], t["hours"]) if site.grid_kw else None


# fmt: off
GROUPS: dict[str, tuple[Index, ...]] = {
    LOAD_MATCHING: (
        Index("plus_energy", "Plus-energy", "", "exported > imported + fuels, or the balance that the study names",
              "Sartori et al.", lambda t, _: _plus(t, t.sums.get(FUEL_SUM, 0.0)), needs=GRID),
        Index("plus_electricity", "Plus-energy in electricity alone", "", "exported > imported",
              "Dávi et al., section 3.1", lambda t, _: _plus(t, 0.0), needs=GRID),
        Index("load_cover_factor", "Load cover factor", "fraction", "self-consumed / load", _davi(4),
              _share("self_consumed_kwh", "load_kwh"), needs={"load", "self_consumed"}, goal="max"),
        Index("supply_cover_factor", "Supply cover factor", "fraction", "self-consumed / PV", _davi(5),
              _share("self_consumed_kwh", "pv_kwh"), needs={"pv", "self_consumed"}, goal="max"),
        Index("behaviour_ratio", "Behaviour ratio", "fraction", "load cover factor × supply cover factor", _davi(6),
              lambda t, _: ratio(t["self_consumed_kwh"] ** 2, t["load_kwh"] * t["pv_kwh"]),
              needs={"load", "pv", "self_consumed"}, goal="max"),
        Index("coverage", "Coverage", "fraction", "self-consumed, netted within each hour / load",
              f"{_SWEDISH}, eq. 3", _hourly("self_consumed_kwh", 1, "load_kwh"),
              needs={*GRID, "load", "pv", "self_consumed", TIMING}, goal="max"),
        Index("overproduction", "Overproduction", "fraction", "PV exported, netted within each hour / PV",
              f"{_SWEDISH}, eq. 2", _hourly("pv_exported_kwh", -1, "pv_kwh"), needs={*GRID, "pv", TIMING}),
        Index("yearly_balance_coverage", "Yearly-balance coverage", "fraction", "PV / load, over the period",
              f"{_SWEDISH}, section 2.4", _share("pv_kwh", "load_kwh"), needs={"load", "pv"}),
        Index("daytime_base_load_kw", "Daytime base load", "kW",
              "mean of each day's lowest hourly load, 06:00 to 18:00", f"{_SWEDISH}, section 2.3",
              lambda t, _: _base_load(t), needs={"load", TIMING}),
        Index("sunny_season_base_load_kw", "Daytime base load, sunny season", "kW",
              "the same, March to October (September to April south of the equator)", f"{_SWEDISH}, section 2.3",
              _sunny_base_load, needs={"load", TIMING}),
        Index("load_match_index", "Load match index", "fraction", "mean over time of min(1, PV / load)", _TASK_40,
              _share("matched_hours", "hours"), needs={"load", "pv", TIMING}, goal="max"),
        Index("loss_of_load_probability", "Loss-of-load probability", "fraction", "time with import / all time",
              _TASK_40, _share("import_hours", "hours"), needs={"imported", "load", TIMING}),
    ),
    GRID_INTERACTION: (
        Index("peak_load_kw", "Peak import without PV", "kW", "highest load", "Dávi et al., section 3.3",
              _peak("load"), needs={"load", TIMING}),
        Index("peak_import_kw", "Peak import", "kW", "highest import", _davi(7), _peak("imported"),
              needs={"imported", TIMING}, goal="min"),
        Index("peak_export_kw", "Peak export", "kW", "highest export", _davi(8), _peak("exported"),
              needs={"exported", TIMING}),
        Index("import_dimensioning_rate", "Import dimensioning rate", "", "−peak import / C", _davi(7),
              lambda t, site: ratio(0.0 - t.peak("imported"), site.grid_kw), needs={"imported", TIMING}),
        Index("import_dimensioning_rate_without_pv", "Import dimensioning rate without PV", "", "−peak load / C",
              "Dávi et al., section 3.3", lambda t, site: ratio(0.0 - t.peak("load"), site.grid_kw),
              needs={"load", TIMING}),
        Index("export_dimensioning_rate", "Export dimensioning rate", "", "peak export / C", _davi(8),
              lambda t, site: ratio(t.peak("exported"), site.grid_kw), needs={"exported", TIMING}),
        Index("import_hours_above_threshold", "Import above the threshold", "h", "time with import / C > threshold",
              _davi(9), _hours("imported_hours_above"), needs={"imported", TIMING}),
        Index("export_hours_above_threshold", "Export above the threshold", "h", "time with export / C > threshold",
              _davi(10), _hours("exported_hours_above"), needs={"exported", TIMING}),
        Index("hours_over_capacity", "Over the connection capacity", "h", "time with import or export > C",
              "Dávi et al., section 2.6", _hours("hours_over_capacity"), needs={*GRID, TIMING}),
        Index("grid_interaction_index", "Grid interaction index", "",
              "standard deviation over time of ne / max abs(ne)", _TASK_40, _grid_interaction_index,
              needs={*GRID, TIMING}),
        Index("generation_multiple", "Generation multiple", "", "peak PV / peak load", _TASK_40,
              lambda t, _: ratio(t.peak("pv"), t.peak("load")), needs={"load", "pv", TIMING}),
        Index("grid_capacity_factor", "Grid capacity factor", "fraction", "∫ abs(ne) dt / (C × time)", _TASK_40,
              lambda t, site: ratio(_of_time(t, site, "exchanged_kwh"), site.grid_kw), needs={*GRID, TIMING}),
        Index("time_above_limit", "Time above the threshold", "fraction",
              "time with abs(ne) / C > threshold / all time", _TASK_40,
              lambda t, site: _of_time(t, site, "net_hours_above"), needs={*GRID, TIMING}),
        Index("no_grid_interaction_probability", "Time without grid exchange", "fraction",
              "time with abs(ne) / C ≤ 0.001 / all time", _TASK_40,
              lambda t, site: _at_least_zero(1 - t["exchange_hours"] / t["hours"]) if site.grid_kw else None,
              needs={*GRID, TIMING}),
    ),
    PV_PERFORMANCE: (
        Index("final_yield_h", "Final yield", "kWh/kWp", "PV / installed kWp", _davi(11), _final_yield, needs={"pv"},
              goal="max"),
        Index("reference_yield_h", "Reference yield", "h", "irradiation on the modules / 1 kW/m²", _davi(12),
              lambda t, _: t.sums.get(POA_COLUMN), needs={"pv"}),
        Index("performance_ratio", "Performance ratio", "fraction", "final yield / reference yield", _davi(13),
              lambda t, site: ratio(_final_yield(t, site), t.sums.get(POA_COLUMN)), needs={"pv"}),
        Index("capacity_factor", "Capacity factor", "fraction", "final yield / hours in the period", _davi(14),
              lambda t, site: ratio(_final_yield(t, site), t["hours"]), needs={"pv"}),
    ),
}
# fmt: on
INDICES: dict[str, Index] = {index.name: index for group in GROUPS.values() for index in group}
VERDICTS = ("plus_energy", "plus_electricity")
"""The indices that are yes or no."""
_NEEDS = {
    **{f"{name}{unit}": flow.needs for name, flow in FLOWS.items() for unit in ("", "_kwh", "_kw")},
    **{name: index.needs for name, index in INDICES.items()},
    "import_grid_factor": {"imported"},
    "export_grid_factor": {"exported"},
}


def undetermined(lacking: Set[str]) -> set[str]:
    """The indices, energies and tables' columns that need one of the `lacking` flows, or `TIMING`."""
    return {name for name, needs in _NEEDS.items() if needs & lacking}


def indices(totals: Totals, site: Site, group: str | None = None) -> dict[str, Value]:
    """The value of every index, or of one group's."""
    return {index.name: index.compute(totals, site) for index in (GROUPS[group] if group else INDICES.values())}


def energies(totals: Totals) -> dict[str, float]:
    """Energies in kWh. Export is split into the part that offsets import and the surplus (Dávi et al., eq. 3)."""
    kwh = {name.removesuffix("_kwh"): totals[name] for name in ENERGY_COLUMNS}
    compensated = min(kwh["exported"], kwh["imported"])
    return kwh | {"compensated": compensated, "surplus": kwh["exported"] - compensated}
