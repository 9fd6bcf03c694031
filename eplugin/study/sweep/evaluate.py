"""The figures of every design on one source of flows."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

from eplugin.core.storage import Battery
from eplugin.economics.catalogue import tariffs_of
from eplugin.economics.results import FIGURES
from eplugin.study.assess import battery_of, site_of
from eplugin.study.sweep.columns import BILLS, ENERGIES, LAPSED, SWEPT_INDICES
from eplugin.study.sweep.designs import Design, economics_of, rows_of, shape_axes, study_of
from eplugin.study.sweep.indices import energies_and_indices
from eplugin.study.sweep.matching import Family, Load, Sums, joined
from eplugin.study.sweep.pricing import Pricing
from eplugin.study.sweep.sources import Source

_BLOCK_NUMBERS = 1_200_000
"""Designs are priced in blocks whose bills hold about so many numbers, which bounds the memory."""
_BLOCK_ROWS = 6_000_000
"""The same for the PV output of the block's orientations."""
_MOST_THREADS = 4


def figures_of(summary: dict[str, Any]) -> dict[str, float]:
    """The columns of designs.csv, from the summary of a single evaluation."""
    found = {name: summary["energy_kwh"][name.removesuffix("_kwh")] for name in ENERGIES}
    found |= {name: summary["indices"][name] for name in SWEPT_INDICES}
    if money := summary["economics"]:
        lifetime = money["investment"] is not None
        found |= {name: money[name] for name in (*BILLS, *(FIGURES if lifetime else ()))}
        found |= {LAPSED: money["credits_kwh"]["lapsed"]} if lifetime and money["credits_kwh"] else {}
    return {name: np.nan if value is None else float(value) for name, value in found.items()}


def evaluate(
    source: Source,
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
    if not source.is_plain:
        for number, system in zip(systems.index, rows_of(systems), strict=True):
            rows = [figures_of(source.outcome({**system, **price}).summary) for price in prices]
            yield pd.DataFrame(rows, index=number * len(prices) + np.arange(len(prices)))
            done(len(rows))
        return
    blocks = _Blocks(source, prices)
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
    """What all designs on a source share, for working on a block of them at a time."""

    def __init__(self, source: Source, prices: Sequence[Design]) -> None:
        self._source, self._load, self._prices = source, Load(source.flows), len(prices)
        self._battery = functools.cache(self._battery_of)
        self.pricings = []
        if economics := source.study.economics:
            for name, tariff in tariffs_of(economics).items():
                places = [place for place, price in enumerate(prices) if price["tariff"] == name]
                costs = [economics_of(economics, prices[place]) for place in places]
                self.pricings.append((places, Pricing(source, tariff, costs)))
        largest = max((pricing.numbers_per_design for _, pricing in self.pricings), default=600)
        self._size = max(_BLOCK_NUMBERS // largest // 100 * 100, 32)

    def of(self, systems: pd.DataFrame) -> list[pd.DataFrame]:
        """The systems in blocks."""
        keys = systems[self._family_axes(systems)].to_numpy()
        neighbours = len(systems) // (1 + int((keys[1:] != keys[:-1]).any(axis=1).sum()))  # that share their PV output
        size = min(self._size, max(_BLOCK_ROWS // len(self._load.hours), 1) * neighbours)
        return [systems.iloc[first : first + size] for first in range(0, len(systems), size)]

    def _family_axes(self, systems: pd.DataFrame) -> list[str]:
        return shape_axes(self._source.study, systems) + [
            axis for axis in ("export_limit_kw", "grid_kw") if axis in systems
        ]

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
        source, study = self._source, self._source.study
        size = source.size_of({})
        swept = "pv_kwp" in systems and (source.sunlight or source.scales)
        kwp = systems["pv_kwp"].to_numpy() if swept else np.full(len(systems), 1.0 if size is None else size)
        own_kwh = study.battery.capacity_kwh if study.battery else 0.0
        kwh = systems["battery_kwh"].to_numpy() if "battery_kwh" in systems else np.full(len(systems), own_kwh)
        axes = self._family_axes(systems)
        groups: Any = systems.groupby(axes, sort=False).indices.values() if axes else [np.arange(len(systems))]
        designs = rows_of(systems.iloc[[group[0] for group in groups]])
        for group, design in zip(groups, designs, strict=True):
            (shape, poa), own = source.shape(design), study_of(study, design)
            site, irradiation = site_of(own, southern=source.southern), None if poa is None else float(poa.sum())
            for rows in (group[kwh[group] == 0], group[kwh[group] > 0]):
                if len(rows):
                    batteries = [self._battery(each) for each in kwh[rows].tolist() if each]
                    limit_kw = own.grid.export_limit_kw
                    family = Family(
                        load=self._load, shape=shape, kwp=kwp[rows], batteries=batteries, export_limit_kw=limit_kw
                    )
                    yield rows, family, energies_and_indices(family, site, irradiation, sized=size is not None)

    def _battery_of(self, capacity_kwh: float) -> Battery:
        battery = battery_of(study_of(self._source.study, {"battery_kwh": capacity_kwh}))
        assert battery
        return battery
