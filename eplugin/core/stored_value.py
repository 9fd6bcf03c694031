"""The marginal value of stored energy, by dynamic programming backwards in time. Plain Python that numba can compile.

Where buy ≥ sell ≥ 0, the least cost from some moment on is convex and piecewise linear in the battery's level. It is
kept as two lists: the `worth` of a stored kWh, falling from empty to full, and the `size` in kWh of each such piece.
"""

from __future__ import annotations

from typing import NamedTuple


class Store(NamedTuple):
    """A battery and its connection, as plain numbers."""

    usable_kwh: float
    power_kw: float
    one_way: float
    initial_kwh: float
    wear: float
    export: bool
    grid_charging: bool
    import_limit_kw: float
    export_limit_kw: float
    curtail: bool
    breach: float
    """The price of a kWh over the import limit: so high that the limit is held wherever it can be."""


def export_room(store: Store, sell: float) -> float:
    """The most export, in kW, that is not curtailed."""
    return 0.0 if store.curtail and sell < 0 else store.export_limit_kw


def step_back(
    worth: list[float],
    size: list[float],
    store: Store,
    interval: tuple[float, float, float, float, float, float],
    marks: list[float] | None,
) -> float:
    """Turn the value at an interval's end into that at its start. Returns the most that the level can fall in it.

    `interval` is its hours, its load less generation in kWh, the prices to buy and to sell, a cap on import in kWh,
    and the extra price above the cap. Each way to end higher than that fall is added to `marks`, cheapest first, as its
    size and the level up to which it pays. Of equal choices, the one with less exchange is taken. Where the interval's
    cost is not convex, a convex one that promises less stands in.
    """
    hours, net, buy, sell, cap, extra = interval
    one_way, power = store.one_way, store.power_kw * hours
    spills, capped, limited = -export_room(store, sell) * hours - net, cap - net, store.import_limit_kw * hours - net
    taken = max(-power, min(spills if store.export else -net, 0.0))
    most = power if store.grid_charging else min(power, max(-net, 0.0))
    fall, rise = -taken / one_way, most * one_way
    if sell > buy and net > 0:
        sell = buy
    last, tied = -1e300, 0.0
    while taken < most:
        if taken < spills:
            price, end = 0.0, spills
        elif taken < -net:
            price, end = sell, -net
        elif taken < capped:
            price, end = (
                (buy, capped if capped < limited else limited) if taken < limited else (buy + store.breach, capped)
            )
        else:
            price, end = (buy + extra, limited) if taken < limited else (buy + extra + store.breach, most)
        if taken < 0:
            end = end if end < 0 else 0.0
            price, length = (price - store.wear) * one_way, (end - taken) / one_way
        else:
            end = end if end < most else most
            price, length = price / one_way, (end - taken) * one_way
        if price > last:
            last, tied = price, 0.0
        place, level, count = 0, 0.0, len(worth)
        while place < count and worth[place] > last:
            level += size[place]
            place += 1
        if place < count and worth[place] == last:
            level += size[place] - tied if taken < -net else 0.0
            size[place] += length
        else:
            worth.insert(place, last)
            size.insert(place, length)
        if marks is not None:
            marks.append(length)
            marks.append(level)
        taken, tied = end, tied + length

    while size[0] <= rise and len(size) > 1:
        rise -= size.pop(0)
        worth.pop(0)
    size[0] -= rise
    left = fall
    while size[-1] <= left and len(size) > 1:
        left -= size.pop()
        worth.pop()
    size[-1] -= left
    return fall
