"""The exchange with the grid over time, as a series and as a duration curve."""

from __future__ import annotations

import numpy as np
import pandas as pd

from eplugin.core.flows import column

_POINTS = 500


def grid_factors(flows: pd.DataFrame, grid_kw: float) -> pd.DataFrame:
    """Import and export over the connection capacity (Dávi et al., eq. 9 and 10). Import is negative, as there."""
    capacity_kwh = flows["hours"] * grid_kw
    return pd.DataFrame(
        {
            "import_grid_factor": 0.0 - flows["imported_kwh"] / capacity_kwh,
            "export_grid_factor": flows["exported_kwh"] / capacity_kwh,
        }
    )


def grid_duration(flows: pd.DataFrame, grid_kw: float | None) -> pd.DataFrame:
    """The load, import and export that are reached or exceeded for so many hours. Points crowd near the peak."""
    hours = column(flows, "hours")
    at = np.linspace(0, 1, _POINTS + 1) ** 2 * hours.sum()
    curves = {}
    for name in ("load", "imported", "exported"):
        kw = column(flows, f"{name}_kwh") / hours
        order = np.argsort(-kw)
        curves[f"{name}_kw"] = kw[order][np.searchsorted(np.cumsum(hours[order]), at).clip(max=len(kw) - 1)]
    if grid_kw:
        curves["import_grid_factor"] = 0.0 - curves["imported_kw"] / grid_kw
        curves["export_grid_factor"] = curves["exported_kw"] / grid_kw
    return pd.DataFrame(curves, index=pd.Index(at, name="hours"))
