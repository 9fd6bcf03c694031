"""Scores against a sum by hand and against scipy."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress

from eplugin.measured.scores import align, score, scores_by_interval


def table(start, step, kwh, tz="UTC"):
    index = pd.date_range(start, periods=len(kwh), freq=step, tz=tz)
    return pd.DataFrame({"hours": pd.Timedelta(step) / pd.Timedelta("1h"), "x": np.array(kwh, dtype=float)}, index)


def test_scores_by_hand():
    scores = score([10, 20, 30, 40], [11, 18, 27, 38], "monthly")
    assert (scores.nmbe, scores.cv_rmse) == pytest.approx((6 / (3 * 25), (18 / 3) ** 0.5 / 25))
    line = linregress([10, 20, 30, 40], [11, 18, 27, 38])
    assert (scores.slope, scores.intercept_kwh, scores.r2) == pytest.approx(
        (line.slope, line.intercept, line.rvalue**2)
    )
    assert scores.meets_guideline_14 is False
    assert score([10, 20, 30, 40], [11, 18, 27, 38], "hourly").meets_guideline_14 is True


def test_what_is_not_defined_is_none():
    assert score([0, 0, 0], [1, 2, 3], "hourly").nmbe is None
    assert score([5], [5], "monthly").meets_guideline_14 is None
    assert (score([2, 2, 2], [1, 2, 3], "hourly").slope, score([1, 2, 3], [2, 2, 2], "hourly").r2) == (None, None)


def test_only_whole_hours_of_both_are_compared():
    measured = table("2023-01-01 00:30", "15min", range(14), "Asia/Kolkata")
    measured, simulated = align(measured.drop(measured.index[7]), table("2022-12-31 18:30", "10min", [1] * 60))
    assert list(measured.index.strftime("%H:%M")) == ["01:00", "03:00"]
    assert (list(measured["x"]), list(simulated["x"])) == (pytest.approx([14, 46]), pytest.approx([6, 6]))


def test_a_stray_day_is_no_month():
    rows = table("2022-12-31", "1h", np.arange(24 * 60))
    assert scores_by_interval(rows, rows, "x")["monthly"].n == 2
