"""How far the figures of a case move when its bills are spread over other load shapes."""

from __future__ import annotations

from dataclasses import replace

from eplugin.core.flows import match, starts
from eplugin.core.indices import ratio
from eplugin.results.assessment import Estimated
from eplugin.results.operation import equip, price
from eplugin.sources.case import Case

_FLOWS = ("self_consumed", "imported", "exported")
_MONEY = ("bill_without_pv", "bill_with_pv", "saving", "npv", "simple_payback_years")


def estimated(case: Case) -> Estimated:
    """For an equipped case. A figure that some shape does not have, such as a payback, has no upper end."""
    assert case.load_shape and case.unequipped is not None
    bare = case.unequipped
    tables = (match(starts(bare), bare["hours"], load, bare["pv_kwh"]) for load in case.other_loads)
    others = [_figures(equip(replace(case, flows=flows, equipped=False))) for flows in tables]
    own = _figures(case) if others else {}
    ranges = {}
    for name in own:
        values = [each[name] for each in (own, *others)]
        if known := [value for value in values if value is not None]:
            ranges[name] = [min(known), max(known) if len(known) == len(values) else None]
    return Estimated(load_shape=case.load_shape, ranges=ranges)


def _figures(case: Case) -> dict[str, float | None]:
    kwh = case.flows.sum()
    figures = {
        "load_cover_factor": ratio(float(kwh["self_consumed_kwh"]), float(kwh["load_kwh"])),
        "supply_cover_factor": ratio(float(kwh["self_consumed_kwh"]), float(kwh["pv_kwh"])),
        **{f"{name}_kwh": float(kwh[f"{name}_kwh"]) for name in _FLOWS},
    }
    if case.study.economics:
        money = price(case, case.study.economics).summary
        figures |= {name: money.value_of(name) for name in _MONEY}
    return figures
