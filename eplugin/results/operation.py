"""A case with its study's battery and export limit, and what that operation is worth."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from eplugin.core.flows import column, match, starts, with_pv_scaled
from eplugin.economics.economics_table import Economics
from eplugin.matching.dispatch import with_battery, with_export_limit
from eplugin.sources.case import Case
from eplugin.study.study_file import Study

if TYPE_CHECKING:
    from eplugin.economics.statement import Statement


def equip(case: Case) -> Case:
    """The case with both its equipped and its unequipped flows."""
    if not case.equipped:
        return replace(case, flows=_operated(case.flows, case.study), equipped=True, unequipped=case.flows)
    return case if case.unequipped is not None else replace(case, unequipped=_unequipped(case.flows, case.study))


def _operated(flows: pd.DataFrame, study: Study, repeats: int = 1) -> pd.DataFrame:
    if battery := study.built_battery:
        flows = with_battery(flows, battery, repeats=repeats)
    return flows if study.grid.export_limit_kw is None else with_export_limit(flows, study.grid.export_limit_kw)


def _unequipped(flows: pd.DataFrame, study: Study) -> pd.DataFrame:
    """The building feels neither our battery nor the export limit, so both can be taken out again."""
    if study.built_battery:
        pv, other = column(flows, "pv_kwh") + column(flows, "curtailed_kwh"), column(flows, "other_generation_kwh")
        return match(starts(flows), flows["hours"], flows["load_kwh"], pv, other_kwh=other)
    if study.grid.export_limit_kw is None:
        return flows
    freed = {name: flows[name] + flows["curtailed_kwh"] for name in ("pv_kwh", "exported_kwh", "pv_exported_kwh")}
    return flows.assign(**freed, curtailed_kwh=0.0)


def rematched(case: Case, factor: float, *, repeats: int) -> pd.DataFrame:
    """The flows of an equipped case with `factor` times the PV. `repeats` is how many such calls will follow."""
    assert case.unequipped is not None
    return case.flows if factor == 1 else _operated(with_pv_scaled(case.unequipped, factor), case.study, repeats)


def price(case: Case, economics: Economics) -> Statement:
    """The bills and lifetime figures of an equipped case."""
    from eplugin.economics.appraise import assess

    fuels = case.baseline_fuel_rows, case.fuel_rows
    appraise = partial(assess, battery_kwh=case.study.battery_kwh, read_prices=read_prices, fuels=fuels)
    if case.unknown:
        from eplugin.results.grid_meter import price_grid_meter

        assert case.unequipped is not None
        before = _operated(case.unequipped, case.study.model_copy(update={"battery": None}))
        return price_grid_meter(appraise, case.flows, before if case.study.battery_kwh else None, economics)
    rematch = partial(rematched, case, repeats=economics.years)
    return appraise(case.flows, economics, pv_kwp=case.pv_kwp, rematch=rematch, baseline=case.baseline)


def read_prices(*arguments: Any, **options: Any) -> pd.Series[float]:
    """A tariff's hourly prices, through the reader of meter files."""
    from eplugin.measured.reader import read_series

    return read_series(*arguments, **options)
