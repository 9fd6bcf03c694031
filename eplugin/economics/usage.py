"""Step 2 of billing: the sums and peaks that a bill needs. Leading axes, such as designs, pass through."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from eplugin.core.flows import Floats, column
from eplugin.economics.billing_demand import billed_kw, billing_kw
from eplugin.economics.buckets import Calendar, Months
from eplugin.economics.tariff import Priced, Tariff


@dataclass(frozen=True, kw_only=True)
class Usage:
    """What the meter saw, after any netting. Money is at first-year prices, before VAT."""

    bought_kwh: Floats
    sold_kwh: Floats
    """By [..., year, month, period]."""
    pv_kwh: Floats
    self_consumed_kwh: Floats
    discharge_kwh: Floats
    """By [..., year]."""
    peak_kw: Floats | None = None
    """By [..., year, month, demand charge], if the tariff has any."""
    timed_cost: Floats | None = None
    timed_income: Floats | None = None
    """By [..., year, month]: what depends on the time within a bucket, from price series and tiers filled in order."""
    fuel_cost: Floats | None = None
    """By [..., year, month], with all taxes, if some fuel has a price."""


FUEL_COST = "fuel_cost"
"""The column of a flows table that holds it."""
_AXES_AFTER_YEAR = {FUEL_COST: 1, "bought_kwh": 2, "sold_kwh": 2, "peak_kw": 2, "timed_cost": 1, "timed_income": 1}


def measure(
    calendar: Calendar,
    *,
    imported_kwh: Floats,
    exported_kwh: Floats,
    pv_kwh: Floats,
    self_consumed_kwh: Floats,
    discharge_kwh: Floats,
) -> Usage:
    """Usage from columns of flows by [..., row]. Under feed-in the PV has a meter of its own, and all of it is sold."""
    tariff, shape = calendar.tariff, calendar.months.days.shape
    if tariff.compensation.kind == "feed_in":
        net = imported_kwh - exported_kwh + pv_kwh
        imported_kwh, exported_kwh = np.maximum(net, 0), pv_kwh + np.maximum(-net, 0)
        self_consumed_kwh = np.zeros_like(pv_kwh)
    bought, sold = (calendar.rows_to_cells.reduce(kwh) for kwh in (imported_kwh, exported_kwh))
    if calendar.nets:
        both = np.minimum(bought, sold)
        bought, sold = bought - both, sold - both

    def by_month(parts: list[Floats]) -> Floats | None:
        return (
            calendar.cells_to_months.reduce(np.sum(parts, axis=0)).reshape(*bought.shape[:-1], *shape)
            if parts
            else None
        )

    costs = [] if calendar.buy_series is None else [bought * calendar.buy_series]
    peaks = [to_months.reduce(to_kw.reduce(imported_kwh), np.maximum) for to_kw, to_months in calendar.demand]
    by_bucket = (*bought.shape[:-1], *shape, -1)
    peak_kw = np.stack(peaks, axis=-1).reshape(by_bucket) if peaks else None
    if tariff.tier_filling == "in_order":
        costs.append(_tiers_in_order(calendar, bought, peak_kw))
    return Usage(
        bought_kwh=calendar.cells_to_buckets.reduce(bought).reshape(by_bucket),
        sold_kwh=calendar.cells_to_buckets.reduce(sold).reshape(by_bucket),
        pv_kwh=calendar.rows_to_years.reduce(pv_kwh),
        self_consumed_kwh=calendar.rows_to_years.reduce(self_consumed_kwh),
        discharge_kwh=calendar.rows_to_years.reduce(discharge_kwh),
        peak_kw=peak_kw,
        timed_cost=by_month(costs),
        timed_income=by_month([] if calendar.sell_series is None else [sold * calendar.sell_series]),
    )


def measure_flows(calendar: Calendar, flows: pd.DataFrame) -> Usage:
    """The usage of one flows table."""
    names = ("imported_kwh", "exported_kwh", "pv_kwh", "self_consumed_kwh", "discharge_kwh")
    usage = measure(calendar, **{name: column(flows, name) for name in names})
    if FUEL_COST not in flows:
        return usage
    by_month = calendar.cells_to_months.reduce(calendar.rows_to_cells.reduce(column(flows, FUEL_COST)))
    return replace(usage, fuel_cost=by_month.reshape(calendar.months.days.shape))


def over_lifetime(by_year: Sequence[Usage]) -> Usage:
    """Join the usage of each year of a lifetime. Where the flows hold several years, they repeat in order."""
    joined = {}
    for name in (field.name for field in fields(Usage)):
        if getattr(by_year[0], name) is not None:
            axis = -1 - _AXES_AFTER_YEAR.get(name, 0)
            years = [np.take(getattr(usage, name), year, axis, mode="wrap") for year, usage in enumerate(by_year)]
            joined[name] = np.stack(years, axis)
    return Usage(**joined)


def tier_scale(tariff: Tariff, months: Months) -> Floats:
    """What the bounds of energy tiers are multiplied by, in each month."""
    return months.days if tariff.tier_bounds == "per_day" else months.coverage


def above_first_tier(priced: Priced, amount: Floats, scale: Floats | float = 1, kw: Floats | float = 0) -> Floats:
    """What `amount` costs beyond the first tier's price: Σ rise in price × max(amount − bound, 0)."""
    extra = np.zeros_like(amount)
    bound: Floats | float = 0
    for (fixed, rise), tier in zip(priced.steps, priced.tiers, strict=False):
        own = np.minimum(fixed or np.inf, tier.up_to_per_kw * kw) if tier.up_to_per_kw else fixed
        bound = np.maximum(bound, own)
        extra += rise * np.maximum(amount - bound * scale, 0)
    return extra


def _tiers_in_order(calendar: Calendar, bought: Floats, peak_kw: Floats | None) -> Floats:
    """The cost beyond the first tier of each cell, given what the month had used before it."""
    month, period = np.divmod(calendar.cell_bucket, len(calendar.tariff.periods))
    before = np.cumsum(bought, axis=-1) - bought
    before = before - before[..., np.searchsorted(month, month)]
    scale = tier_scale(calendar.tariff, calendar.months).ravel()[month]
    extra, kw = np.zeros_like(bought), np.zeros(len(month))
    if peak_kw is not None:
        by_month = billing_kw(calendar.tariff, billed_kw(calendar.tariff, calendar.months, peak_kw))
        kw = by_month.reshape(*bought.shape[:-1], -1)[..., month]
    for number, priced in enumerate(calendar.tariff.periods.values()):
        own = period == number
        low, high = before[..., own], before[..., own] + bought[..., own]
        bounds = scale[own], kw[..., own]
        extra[..., own] = above_first_tier(priced, high, *bounds) - above_first_tier(priced, low, *bounds)
    return extra
