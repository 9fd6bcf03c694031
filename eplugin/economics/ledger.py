"""The kWh credits of net metering, month by month over a lifetime, for any number of designs at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eplugin.core.flows import Floats
from eplugin.economics.buckets import Months
from eplugin.economics.schedule import MONTH_STARTS, slot_starts
from eplugin.economics.tariff import Tariff


@dataclass(frozen=True)
class Ledger:
    """In kWh, by [..., year, month]. Over any run of months from the first, earned = used + lapsed + left."""

    earned: Floats
    """Exports beyond those that offset the same month's imports in their own period."""
    used: Floats
    """Spent on a bill, or paid out."""
    paid_out: Floats
    lapsed: Floats
    left: Floats
    """The balance after each month."""
    cash: Floats
    """What the cash-out paid, at first-year prices."""
    billed: Floats
    """The imports that no export or credit offset, by [..., year, month, period]."""


def run_ledger(
    tariff: Tariff, months: Months, bought_kwh: Floats, sold_kwh: Floats, credit_price: Floats | float = 0
) -> Ledger:
    """Each month, exports offset imports of their own period; then its credits, oldest first; then other periods'.

    Oldest first needs no list of credits: those that have left a period's account are always its earliest, so what is
    older than the limit lapses if the balance exceeds what has been earned since. `credit_price` is due on each
    compensated kWh, by [year, month].
    """
    rules, lead, periods = tariff.compensation, bought_kwh.shape[:-1], bought_kwh.shape[-1]
    count = months.days.size
    if not sold_kwh.any():
        return Ledger(*[np.zeros(lead)] * 6, bought_kwh)  # type: ignore[call-arg]
    # By [month, period, design], so that each step works on contiguous designs.
    due, earned = (kwh.reshape(-1, count, periods).transpose(1, 2, 0).copy() for kwh in (bought_kwh, sold_kwh))
    floor = tariff.minimum_kwh * months.coverage.reshape(count, 1)
    dearest_first = np.argsort(tariff.credit_values, kind="stable")[::-1].tolist()
    # The room above the floor, and by [month, period] how much of it a compensated kWh takes.
    worth, takes = np.ones(periods), np.ones((count, periods))
    if tariff.floor_in_money:
        worth = np.array(tariff.kwh_prices)
        takes = np.maximum(worth * takes - np.reshape(credit_price, (-1, 1)), 1e-12)
    room = np.maximum(worth @ due - floor * worth.min(), 0)
    net_export = earned.sum(axis=1) - due.sum(axis=1) if rules.cash_out_of == "net_surplus" else None
    for period in dearest_first:
        offset = np.minimum(due[:, period], earned[:, period])
        if not rules.nets_below_minimum:
            offset = np.minimum(offset, room / takes[:, [period]])
        due[:, period] -= offset
        earned[:, period] -= offset
        room = np.maximum(room - offset * takes[:, [period]], 0)

    transfers = _transfers(tariff, dearest_first)
    prices = np.array(tariff.sell_prices)
    is_paid = (prices != 0).astype(float)
    total = np.cumsum(earned, axis=0)
    balance = np.zeros_like(earned[0])
    surplus = np.zeros_like(room[0])
    used, paid_out, lapsed, left, cash = np.zeros((5, *room.shape))
    for month in np.flatnonzero(months.coverage.ravel()).tolist():
        of_year = (months.first + month) % 12
        balance += earned[month]
        for source, target, ratio in transfers[of_year]:
            if np.count_nonzero(balance[source]):
                _spend(balance[source], due[month, target], room[month], used[month], ratio, takes[month, target])
        if net_export is not None:
            surplus = np.maximum(surplus + net_export[month], 0)
        if of_year + 1 == rules.cash_out_month:
            held = balance.sum(axis=0)
            paid = balance if net_export is None else balance * np.minimum(surplus / np.where(held > 0, held, 1), 1)
            cash[month], paid_out[month] = prices @ paid, is_paid @ paid
            lapsed[month] = np.maximum(held - paid_out[month], 0)
            balance[:] = surplus[:] = 0
        if rules.expiry_months is not None and month >= rules.expiry_months:
            young = np.minimum(balance, total[month] - total[month - rules.expiry_months])
            lapsed[month] += (balance - young).sum(axis=0)
            balance = young
        left[month] = balance.sum(axis=0)

    monthly = (earned.sum(axis=1), used + paid_out, paid_out, lapsed, left, cash)
    return Ledger(*(one.T.reshape(lead) for one in monthly), due.transpose(2, 0, 1).reshape(*lead, periods))  # type: ignore[call-arg]


def _spend(balance: Floats, due: Floats, room: Floats, used: Floats, ratio: float, takes: float) -> None:
    """Spend credits, each worth `ratio` kWh, on what is due. The arrays are changed in place."""
    offset = np.minimum(due, room / takes if takes != 1 else room)
    spent = np.minimum(offset, balance * ratio if ratio != 1 else balance, out=offset)
    due -= offset
    room -= np.minimum(offset * takes, room) if takes != 1 else offset
    if ratio != 1:
        spent = np.minimum(offset / ratio, balance)
    balance -= spent
    used += spent


def _transfers(tariff: Tariff, order: list[int]) -> list[list[tuple[int, int, float]]]:
    """For each month of the year, in order: whose credits serve which period, and how many kWh each one offsets."""
    across, values = tariff.compensation.across_periods, tariff.credit_values
    table, minutes = tariff.period_table(), np.diff(slot_starts(tariff.rules), append=24 * 60)
    # By [month, period, day type, slot]: on how many days the period holds.
    held = np.array(
        [[(days == one).sum(axis=(0, 2)) for one in range(len(order))] for days in np.split(table, MONTH_STARTS[1:])]
    )
    by_month = []
    for own in held:
        in_season = own.any(axis=(1, 2))
        # The period that now holds at most of the times of the week at which each other one does in its season.
        heir = np.einsum("sdt,pdt,t->sp", held.sum(axis=0), own, minutes).argmax(axis=1)
        others = [
            (source, target, values[source] / values[target] if across == "by_value" else 1.0)
            for target in order
            for source in order
            if source != target and in_season[target]
            if across != "out_of_season" or (not in_season[source] and heir[source] == target)
        ]
        by_month.append([(period, period, 1.0) for period in order] + others)
    return by_month
