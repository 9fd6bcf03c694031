"""A battery controller that knows only the past and published prices. Plain Python that numba can compile.

Each of the last few days is a forecast of load and PV. The marginal value of stored energy is worked out under each and
averaged, so that the controller hedges as far as the days differ. At every step it holds that value against the prices.
Under demand charges it also caps import at what recent days would have allowed, and keeps what they needed for that.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from eplugin.core.storage import NO_LIMIT_KW, Plan
from eplugin.core.stored_value import Store, export_room, step_back

PUBLISHED_AT_HOUR = 13
"""When the next day's prices of a series become known, by the tariff's clock."""
_FORECASTS = 10
_RENEW_HOURS, _HORIZON_HOURS = 4, 30
_LEVELS = 64
_PEAK_DAYS = 14
_SPARE = 0.15
"""The share of the battery that is kept for a peak unlike any of those days'."""
_FADE = 0.7
"""How much of a forecast's present error is left after an hour."""
_PEAK_HOURS, _REVIEW_HOURS = 4, 36
_ODD_DAYS = 2
"""So many of the hardest recent days do not set the cap."""
_TIE = 1e-9


class Outlook(NamedTuple):
    """A tariff over even slots of time, as lists or arrays. Times are seconds from `origin`, which counts from 1970."""

    origin: int
    slot_seconds: int
    window_seconds: int
    """Over which demand is averaged."""
    pv_apart: bool
    """Whether the PV has a meter of its own, so that only the load counts."""
    buy: Any
    sell: Any
    published: Any
    """The first slot whose prices are not yet known."""
    clock: Any
    """The slot's number in its local day; at weekends, a day's slots more."""
    month: Any
    demand: Any
    """The price per kW by [slot, charge], flat; 0 where a charge does not apply."""

    @property
    def price_scale(self) -> float:
        """The order of the dearest kWh, from what is known at the start."""
        return float(max(map(abs, self.buy[:4])) + max(self.demand, default=0.0))


class Memory(NamedTuple):
    """What the controller has seen and planned. Tables are flat."""

    now: Any
    load: Any
    pv: Any
    """In kW by [clock, days ago]."""
    seen: Any
    """By clock: how many days of load there are, then of PV."""
    drops: Any
    """By [slot since the renewal, level]: how much the mean marginal value falls there."""
    targets: Any
    """The levels to charge to from the grid and from surplus, and to discharge to for the load and to export."""
    net: Any
    net_slot: Any
    """Load less generation in kW, and its slot, in a ring of the last demand windows."""
    holdable: Any
    """By [charge, days ago]: the lowest cap that the battery could have held."""
    caps: Any
    peaks: Any
    """By charge, in kW: what to hold, and the month's highest import."""
    needed: Any
    """By clock: the level that holding the caps has needed."""


# The places in `Memory.now`.
_SLOT, _RENEWED, _HOURS, _LOAD, _PV, _LAST_NET, _CAP = range(7)
_WINDOW, _WINDOW_HOURS, _WINDOW_NET, _WINDOW_IMPORT, _WINDOWS, _DAYS = range(7, 13)


def blank_memory(outlook: Outlook, zeros: Callable[[int], Any], *, rough: bool = False) -> Memory:
    """`zeros` makes a list or an array of floats. A `rough` controller has fewer forecasts, and renews less often."""
    clocks, charges = 2 * 86400 // outlook.slot_seconds, len(outlook.demand) // len(outlook.buy)
    windows = _PEAK_DAYS * 86400 // outlook.window_seconds
    days, hours = (3, 12) if rough else (_FORECASTS, _RENEW_HOURS)
    renewed = hours * 3600 // outlook.slot_seconds
    sizes = (13, clocks * days, clocks * days, 2 * clocks, renewed * (_LEVELS + 1), 4, windows, windows)
    memory = Memory(*map(zeros, (*sizes, charges * _PEAK_DAYS, charges, charges, clocks)))
    memory.now[_SLOT] = memory.now[_RENEWED] = -1e9
    return memory


def decide(memory: Memory, outlook: Outlook, store: Store, time: float, hours: float, level: float) -> Plan:
    """The plan, in kW, for the step that begins at `time` with `level` kWh in store."""
    now, targets, one_way = memory.now, memory.targets, store.one_way
    slot = int((time + 1800 * hours) // outlook.slot_seconds)
    if slot != now[_SLOT]:
        _begin_slot(memory, outlook, store, slot)
    # Trade with the grid is spread over the rest of the slot.
    left = max(((slot + 1) * outlook.slot_seconds - time) / 3600, hours)
    if level < targets[0]:
        least = (targets[0] - level) / one_way / left
    else:
        least = min(targets[2] - level, 0.0) * one_way / hours
    if level > targets[3]:
        most = (targets[3] - level) * one_way / left
    else:
        most = max(targets[1] - level, 0.0) / one_way / hours
    high = now[_CAP]
    if high < NO_LIMIT_KW and now[_WINDOW_HOURS]:  # what the window has not used of its cap is left for the rest of it
        rest = max(outlook.window_seconds / 3600 - now[_WINDOW_HOURS], hours)
        high = max(high + (high * now[_WINDOW_HOURS] - now[_WINDOW_IMPORT]) / rest, 0.0)
    return -export_room(store, outlook.sell[slot]), min(high, store.import_limit_kw), least, max(most, least)


def observe(
    memory: Memory, outlook: Outlook, store: Store, time: float, hours: float, flows: tuple[float, float, float]
) -> None:
    """Learn of the step that was last decided: its load, its generation and what the battery took, in kWh."""
    now, (load, pv, taken) = memory.now, flows
    now[_HOURS] += hours
    now[_LOAD] += load
    now[_PV] += pv
    if not len(memory.caps):
        return
    window = (time + 1800 * hours) // outlook.window_seconds
    if window != now[_WINDOW]:
        now[_WINDOW] = window
        now[_WINDOW_HOURS] = now[_WINDOW_NET] = now[_WINDOW_IMPORT] = 0.0
    now[_WINDOW_HOURS] += hours
    now[_WINDOW_NET] += load - pv
    now[_WINDOW_IMPORT] += max(load - pv + taken, 0.0)
    if (time + 5400 * hours) // outlook.window_seconds == window:
        return
    slot, place, charges = int(now[_SLOT]), int(now[_WINDOWS]) % len(memory.net), len(memory.caps)
    memory.net[place], memory.net_slot[place] = now[_WINDOW_NET] / now[_WINDOW_HOURS], slot
    for charge in range(charges):
        if outlook.demand[slot * charges + charge] > 0:
            memory.peaks[charge] = max(memory.peaks[charge], now[_WINDOW_IMPORT] / now[_WINDOW_HOURS])
            memory.caps[charge] = max(memory.caps[charge], memory.peaks[charge])
    now[_CAP] = _cap_in(outlook, memory.caps, slot)[0] if now[_DAYS] else NO_LIMIT_KW
    now[_WINDOWS] += 1
    now[_WINDOW_HOURS] = 0.0
    if now[_WINDOWS] % (86400 // outlook.window_seconds) == 0:
        _review_day(memory, outlook, store)


def _begin_slot(memory: Memory, outlook: Outlook, store: Store, slot: int) -> None:
    now, day, before = memory.now, len(memory.needed) // 2, int(memory.now[_SLOT])
    if now[_HOURS]:
        clock, days = outlook.clock[before], len(memory.load) // (2 * day)
        _push(memory.load, clock * days, days, now[_LOAD] / now[_HOURS])
        _push(memory.pv, clock % day * days, days, now[_PV] / now[_HOURS])
        memory.seen[clock] += 1
        memory.seen[2 * day + clock % day] += 1
        now[_LAST_NET] = (now[_LOAD] - now[_PV]) / now[_HOURS]
    now[_SLOT], now[_HOURS], now[_LOAD], now[_PV] = slot, 0.0, 0.0, 0.0
    new_month = before >= 0 and outlook.month[slot] != outlook.month[before]
    for charge in range(len(memory.peaks) * new_month):
        memory.peaks[charge] = 0.0
    span = len(memory.drops) // (_LEVELS + 1)
    if new_month or slot - now[_RENEWED] >= span or outlook.clock[slot] % span == day * PUBLISHED_AT_HOUR // 24 % span:
        if len(memory.caps) and now[_DAYS]:
            _set_caps(memory, outlook, store)
        _renew(memory, outlook, store, slot)
    now[_CAP] = _cap_in(outlook, memory.caps, slot)[0] if now[_DAYS] else NO_LIMIT_KW
    _set_targets(memory, outlook, store, slot)


def _push(table: Any, first: int, count: int, value: float) -> None:
    for place in range(first + count - 1, first, -1):
        table[place] = table[place - 1]
    table[first] = value


def _forecast(memory: Memory, clock: int, days_ago: int) -> float:
    """Load less generation in kW: the load of an earlier day of the same kind, and the PV of an earlier day."""
    day, days = len(memory.needed) // 2, len(memory.load) // len(memory.needed)
    sunny = int(memory.seen[2 * day + clock % day])
    if not sunny:
        return float(memory.now[_LAST_NET])
    alike = clock if memory.seen[clock] else (clock + day) % (2 * day)
    load: float = memory.load[alike * days + days_ago % int(memory.seen[alike])]
    pv: float = memory.pv[clock % day * days + days_ago % sunny]
    return load - pv


def _renew(memory: Memory, outlook: Outlook, store: Store, first: int) -> None:
    """Work out the mean marginal value of stored energy at the end of each of the next few slots."""
    hours, day, drops = outlook.slot_seconds / 3600, len(memory.needed) // 2, memory.drops
    span, cell = len(drops) // (_LEVELS + 1), store.usable_kwh / _LEVELS
    ahead, days = [], len(memory.load) // (2 * day)
    for slot in range(first + 1, first + int(_HORIZON_HOURS / hours)):
        priced = slot
        while priced >= outlook.published[first]:
            priced = priced - day if priced >= day else outlook.published[first] - 1
        cap, extra = _cap_in(outlook, memory.caps, slot) if memory.now[_DAYS] else (NO_LIMIT_KW, 0.0)
        fade = _FADE ** ((slot - first + 1) * hours)
        ahead.append((outlook.clock[slot], outlook.buy[priced], outlook.sell[priced], cap * hours, extra, fade))
    # What is left at the horizon is worth using, but not buying.
    left_over = (min([each[1] for each in ahead]) - store.wear) * store.one_way
    for place in range(len(drops)):
        drops[place] = 0.0
    for days_ago in range(days):
        worth, size = [left_over], [store.usable_kwh]
        error = memory.now[_LAST_NET] - _forecast(memory, outlook.clock[max(first - 1, 0)], (days_ago + 1) % days)
        for step in range(len(ahead) - 1, -1, -1):
            clock, buy, sell, cap, extra, fade = ahead[step]
            net = (_forecast(memory, clock, days_ago) + fade * error) * hours
            step_back(worth, size, store, (hours, net, buy, sell, cap, extra), None)
            if step < span:
                level = above = 0.0
                for piece in range(len(worth)):
                    drops[step * (_LEVELS + 1) + int(level / cell + 0.5)] += (above - worth[piece]) / days
                    level, above = level + size[piece], worth[piece]
    memory.now[_RENEWED] = first


def _set_targets(memory: Memory, outlook: Outlook, store: Store, slot: int) -> None:
    targets, usable, one_way, day = memory.targets, store.usable_kwh, store.one_way, len(memory.needed) // 2
    if not memory.seen[2 * day + outlook.clock[slot] % day]:  # the first day is one of self-consumption
        targets[0], targets[1], targets[2], targets[3] = 0.0, usable, 0.0, usable
        return
    buy, sell = outlook.buy[slot], outlook.sell[slot]
    sell, tie = sell if export_room(store, sell) else 0.0, _TIE * abs(buy)
    prices = (
        max(buy, sell) / one_way + tie,
        sell / one_way - tie,
        (buy - store.wear) * one_way + tie,
        (min(buy, sell) - store.wear) * one_way - tie,
    )
    kept = 0.0
    if memory.now[_DAYS]:
        kept = min(memory.needed[outlook.clock[slot]] + _SPARE * usable, usable)
    first = (slot - int(memory.now[_RENEWED])) * (_LEVELS + 1)
    for which in range(4):
        cells, value = 0, -memory.drops[first]
        while cells < _LEVELS and value > prices[which]:
            cells += 1
            value -= memory.drops[first + cells]
        targets[which] = max(usable * cells / _LEVELS, kept)
    if not store.grid_charging:
        targets[0] = 0.0
    if not store.export:
        targets[3] = 2 * usable


def _cap_in(outlook: Outlook, caps: Any, slot: int) -> tuple[float, float]:
    """The lowest cap, in kW, that holds in a slot, and what a kWh over it is taken to cost."""
    cap, extra = NO_LIMIT_KW, 0.0
    for charge in range(len(caps)):
        price = outlook.demand[slot * len(caps) + charge]
        if price > 0:
            cap, extra = min(cap, caps[charge]), extra + price / _PEAK_HOURS
    return cap, extra


def _need(memory: Memory, outlook: Outlook, store: Store, caps: Any, windows: int, needed: Any) -> float:
    """The most that the battery had to hold to keep to the caps in the last `windows`. `needed` is raised by clock."""
    hours, last = outlook.window_seconds / 3600, int(memory.now[_WINDOWS]) - 1
    need = most = cap = 0.0
    slot = -1
    for window in range(last, max(last - windows, -1), -1):
        place = window % len(memory.net)
        if memory.net_slot[place] != slot:
            slot = int(memory.net_slot[place])
            cap = _cap_in(outlook, caps, slot)[0]
            if len(needed):
                need = min(need, store.usable_kwh)
                needed[outlook.clock[slot]] = max(needed[outlook.clock[slot]], need)
        over = memory.net[place] - cap
        if over > 0:
            need += over * hours / store.one_way
            most = max(most, need if over <= store.power_kw else NO_LIMIT_KW)
        elif need:
            room = -over if store.grid_charging else -memory.net[place]
            need = max(need - max(min(room, store.power_kw), 0.0) * hours * store.one_way, 0.0)
    return most


def _review_day(memory: Memory, outlook: Outlook, store: Store) -> None:
    """Find the lowest caps that could have been held lately, by bisection. The charges come dearest first."""
    caps, windows = [NO_LIMIT_KW] * len(memory.caps), _REVIEW_HOURS * 3600 // outlook.window_seconds
    highest = max(max(memory.net), 0.0)
    for charge in range(len(caps)):
        low, high = 0.0, highest
        for _ in range(9):
            caps[charge] = (low + high) / 2
            if _need(memory, outlook, store, caps, windows, memory.needed[:0]) > store.usable_kwh:
                low = caps[charge]
            else:
                high = caps[charge]
        caps[charge] = high
        _push(memory.holdable, charge * _PEAK_DAYS, _PEAK_DAYS, high)
    memory.now[_DAYS] += 1


def _set_caps(memory: Memory, outlook: Outlook, store: Store) -> None:
    for charge in range(len(memory.caps)):
        first = charge * _PEAK_DAYS
        lately = sorted(memory.holdable[first : first + min(_PEAK_DAYS, int(memory.now[_DAYS]))])
        memory.caps[charge] = max(lately[max(len(lately) - 1 - _ODD_DAYS, 0)], memory.peaks[charge])
    for clock in range(len(memory.needed)):
        memory.needed[clock] = 0.0
    _need(memory, outlook, store, memory.caps, len(memory.net), memory.needed)


CALLS = (
    *(export_room, step_back, decide, observe, _begin_slot, _push, _forecast, _renew, _set_targets),
    *(_cap_in, _need, _review_day, _set_caps),
)
"""What numba must know to compile a loop around `decide` and `observe`."""
