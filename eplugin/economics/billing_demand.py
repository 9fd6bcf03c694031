"""The kW that a month is billed for, which a ratchet holds up after a high peak."""

from __future__ import annotations

import numpy as np

from eplugin.core.flows import Floats
from eplugin.economics.buckets import Months
from eplugin.economics.schedule import MONTH_STARTS, applies, slot_starts
from eplugin.economics.tariff import Tariff


def billed_kw(tariff: Tariff, months: Months, peak_kw: Floats) -> Floats:
    """The peaks by [..., year, month, charge] after the ratchet. The years before the first were like it."""
    rules = tariff.billing_demand
    if not any(rules.ratchet):
        return peak_kw
    shares = np.resize(rules.ratchet, 12)[months.of_year]
    held = (billing_kw(tariff, peak_kw) * shares).reshape(*peak_kw.shape[:-3], -1)
    back, count = rules.lookback_months, held.shape[-1]
    history = np.concatenate([held[..., np.arange(-back, 0) % 12], held], axis=-1)
    floor = history[..., :count].copy()
    for first in range(1, back):
        np.maximum(floor, history[..., first : first + count], out=floor)
    slots = slot_starts(tariff.rules)
    on_days = [applies(one.when, slots).any(axis=(1, 2, 3)) | (not one.when) for one in tariff.demand.values()]
    in_force = np.logical_or.reduceat(on_days, MONTH_STARTS, axis=1).T[months.of_year] & _counted(tariff)
    return np.asarray(np.maximum(peak_kw, floor.reshape(*peak_kw.shape[:-1], 1) * in_force))


def billing_kw(tariff: Tariff, kw: Floats) -> Floats:
    """The highest kW of the charges that make the billing demand, by [..., year, month]."""
    return np.asarray(kw[..., _counted(tariff)].max(axis=-1))


def _counted(tariff: Tariff) -> list[bool]:
    return [name in (tariff.billing_demand.of or tariff.demand) for name in tariff.demand]
