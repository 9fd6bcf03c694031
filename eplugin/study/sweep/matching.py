"""Matching one load with many PV sizes and batteries, by the quickest way that is exact."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from eplugin.core.flows import Floats, column, starts
from eplugin.core.storage import Battery
from eplugin.matching.dispatch import bands_kwh
from eplugin.study.sweep.lanes import LANES, METERED, YEARLY, dispatch_lanes
from eplugin.study.sweep.lines import Lines, Sizes

Sums = dict[str, Floats]


class Load:
    """The rows that every design of a sweep shares."""

    def __init__(self, flows: pd.DataFrame) -> None:
        self.start, self.hours, self.kwh = starts(flows), column(flows, "hours"), column(flows, "load_kwh")
        self.each_row = sparse.eye_array(len(flows), format="csr")
        self.all_rows = sparse.csr_array(np.ones((len(flows), 1)))
        clock_hour = self.start.tz_localize(None).to_numpy().astype("datetime64[h]")
        hour = np.cumsum(np.r_[False, clock_hour[1:] != clock_hour[:-1]])
        self.by_hour = sparse.csr_array((np.ones(len(hour)), (hour, np.arange(len(hour)))))
        self.band = functools.cache(self._band)

    def _band(self, battery: Battery) -> tuple[Floats, Floats]:
        return bands_kwh(battery, self.start, self.hours)


@dataclass(frozen=True, kw_only=True)
class Family:
    """Designs whose PV is a multiple, `kwp`, of one `shape`. Their batteries differ only in capacity and power."""

    load: Load
    shape: Floats
    kwp: Floats
    batteries: Sequence[Battery] = ()
    export_limit_kw: float | None = None

    @property
    def is_linear(self) -> bool:
        """Whether each row's exchange with the grid is a straight line in the size."""
        return not self.batteries and self.export_limit_kw is None

    def aged(self, factors: Floats) -> Family:
        """Each design with its PV output times each of `factors`, which vary fastest."""
        batteries = [battery for battery in self.batteries for _ in factors]
        return replace(self, kwp=np.outer(self.kwp, factors).ravel(), batteries=batteries)

    def pv(self) -> Lines:
        return Lines(self.shape, np.zeros_like(self.shape), Sizes(self.kwp))

    def dispatched(self, meter: sparse.csr_array, years: sparse.csr_array) -> Iterator[tuple[Sums, Sums]]:
        """METERED and YEARLY flows by [sum, design], a few designs at a time. The matrices are rows × sums."""
        load, count = self.load, len(self.kwp)
        lanes = np.zeros((3, -(-count // LANES) * LANES))
        lanes[0, :count] = self.kwp
        band, one_way = np.zeros((2, len(load.hours))), 1.0
        if self.batteries:
            lanes[1:, :count] = np.array([(each.usable_kwh, each.power_kw) for each in self.batteries]).T
            one_way = self.batteries[0].one_way_efficiency
            band[:] = load.band(replace(self.batteries[0], capacity_kwh=1, power_kw=1))
        limit = (np.inf if self.export_limit_kw is None else self.export_limit_kw) * load.hours
        rows = np.column_stack([load.hours, load.kwh, self.shape, *band, limit])
        matrices = [(each.indptr.astype(np.intp), each.indices.astype(np.intp), each.data) for each in (meter, years)]
        for first in range(0, count, LANES):
            metered, yearly = (
                np.zeros((meter.shape[1], len(METERED), LANES)),
                np.zeros((years.shape[1], len(YEARLY), LANES)),
            )
            own, flat = (
                lanes[:, first : first + LANES].ravel(),
                [sums.reshape(len(sums), -1) for sums in (metered, yearly)],
            )
            _compiled()(rows, own, one_way, bool(band[0].any()), *matrices, *flat)
            yield _named(METERED, metered, count - first), _named(YEARLY, yearly, count - first)


def _named(names: Sequence[str], sums: Floats, designs: int) -> Sums:
    return {name: sums[:, place, :designs] for place, name in enumerate(names)}


@functools.cache
def _compiled() -> Callable[..., None]:
    import numba

    # Without a check for division by zero, the loops can be vectorised.
    compiled: Any = numba.njit(cache=True, nogil=True, error_model="numpy")(dispatch_lanes)
    return compiled  # type: ignore[no-any-return]


def joined(parts: Sequence[Sums]) -> Sums:
    """Arrays by [design, ...] under the same names, one part after the other."""
    return parts[0] if len(parts) == 1 else {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
