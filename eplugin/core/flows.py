"""The flows table: energy per interval, whatever its source.

The index, named `start`, holds each interval's start, with a time zone. `hours` is the interval's length. Intervals
without data have no row; no cell is NaN or negative. Every row balances:

    pv + other_generation + discharge + imported = load + charge + exported

`pv_kwh` is AC energy after the inverter and after curtailment. `self_consumed_kwh` is the PV energy that reached the
load, directly or through storage, and `pv_exported_kwh` the PV energy that reached the grid. A simulated row can hold
both import and export, because the engine splits them at its shorter system steps.

Optional columns: `poa_kwh_m2`, the irradiation on the modules (a mean weighted by kWp), and `storage_kwh`.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from eplugin.core.totals import ENERGY_COLUMNS

Floats = npt.NDArray[np.float64]


def make_flows(start: pd.DatetimeIndex, hours: npt.ArrayLike, **columns: npt.ArrayLike) -> pd.DataFrame:
    """A flows table from its columns. Energy columns that are not given are zero."""
    values = {"hours": hours, **dict.fromkeys(ENERGY_COLUMNS, 0.0), **columns}
    data = {name: np.broadcast_to(np.asarray(column, dtype=float), len(start)) for name, column in values.items()}
    return pd.DataFrame(data, index=start.rename("start"), copy=True)


def match(
    start: pd.DatetimeIndex, hours: npt.ArrayLike, load_kwh: npt.ArrayLike, pv_kwh: npt.ArrayLike
) -> pd.DataFrame:
    """Flows from load and PV alone: in each interval PV serves the load first, and the grid does the rest."""
    load, pv = np.asarray(load_kwh, dtype=float), np.asarray(pv_kwh, dtype=float)
    used = np.minimum(load, pv)
    return make_flows(
        start,
        hours,
        load_kwh=load,
        pv_kwh=pv,
        self_consumed_kwh=used,
        imported_kwh=load - used,
        exported_kwh=pv - used,
        pv_exported_kwh=pv - used,
    )


def column(flows: pd.DataFrame, name: str) -> Floats:
    """One column as an array. Do not write to it."""
    return flows[name].to_numpy(dtype=float)


def starts(table: pd.DataFrame | pd.Series[Any]) -> pd.DatetimeIndex:
    """The start of each interval."""
    assert isinstance(table.index, pd.DatetimeIndex)
    return table.index


def with_pv_scaled(flows: pd.DataFrame, factor: float) -> pd.DataFrame:
    """The flows matched again with `factor` times the PV. Factor 0 is the building without PV or storage.

    Import and export that share a row shrink with the PV, so factor 1 gives the same flows back. Storage that belongs
    to a model cannot be dispatched again, so its flows shrink with the PV too. Lost PV comes out of curtailment first.
    """
    if factor == 1:
        return flows
    load, pv, other = (column(flows, f"{name}_kwh") for name in ("load", "pv", "other_generation"))
    imported, exported, curtailed = (column(flows, f"{name}_kwh") for name in ("imported", "exported", "curtailed"))
    shrink, shared = min(factor, 1), np.minimum(imported, exported)
    charge, discharge = shrink * column(flows, "charge_kwh"), shrink * column(flows, "discharge_kwh")
    available = factor * (pv + curtailed)
    new_pv = np.where(curtailed > 0, np.minimum(available, pv), available)
    net = load + charge - discharge - other - new_pv
    both = shrink * shared
    new_exported = np.maximum(-net, 0) + both
    generation = new_pv + other
    share = np.divide(new_pv, generation, out=np.zeros_like(pv), where=generation > 0)
    new_imported = np.maximum(net, 0) + both
    # PV that goes through storage keeps its share; the part used directly is matched again.
    through_storage = np.maximum(column(flows, "self_consumed_kwh") - _direct(load, pv, other, shared), 0)
    used = np.minimum(_direct(load, new_pv, other, both) + shrink * through_storage, load)
    return flows.assign(
        pv_kwh=new_pv,
        curtailed_kwh=available - new_pv,
        charge_kwh=charge,
        discharge_kwh=discharge,
        imported_kwh=new_imported,
        exported_kwh=new_exported,
        self_consumed_kwh=used,
        pv_exported_kwh=np.minimum(new_exported * share, new_pv),
    )


def _direct(load: Floats, pv: Floats, other: Floats, both: Floats) -> Floats:
    generation = pv + other
    share = np.divide(pv, generation, out=np.zeros_like(pv), where=generation > 0)
    return np.maximum(np.minimum(load, generation) - both, 0) * share
