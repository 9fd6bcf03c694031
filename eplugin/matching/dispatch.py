"""A battery and an export limit over any flows table, by the rule that the live controller follows."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from eplugin.core.compiling import compiled
from eplugin.core.errors import InputError
from eplugin.core.flows import Floats, column, starts, with_pv_shared
from eplugin.core.storage import STRATEGIES, Battery, follow

_ROUNDING_KWH = 1e-12
_COMPILE_FROM_ROWS = 100_000
"""Importing numba takes about as long as dispatching this many rows without it."""


def bands_kwh(battery: Battery, start: pd.DatetimeIndex, hours: Floats) -> tuple[Floats, Floats]:
    """`Battery.band_kw` for each interval, as energy."""
    stamps = (start[:1] if STRATEGIES[battery.strategy].steady else start).to_pydatetime()
    low_kw, high_kw = np.array([battery.band_kw(stamp) for stamp in stamps]).T
    return low_kw * hours, high_kw * hours


def store(net: Any, low: Any, high: Any, most: Any, usable: float, one_way: float, taken: Any) -> None:
    """Fill `taken` with the energy that the battery takes (or gives, if negative) in each interval. It starts empty.

    `net` is load minus generation, `low` and `high` the band, and `most` the power limit, all in kWh for each interval.
    """
    level = 0.0
    for row in range(len(net)):
        charge, discharge, level = follow(net[row], low[row], high[row], most[row], level, usable, one_way)
        taken[row] = charge - discharge if charge + discharge > _ROUNDING_KWH else 0.0


def _trace(taken: Any, pv_share_of_charge: Any, one_way: float, stored_share: Any) -> None:
    """Fill `stored_share` with the share of the battery's content that came from PV. It counts as well mixed."""
    level = share = 0.0
    for row in range(len(taken)):
        if taken[row] > 0:
            gain = taken[row] * one_way
            level = max(level, 0.0) + gain
            share += (pv_share_of_charge[row] - share) * gain / level
        else:
            level += taken[row] / one_way
        stored_share[row] = share


def _fill(loop: Callable[..., None], *arguments: Any, repeats: int) -> Floats:
    rows = len(arguments[0])
    if rows * repeats >= _COMPILE_FROM_ROWS:
        filled = np.empty(rows)
        compiled(loop, follow)(*(np.array(each) if np.ndim(each) else each for each in arguments), filled)
        return filled
    values = [0.0] * rows
    loop(*(each.tolist() if np.ndim(each) else each for each in arguments), values)
    return np.array(values)


def with_battery(flows: pd.DataFrame, battery: Battery, *, repeats: int = 1) -> pd.DataFrame:
    """The flows with a battery. It sees each row's net exchange. `repeats` is how many such calls will follow."""
    if flows["charge_kwh"].any() or flows["discharge_kwh"].any():
        raise InputError(
            "these flows already include storage", remedy="Leave the battery out, or use flows without one."
        )
    hours, load, other = (column(flows, name) for name in ("hours", "load_kwh", "other_generation_kwh"))
    if np.median(hours) > 1 + 1e-9:
        raise InputError(
            "a battery cannot be dispatched over rows longer than an hour", remedy="Use hourly or finer data."
        )
    pv = column(flows, "pv_kwh") + column(flows, "curtailed_kwh")
    generation, one_way = pv + other, battery.one_way_efficiency
    band = bands_kwh(battery, starts(flows), hours)
    taken = _fill(
        store, load - generation, *band, battery.power_kw * hours, battery.usable_kwh, one_way, repeats=repeats
    )
    charge, discharge = np.maximum(taken, 0), np.maximum(-taken, 0)
    net = load - generation + taken
    # Import and export that share a row are left to the grid only while the battery stands still.
    both = np.where(taken == 0, np.minimum(column(flows, "imported_kwh"), column(flows, "exported_kwh")), 0.0)
    dispatched = flows.assign(
        pv_kwh=pv,
        curtailed_kwh=0.0,
        charge_kwh=charge,
        discharge_kwh=discharge,
        imported_kwh=np.maximum(net, 0) + both,
        exported_kwh=np.maximum(-net, 0) + both,
    )
    return with_pv_shared(dispatched, lambda of_charge: _fill(_trace, taken, of_charge, one_way, repeats=repeats))


def with_export_limit(flows: pd.DataFrame, limit_kw: float) -> pd.DataFrame:
    """The flows with PV curtailed wherever a row's export is over the limit."""
    exported, pv_exported = column(flows, "exported_kwh"), column(flows, "pv_exported_kwh")
    cut = np.minimum(
        np.maximum(exported - limit_kw * column(flows, "hours"), 0), np.minimum(pv_exported, column(flows, "pv_kwh"))
    )
    return flows.assign(
        pv_kwh=flows["pv_kwh"] - cut,
        exported_kwh=exported - cut,
        pv_exported_kwh=pv_exported - cut,
        curtailed_kwh=flows["curtailed_kwh"] + cut,
    )
