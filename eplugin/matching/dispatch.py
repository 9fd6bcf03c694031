"""A battery and an export limit over any flows table, by the rule that the live controller follows."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from eplugin.core.errors import InputError
from eplugin.core.flows import Floats, column, starts
from eplugin.core.storage import Battery

_COMPILE_FROM_ROWS = 200_000
"""Importing numba takes about as long as dispatching this many rows without it."""


def bands_kwh(battery: Battery, start: pd.DatetimeIndex, hours: Floats) -> tuple[Floats, Floats]:
    """`Battery.band_kw` for each interval, as energy."""
    stamps = start.to_pydatetime() if battery.strategy == "time_of_use" else start[:1].to_pydatetime()
    low_kw, high_kw = np.array([battery.band_kw(stamp) for stamp in stamps]).T
    return low_kw * hours, high_kw * hours


def store(net: Any, low: Any, high: Any, most: Any, usable: float, one_way: float, taken: Any) -> None:
    """Fill `taken` with the energy that the battery takes (or gives, if negative) in each interval. It starts empty.

    `net` is load minus generation, `low` and `high` the band, and `most` the power limit, all in kWh for each interval.
    """
    level = 0.0
    for row in range(len(net)):
        energy = 0.0
        if net[row] < low[row]:
            energy = min(low[row] - net[row], most[row], max(usable - level, 0.0) / one_way)
            level += energy * one_way
        elif net[row] > high[row]:
            energy = -min(net[row] - high[row], most[row], max(level, 0.0) * one_way)
            level += energy / one_way
        taken[row] = energy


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


@functools.cache
def compiled(loop: Callable[..., None]) -> Callable[..., None]:
    """A loop of this module as machine code."""
    import numba

    return numba.njit(cache=True, nogil=True)(loop)  # type: ignore[no-any-return]


def _fill(loop: Callable[..., None], *arguments: Any, repeats: int) -> Floats:
    rows = len(arguments[0])
    if rows * repeats >= _COMPILE_FROM_ROWS:
        filled = np.empty(rows)
        compiled(loop)(*(np.array(each) if np.ndim(each) else each for each in arguments), filled)
        return filled
    values = [0.0] * rows
    loop(*(each.tolist() if np.ndim(each) else each for each in arguments), values)
    return np.array(values)


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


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
    share, direct = _share(pv, generation), np.minimum(generation, load) - both
    stored = np.minimum(generation - direct, charge)
    stored_share = _fill(_trace, taken, share * _share(stored, charge), one_way, repeats=repeats)
    exported = np.maximum(-net, 0) + both
    return flows.assign(
        pv_kwh=pv,
        curtailed_kwh=0.0,
        charge_kwh=charge,
        discharge_kwh=discharge,
        imported_kwh=np.maximum(net, 0) + both,
        exported_kwh=exported,
        self_consumed_kwh=share * direct + stored_share * discharge,
        pv_exported_kwh=share * exported,
    )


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
