"""Batteries and export limits for many designs side by side, by the rules of matching/dispatch.py.

A battery's state must be followed row by row, so the speed comes from across designs: the inner loops run over a fixed
number of lanes in one buffer, which the compiler turns into vector instructions. Rows are summed as they are made.
"""

from __future__ import annotations

from typing import Any

import numpy as np

LANES = 32
_SIZE, _USABLE, _POWER, _LEVEL, _SHARE, _STORED = (LANES * place for place in range(6))
_IMPORTED, _EXPORTED, _PV, _SELF_CONSUMED, _DISCHARGE, _CHARGE, _CURTAILED, _END = (
    LANES * place for place in range(6, 14)
)
METERED = ("imported_kwh", "exported_kwh", "pv_kwh")
YEARLY = ("pv_kwh", "self_consumed_kwh", "discharge_kwh", "charge_kwh", "curtailed_kwh")
_METERED, _YEARLY = LANES * len(METERED), LANES * len(YEARLY)


def dispatch_lanes(
    rows: Any, lanes: Any, one_way: float, from_grid: bool, meter: Any, years: Any, metered: Any, yearly: Any
) -> None:
    """Add the flows of each lane to `metered` and `yearly`, by [sum, quantity · lane].

    `rows` holds, for each row, the hours, and in kWh the load, the PV of size 1, the battery's band and the export
    limit. `lanes` holds the PV sizes, the usable kWh and the kW. `meter` and `years` are sparse matrices, rows × sums,
    each as (indptr, indices, data). `from_grid` says whether the battery can hold energy that did not come from PV.
    """
    at = np.zeros(_END)
    at[:_LEVEL] = lanes
    at[_SHARE:_STORED] = 0.0 if from_grid else 1.0
    inverse = 1 / one_way
    for row in range(len(rows)):
        hours, load, shape, low, high, limit = (
            rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3], rows[row, 4], rows[row, 5]
        )  # fmt: skip
        for lane in range(LANES):
            pv, level, most = at[_SIZE + lane] * shape, at[_LEVEL + lane], at[_POWER + lane] * hours
            net, direct = load - pv, min(pv, load)
            charge = max(min(min(low - net, most), (at[_USABLE + lane] - level) * inverse), 0.0)
            discharge = max(min(min(net - high, most), level * one_way), 0.0)
            net += charge - discharge
            exported = max(-net, 0.0)
            cut = min(max(exported - limit, 0.0), pv)
            at[_LEVEL + lane] = level + (charge * one_way - discharge * inverse)
            at[_STORED + lane] = min(pv - direct, charge)
            at[_IMPORTED + lane], at[_EXPORTED + lane], at[_PV + lane] = max(net, 0.0), exported - cut, pv - cut
            at[_SELF_CONSUMED + lane] = direct + at[_SHARE + lane] * discharge
            at[_DISCHARGE + lane], at[_CHARGE + lane], at[_CURTAILED + lane] = discharge, charge, cut
        if from_grid:
            for lane in range(LANES):
                gained = (at[_STORED + lane] - at[_SHARE + lane] * at[_CHARGE + lane]) * one_way
                at[_SHARE + lane] += gained / max(at[_LEVEL + lane], at[_CHARGE + lane] * one_way, 1e-300)
        for entry in range(meter[0][row], meter[0][row + 1]):
            into, weight = metered[meter[1][entry]], meter[2][entry]
            for place in range(_METERED):
                into[place] += weight * at[_IMPORTED + place]
        for entry in range(years[0][row], years[0][row + 1]):
            into, weight = yearly[years[1][entry]], years[2][entry]
            for place in range(_YEARLY):
                into[place] += weight * at[_PV + place]
