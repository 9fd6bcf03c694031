"""Simulated against measured energy: the same intervals for both, and the scores of ASHRAE Guideline 14."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
import pandas as pd

from eplugin.core.flows import column, starts
from eplugin.measured import intervals
from eplugin.measured.clock import HOUR, to_clock, to_index, to_utc
from eplugin.measured.dates import Ints

LIMITS = {"hourly": (0.10, 0.30), "monthly": (0.05, 0.15)}
"""The most that Guideline 14 allows of abs(NMBE) and of CV(RMSE)."""
_FEWEST_DAYS_OF_A_MONTH = 14


@dataclass(frozen=True, kw_only=True)
class Scores:
    """NMBE is positive where the model is too low. The line is simulated = slope × measured + intercept."""

    n: int
    measured_kwh: float
    simulated_kwh: float
    nmbe: float | None = None
    cv_rmse: float | None = None
    r2: float | None = None
    slope: float | None = None
    intercept_kwh: float | None = None
    meets_guideline_14: bool | None = None


def score(measured: npt.ArrayLike, simulated: npt.ArrayLike, interval: str) -> Scores:
    """NMBE = Σ(m − s) / ((n − 1)·mean m), CV(RMSE) = √(Σ(m − s)² / (n − 1)) / mean m, and R² of the regression line.

    There is a verdict where `interval` is one of `LIMITS`. A score that the values do not define is None.
    """
    m, s = np.asarray(measured, dtype=float), np.asarray(simulated, dtype=float)
    n, measured_kwh, simulated_kwh = len(m), float(m.sum()), float(s.sum())
    if n < 2 or measured_kwh <= 0:
        return Scores(n=n, measured_kwh=measured_kwh, simulated_kwh=simulated_kwh)
    mean = measured_kwh / n
    nmbe = (measured_kwh - simulated_kwh) / ((n - 1) * mean)
    cv_rmse = float(np.sqrt(((m - s) ** 2).sum() / (n - 1))) / mean
    (of_measured, shared), (_, of_simulated) = np.cov(m, s).tolist()
    slope = shared / of_measured if np.ptp(m) > 1e-9 * mean else None
    limits = LIMITS.get(interval)
    return Scores(
        n=n,
        measured_kwh=measured_kwh,
        simulated_kwh=simulated_kwh,
        nmbe=nmbe,
        cv_rmse=cv_rmse,
        r2=None if slope is None or np.ptp(s) <= 1e-9 * s.mean() else min(slope * shared / of_simulated, 1.0),
        slope=slope,
        intercept_kwh=None if slope is None else (simulated_kwh - slope * measured_kwh) / n,
        meets_guideline_14=abs(nmbe) <= limits[0] and cv_rmse <= limits[1] if limits else None,
    )


def spans(table: pd.DataFrame) -> tuple[Ints, Ints]:
    """The UTC seconds at which each row starts and ends."""
    start = to_utc(starts(table))
    return start, start + np.round(column(table, "hours") * HOUR).astype(np.int64)


def on_edges(table: pd.DataFrame, edges: Ints) -> pd.DataFrame:
    """A table of `hours` and energies between other edges (UTC seconds). Intervals that it does not fill are NaN."""
    start, end = spans(table)
    zone = starts(table).tz
    assert zone
    whole = intervals.rebin(start, end, np.zeros(len(start)), edges)[1] >= intervals.FULL
    columns = {"hours": np.diff(edges) / HOUR}
    for name in table.columns.drop(["hours", "storage_kwh"], errors="ignore"):
        values = column(table, name)
        columns[name] = np.where(whole, intervals.rebin(start, end, values, edges)[0] if values.any() else 0, np.nan)
    return pd.DataFrame(columns, index=to_index(edges[:-1], zone))


def align(measured: pd.DataFrame, simulated: pd.DataFrame, *, hourly: bool = True) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two tables of `hours` and energies in the intervals that both fill, on the clock of the first.

    The intervals are those of the table with the longer step; with `hourly`, clock hours if that step is shorter.
    """
    zone = starts(measured).tz
    assert zone
    longer = max(measured, simulated, key=lambda table: round(float(table["hours"].median()), 6))
    edges = intervals.own_edges(*spans(longer))
    if hourly and longer["hours"].median() < 1 - 1e-9:
        first = edges[0] - to_clock(edges[:1], zone)[0] % HOUR
        edges = np.arange(first, edges[-1] + HOUR, HOUR)
    one, other = on_edges(measured, edges), on_edges(simulated, edges).tz_convert(zone)
    both = one.notna().all(axis=1) & other.notna().all(axis=1)
    return one[both], other[both]


def are_bills(table: pd.DataFrame) -> bool:
    """Whether each row is long enough to be scored as a month."""
    return bool(table["hours"].median() >= 24 * _FEWEST_DAYS_OF_A_MONTH)


def by_month(table: pd.DataFrame) -> pd.DataFrame:
    """Sums for each month ("2024-01") of the table's clock. Bills of other days go by their first day."""
    days = starts(table).tz_localize(None).to_numpy().astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    own_days = are_bills(table) and ((days != months).any() or table["hours"].max() > 32 * 24)
    labels = days if own_days else months
    sums = table.groupby(labels.astype(np.int64)).sum()
    return sums.set_axis(pd.Index(sums.index.to_numpy().astype(labels.dtype).astype(str), name="month"))


def scores_by_interval(measured: pd.DataFrame, simulated: pd.DataFrame, name: str) -> dict[str, Scores]:
    """The `hourly` and `monthly` scores of one column of two aligned tables.

    Longer rows than hours have no hourly score. The monthly one is of each bill, or each month with 14 days of rows.
    """
    scores = {}
    if measured["hours"].median() <= 1 + 1e-9:
        scores["hourly"] = score(measured[name], simulated[name], "hourly")
    months = [by_month(table[["hours", name]]) for table in (measured, simulated)]
    kept = (months[0]["hours"] >= 24 * _FEWEST_DAYS_OF_A_MONTH) | are_bills(measured)
    return scores | {"monthly": score(months[0][name][kept], months[1][name][kept], "monthly")}
