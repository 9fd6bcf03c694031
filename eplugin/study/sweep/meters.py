"""What a tariff's meter sees of many designs: `economics.usage.measure`, without making each design's flows."""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np
from scipy import sparse

from eplugin.core.flows import Floats
from eplugin.economics.buckets import Calendar, Groups
from eplugin.economics.usage import Usage, measure
from eplugin.study.sweep.matching import Family, Sums, joined

_BY_YEAR = ("pv_kwh", "self_consumed_kwh", "discharge_kwh")


def _matrix(groups: Groups, members: int) -> sparse.csr_array:
    """The map as groups × members."""
    group = np.repeat(groups.present, np.diff(np.append(groups.firsts, len(groups.source))))
    return sparse.csr_array((groups.weight, (group, groups.source)), shape=(groups.count, members))


class Meter:
    """Most tariffs need only weighted sums of import and export: by bucket, and by month at the prices of a series.

    Those come straight from the running sums of `Lines`, or from the battery's loop. Demand charges, tiers that fill
    in order, and netting beside a battery need every row, and go through `measure`.
    """

    def __init__(self, calendar: Calendar, rows: int) -> None:
        self.calendar = calendar
        cells = _matrix(calendar.rows_to_cells, rows)
        self._netted = cells if calendar.nets and np.diff(cells.indptr).max() > 1 else None
        self._adds_up = not calendar.demand and calendar.tariff.tier_filling != "in_order"
        self._feed_in = calendar.tariff.compensation.kind == "feed_in"
        by_month = _matrix(calendar.cells_to_months, cells.shape[0])
        timed = [by_month * prices for prices in (calendar.buy_series, calendar.sell_series) if prices is not None]
        of_cells = sparse.vstack([_matrix(calendar.cells_to_buckets, cells.shape[0]), *timed])
        self._sums = sparse.csr_array((of_cells if self._netted is not None else of_cells @ cells).T)
        self._years = sparse.csr_array(_matrix(calendar.rows_to_years, rows).T)
        self._listed = self._sums.tocoo(), self._years.tocoo()

    def first_years(self, family: Family) -> Sums:
        """The fields of `Usage` by [design, ...], over the calendar's own years."""
        if self._adds_up and family.is_linear:
            return self._from_lines(family)
        by_rows = not self._adds_up or self._netted is not None
        parts = []
        for metered, yearly in family.dispatched(family.load.each_row if by_rows else self._sums, self._years):
            flows = {name: kwh.T for name, kwh in metered.items()}
            parts.append(
                (self._from_rows(flows) if by_rows else self._from_sums(**flows))
                | self._yearly({name: yearly[name].T for name in _BY_YEAR})
            )
        return joined(parts)

    def lifetime(self, family: Family, factors: Floats) -> Sums:
        """The same over a lifetime, matched again with each year's share of the PV. The calendar's years take turns."""
        distinct, which = np.unique(factors, return_inverse=True)
        turn = np.arange(len(factors)) % len(self.calendar.months.days)
        return {
            name: values.reshape(len(family.kwp), len(distinct), *values.shape[1:])[:, which, turn]
            for name, values in self.first_years(family.aged(distinct)).items()
        }

    def _from_lines(self, family: Family) -> Sums:
        net, kwp = family.pv().less(family.load.kwh), family.kwp[:, None]
        metered = net if self._netted is None else net.summed(self._netted)
        exported, imported = metered.tallied(self._listed[0])
        pv = kwp * (family.shape @ self._years)
        used = np.maximum(pv - net.tallied(self._listed[1])[0], 0)
        sums = self._from_sums(imported, exported, kwp * (family.shape @ self._sums) if self._feed_in else 0.0)
        return sums | self._yearly({"pv_kwh": pv, "self_consumed_kwh": used, "discharge_kwh": np.zeros_like(pv)})

    def _from_sums(self, imported_kwh: Floats, exported_kwh: Floats, pv_kwh: Floats | float) -> Sums:
        if self._feed_in:
            imported_kwh, exported_kwh = imported_kwh - exported_kwh + pv_kwh, np.asarray(pv_kwh)
        calendar, shape = self.calendar, (len(imported_kwh), *self.calendar.months.days.shape)
        buckets, months = calendar.cells_to_buckets.count, calendar.months.days.size
        usage = {
            "bought_kwh": np.maximum(imported_kwh[:, :buckets], 0).reshape(*shape, -1),
            "sold_kwh": np.maximum(exported_kwh[:, :buckets], 0).reshape(*shape, -1),
        }
        if calendar.buy_series is not None:
            usage["timed_cost"] = imported_kwh[:, buckets : buckets + months].reshape(shape)
        if calendar.sell_series is not None:
            usage["timed_income"] = exported_kwh[:, -months:].reshape(shape)
        return usage

    def _from_rows(self, flows: Sums) -> Sums:
        no_years = replace(self.calendar, rows_to_years=Groups.of(np.zeros(0, dtype=np.int64), 0))
        usage = measure(no_years, **flows, self_consumed_kwh=flows["pv_kwh"], discharge_kwh=flows["pv_kwh"])
        return {field.name: values for field in fields(Usage) if (values := getattr(usage, field.name)) is not None}

    def _yearly(self, sums: Sums) -> Sums:
        return sums | {"self_consumed_kwh": np.zeros_like(sums["pv_kwh"])} if self._feed_in else sums
