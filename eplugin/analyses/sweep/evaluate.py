"""The figures of every design on one basis of flows."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from eplugin.analyses.sweep.basis import Basis
from eplugin.analyses.sweep.design_indices import energies_and_indices
from eplugin.analyses.sweep.designs import Design, economics_of, rows_of, shape_axes, study_of
from eplugin.analyses.sweep.families import Family, Load, Sums, joined
from eplugin.analyses.sweep.pricing import Pricing
from eplugin.core.quantities import BALANCES, BILLS, LIFETIME
from eplugin.core.storage import Battery
from eplugin.economics.catalogue import tariffs_of
from eplugin.results.assess import assess
from eplugin.results.assessment import Assessment
from eplugin.results.whole_building import Weighting
from eplugin.study.design_columns import ENERGIES, LAPSED, OTHER_AXES, QUANTITIES, SWEPT_INDICES
from eplugin.study.equipment_tables import BatterySettings

_BLOCK_NUMBERS = 1_200_000
"""Designs are priced in blocks whose bills hold about so many numbers, which bounds the memory."""
_BLOCK_ROWS = 6_000_000
"""The same for the PV output of the block's orientations."""
_MOST_THREADS = 4


def figures_of(summary: Assessment) -> dict[str, float]:
    """The columns of designs.csv, from a single evaluation."""
    found = {name: summary.energy_kwh[QUANTITIES[name].name] for name in ENERGIES}
    found |= {name: summary.indices[name] for name in SWEPT_INDICES}
    if balance := summary.balance:
        found |= {name: value for name in BALANCES if (value := balance.value_of(name)) is not None}
    if money := summary.economics:
        lifetime = money.investment is not None
        found |= {name: money.value_of(name) for name in (*BILLS, *(LIFETIME if lifetime else ()))}
        found |= {LAPSED: money.credits_kwh.lapsed} if lifetime and money.credits_kwh else {}
    return {name: np.nan if value is None else float(value) for name, value in found.items()}


def evaluate(
    basis: Basis,
    systems: pd.DataFrame,
    prices: Sequence[Design],
    *,
    workers: int | None = None,
    done: Callable[[int], None],
    warnings: list[str],
) -> Iterator[pd.DataFrame]:
    """Tables of figures, indexed by system × len(prices) + price. `done` is told of each count of designs.

    What there is to say of the tariffs is added to `warnings`.
    """
    study, alone = basis.case.study, np.full(len(systems), not basis.is_plain or basis.case.study.grid.curtail)
    if study.battery and (study.battery.priced or study.battery.initial_charge is not None):
        alone |= np.asarray(systems.get("battery_kwh", study.battery_kwh)) > 0
    for number, system in zip(systems.index[alone], rows_of(systems[alone]), strict=True):
        cases = (basis.case_of({**system, **price}) for price in prices)
        rows = [figures_of(assess(case, strategies=False).summary) for case in cases]
        yield pd.DataFrame(rows, index=number * len(prices) + np.arange(len(prices)))
        done(len(rows))
    if alone.all():
        return
    systems = systems[~alone]
    blocks = _Blocks(basis, prices)
    warnings += [note for _, pricing in blocks.pricings for note in pricing.warnings]
    parts = blocks.of(systems)
    pool = ThreadPoolExecutor(min(workers or os.cpu_count() or 1, _MOST_THREADS))
    try:
        for table in pool.map(blocks.figures, parts):
            yield table
            done(len(table))
    finally:
        pool.shutdown(cancel_futures=True)


class _Blocks:
    """What all designs on a basis share, for working on a block of them at a time."""

    def __init__(self, basis: Basis, prices: Sequence[Design]) -> None:
        self._basis, self._load, self._prices = basis, Load(basis.case.flows), len(prices)
        self._weighting = Weighting(basis.case)
        self.pricings = []
        if economics := basis.case.study.economics:
            for name, tariff in tariffs_of(economics).items():
                places = [place for place, price in enumerate(prices) if price["tariff"] == name]
                costs = [economics_of(economics, prices[place]) for place in places]
                self.pricings.append((places, Pricing(basis, tariff, costs)))
        largest = max((pricing.numbers_per_design for _, pricing in self.pricings), default=600)
        self._size = max(_BLOCK_NUMBERS // largest // 100 * 100, 32)

    def of(self, systems: pd.DataFrame) -> list[pd.DataFrame]:
        """The systems in blocks."""
        keys = systems[self._family_axes(systems)].to_numpy()
        neighbours = len(systems) // (1 + int((keys[1:] != keys[:-1]).any(axis=1).sum()))  # that share their PV output
        size = min(self._size, max(_BLOCK_ROWS // len(self._load.hours), 1) * neighbours)
        return [systems.iloc[first : first + size] for first in range(0, len(systems), size)]

    def _family_axes(self, systems: pd.DataFrame) -> list[str]:
        return shape_axes(self._basis.case.study, systems) + [axis for axis in OTHER_AXES if axis in systems]

    def figures(self, systems: pd.DataFrame) -> pd.DataFrame:
        rows, families, parts = zip(*self._families(systems), strict=True)
        common, first = joined(parts), systems.index.to_numpy()[np.concatenate(rows)] * self._prices
        tables = [
            pd.DataFrame(common | money, index=first + place)
            for places, pricing in self.pricings
            for place, money in zip(places, pricing(families), strict=True)
        ]
        return pd.concat(tables) if tables else pd.DataFrame(common, index=first)

    def _families(self, systems: pd.DataFrame) -> Iterator[tuple[Any, Family, Sums]]:
        """The places among `systems` of each family's members, the family, and its energies and indices."""
        basis, study = self._basis, self._basis.case.study
        size = basis.size_of({})
        swept = "pv_kwp" in systems and (basis.sunlight or basis.scales)
        kwp = systems["pv_kwp"].to_numpy() if swept else np.full(len(systems), 1.0 if size is None else size)
        kwh = (
            systems["battery_kwh"].to_numpy() if "battery_kwh" in systems else np.full(len(systems), study.battery_kwh)
        )
        axes = self._family_axes(systems)
        groups: Any = systems.groupby(axes, sort=False).indices.values() if axes else [np.arange(len(systems))]
        designs = rows_of(systems.iloc[[group[0] for group in groups]])
        for group, design in zip(groups, designs, strict=True):
            (shape, poa), own = basis.shape(design), study_of(study, design)
            site, irradiation = replace(basis.case, study=own).site, None if poa is None else float(poa.sum())
            for rows in (group[kwh[group] == 0], group[kwh[group] > 0]):
                if len(rows):
                    batteries = [_battery(own.battery, each) for each in kwh[rows].tolist() if each]
                    limit_kw = own.grid.export_limit_kw
                    family = Family(
                        load=self._load, shape=shape, kwp=kwp[rows], batteries=batteries, export_limit_kw=limit_kw
                    )
                    yield (
                        rows,
                        family,
                        energies_and_indices(family, site, irradiation, self._weighting, sized=size is not None),
                    )


@functools.lru_cache(1000)
def _battery(table: BatterySettings | None, capacity_kwh: float) -> Battery:
    battery = (table or BatterySettings(capacity_kwh=0)).model_copy(update={"capacity_kwh": capacity_kwh}).battery()
    assert battery
    return battery
