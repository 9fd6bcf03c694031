"""Load profiles of a flows table: the average day and the duration curve."""

from __future__ import annotations

import numpy as np
import pandas as pd

from eplugin.core.flows import column, starts

SERIES = ("load", "pv", "imported", "exported")
_CURVE_POINTS = 201


def average_day(flows: pd.DataFrame) -> pd.DataFrame:
    """Mean power in kW by month (1 to 12), day type (weekday or weekend) and hour of the flows' clock.

    The columns are month, day_type, hour, hours (the time behind each mean), load_kw, pv_kw, imported_kw and
    exported_kw. Intervals longer than an hour have no daily shape, and are left out.
    """
    short = column(flows, "hours") <= 1 + 1e-9
    clock = starts(flows).tz_localize(None).to_numpy().astype("datetime64[h]")[short]
    hour, month = clock.astype(np.int64), clock.astype("datetime64[M]").astype(np.int64) % 12
    weekend = (hour // 24 + 3) % 7 >= 5  # 1970 began on a Thursday
    cell = (month * 2 + weekend) * 24 + hour % 24
    hours = np.bincount(cell, column(flows, "hours")[short])
    used = np.flatnonzero(hours)
    keys = {"month": used // 48 + 1, "day_type": np.where(used // 24 % 2, "weekend", "weekday"), "hour": used % 24}
    power = {
        f"{name}_kw": np.bincount(cell, column(flows, f"{name}_kwh")[short])[used] / hours[used] for name in SERIES
    }
    return pd.DataFrame({**keys, "hours": hours[used], **power})


def duration_curve(flows: pd.DataFrame, points: int = _CURVE_POINTS) -> pd.DataFrame:
    """The power in kW that is reached or passed for each share of the time, from the peak (0) to the lowest (1).

    The columns are share_of_time, hours, load_kw, pv_kw, imported_kw and exported_kw; each series is sorted by itself.
    """
    hours = column(flows, "hours")
    share = np.linspace(0, 1, points)
    curve = {"share_of_time": share, "hours": share * hours.sum()}
    for name in SERIES:
        kw = column(flows, f"{name}_kwh") / hours
        order = np.argsort(-kw)
        rank = np.searchsorted(np.cumsum(hours[order]), curve["hours"] * (1 - 1e-12))
        curve[f"{name}_kw"] = kw[order[np.minimum(rank, len(kw) - 1)]]
    return pd.DataFrame(curve)
