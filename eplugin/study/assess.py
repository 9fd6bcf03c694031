"""From flows to an outcome: battery and export limit, indices by period, bills and investment figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from eplugin.core.flows import column, match, starts, with_pv_scaled
from eplugin.core.indices import energies, indices, ratio
from eplugin.core.storage import Battery
from eplugin.core.totals import Site, Totals
from eplugin.matching.dispatch import with_battery, with_export_limit
from eplugin.matching.grid import grid_duration
from eplugin.matching.periods import by_period, cover_factors_by_interval
from eplugin.study.results.outcome import Outcome
from eplugin.study.settings import Study

if TYPE_CHECKING:
    from eplugin.economics.results import Assessment


def battery_of(study: Study) -> Battery | None:
    return study.battery.battery() if study.battery else None


def site_of(study: Study, *, pv_kwp: float | None = None, southern: bool = False) -> Site:
    return Site(pv_kwp=pv_kwp, grid_kw=study.grid.capacity_kw, threshold=study.grid.threshold, southern=southern)


def equipped(flows: pd.DataFrame, study: Study, *, repeats: int = 1) -> pd.DataFrame:
    """The flows with the study's battery and export limit."""
    if battery := battery_of(study):
        flows = with_battery(flows, battery, repeats=repeats)
    return flows if study.grid.export_limit_kw is None else with_export_limit(flows, study.grid.export_limit_kw)


def assess(
    flows: pd.DataFrame,
    study: Study,
    *,
    kind: str,
    pv_kwp: float | None,
    warnings: Sequence[str] = (),
    details: Mapping[str, Any] | None = None,
    southern: bool = False,
    simulated: bool = False,
    uncontrolled: pd.DataFrame | None = None,
) -> Outcome:
    """The outcome of a study whose source gave `flows`. `details` are further keys of the summary.

    `simulated` says that the battery and the export limit already acted, in the engine. `uncontrolled` is the same
    run without load shifting, whose load the bill without PV is for.
    """
    bare = before_equipment(flows, study) if simulated else flows
    flows = flows if simulated else equipped(flows, study)
    site = site_of(study, pv_kwp=pv_kwp, southern=southern)
    periods = by_period(flows, site)
    summary: dict[str, Any] = {
        "kind": kind,
        "name": study.name or (study.data.file.name if study.data else None),
        "period": period_of(flows),
        "system": {"pv_kwp": pv_kwp, "grid_kw": site.grid_kw, "threshold": site.threshold, "southern": southern}
        | {"export_limit_kw": study.grid.export_limit_kw},
        "energy_kwh": energies(periods.whole),
        "indices": indices(periods.whole, site),
        "cover_factors_by_interval": cover_factors_by_interval(flows),
    }
    if battery := battery_of(study):
        summary["battery"] = _battery(battery, periods.whole, bare)
    tables = {"flows": flows, "monthly": periods.monthly, "daily": periods.daily}
    tables["grid_duration"] = grid_duration(flows, site.grid_kw)
    if uncontrolled is not None:
        tables["flows_without_control"] = uncontrolled
    if battery and not simulated and (bare["imported_kwh"] * bare["exported_kwh"]).any():
        tables["flows_without_battery"] = bare  # import and export that share a row cannot be rebuilt
    notes = [*warnings, *_capacity_warning(periods.whole, site)]
    summary["economics"] = None
    if study.economics:
        priced = _price(flows, bare, uncontrolled, study, pv_kwp)
        summary["economics"] = priced.summary
        tables |= priced.tables
        notes += priced.warnings
    return Outcome(summary | dict(details or {}) | {"warnings": list(dict.fromkeys(notes))}, tables, study.resolved())


def before_equipment(flows: pd.DataFrame, study: Study) -> pd.DataFrame:
    """A simulation's flows as they would be without our battery and export limit, which the building does not feel."""
    if not battery_of(study):
        freed = {name: flows[name] + flows["curtailed_kwh"] for name in ("pv_kwh", "exported_kwh", "pv_exported_kwh")}
        return flows.assign(**freed, curtailed_kwh=0.0)
    pv, other = column(flows, "pv_kwh") + column(flows, "curtailed_kwh"), column(flows, "other_generation_kwh")
    matched = match(starts(flows), flows["hours"], flows["load_kwh"], pv + other)
    share = (pv / matched["pv_kwh"]).fillna(0.0)
    of_pv = {name: matched[name] * share for name in ("self_consumed_kwh", "pv_exported_kwh")}
    return matched.assign(pv_kwh=pv, other_generation_kwh=other, **of_pv)


def period_of(flows: pd.DataFrame) -> dict[str, Any]:
    start, hours = starts(flows), flows["hours"]
    end = start[-1] + pd.Timedelta(seconds=round(3600 * hours.iloc[-1]))
    return {
        "start": start[0].isoformat(),
        "end": end.isoformat(),
        "time_zone": str(start.tz),
        "hours": round(float(hours.sum()), 6),
        "covered": round(min(float(hours.sum()) / ((end - start[0]).total_seconds() / 3600), 1.0), 9),
        "interval_minutes": round(60 * float(hours.median()), 6),
    }


def _battery(battery: Battery, totals: Totals, bare: pd.DataFrame) -> dict[str, Any]:
    used = float(bare["self_consumed_kwh"].sum())
    return {
        "capacity_kwh": battery.capacity_kwh,
        "power_kw": battery.power_kw,
        "strategy": battery.strategy,
        "full_cycles": totals["discharge_kwh"] / battery.capacity_kwh,
        "loss_kwh": totals["charge_kwh"] * (1 - battery.one_way_efficiency)
        + totals["discharge_kwh"] * (1 / battery.one_way_efficiency - 1),
        "load_cover_factor_without": ratio(used, totals["load_kwh"]),
        "supply_cover_factor_without": ratio(used, float(bare["pv_kwh"].sum())),
    }


def _capacity_warning(totals: Totals, site: Site) -> list[str]:
    if not totals["hours_over_capacity"]:
        return []
    return [
        f"The connection capacity of {site.grid_kw:g} kW is exceeded for {totals['hours_over_capacity']:,.1f} h: "
        f"import peaks at {totals.peak('imported'):,.2f} kW and export at {totals.peak('exported'):,.2f} kW."
    ]


def _price(
    flows: pd.DataFrame, bare: pd.DataFrame, uncontrolled: pd.DataFrame | None, study: Study, pv_kwp: float | None
) -> Assessment:
    from eplugin.economics.assess import assess as price

    assert study.economics is not None
    battery, years = battery_of(study), study.economics.years

    def rematch(factor: float) -> pd.DataFrame:
        return flows if factor == 1 else equipped(with_pv_scaled(bare, factor), study, repeats=years)

    return price(
        flows,
        study.economics,
        pv_kwp=pv_kwp,
        battery_kwh=battery.capacity_kwh if battery else 0.0,
        rematch=rematch if battery or study.grid.export_limit_kw is not None else None,
        read_prices=read_prices,
        baseline=uncontrolled,
    )


def read_prices(*arguments: Any, **options: Any) -> pd.Series[float]:
    """A tariff's hourly prices, through the reader of meter files."""
    from eplugin.measured.reader import read_series

    return read_series(*arguments, **options)
