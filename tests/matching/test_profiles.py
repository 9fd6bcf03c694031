import numpy as np
import pandas as pd
import pytest

from eplugin.core.flows import match
from eplugin.matching.profiles import average_day, duration_curve


def test_average_day_agrees_with_a_pandas_grouping():
    start = pd.date_range("2023-02-20", "2023-04-10", freq="15min", tz="Europe/Lisbon")
    load, pv = np.random.default_rng(0).uniform(0, 1, (2, len(start)))
    profile = average_day(match(start, 0.25, load, pv)).set_index(["month", "day_type", "hour"])
    day_type = np.where(start.day_of_week >= 5, "weekend", "weekday")
    expected = pd.Series(load * 4).groupby([start.month, day_type, start.hour]).mean()
    assert profile["load_kw"].to_dict() == pytest.approx(expected.to_dict())


def test_daily_totals_have_no_average_day():
    assert average_day(match(pd.date_range("2023-01-01", periods=3, tz="UTC"), 24, [1, 2, 3], [0, 0, 0])).empty


def test_duration_curve_weighs_intervals_by_their_length():
    start = pd.DatetimeIndex(["2023-01-01 00:00", "2023-01-01 03:00"], tz="UTC")
    curve = duration_curve(match(start, [3, 1], [6, 5], [0, 0]), points=5)
    assert list(curve["load_kw"]) == [5, 5, 2, 2, 2]
    assert list(curve["hours"]) == [0, 1, 2, 3, 4]
