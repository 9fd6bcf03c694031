import numpy as np
from hypothesis import given, strategies as st

from eplugin.report.thinning import extremes, in_time, scattered


@given(st.lists(st.floats(-1e6, 1e6) | st.just(np.nan), min_size=1, max_size=300), st.integers(2, 40))
def test_thinning_keeps_both_ends_and_both_extremes(values, most):
    values = np.array(values)
    rows = extremes(values, most)
    assert len(rows) <= most + 2
    assert (np.diff(rows) > 0).all() and rows[0] == 0 and rows[-1] == len(values) - 1
    if np.isfinite(values).any():
        assert (np.nanmin(values[rows]), np.nanmax(values[rows])) == (np.nanmin(values), np.nanmax(values))


def test_a_line_breaks_where_rows_are_missing():
    clock = np.datetime64("2023-01-01T00:00:00") + np.array([0, 1, 2, 7, 8]).astype("timedelta64[h]")
    time, values = in_time(clock, 1.0, np.arange(5.0))
    np.testing.assert_array_equal(values, [0, 1, 2, np.nan, 3, 4])
    assert time[3] == np.datetime64("2023-01-01T03:00")


def test_a_scatter_keeps_its_outliers():
    x, y = np.random.default_rng(0).normal(size=(2, 100_000))
    x[123], y[123], y[456] = 6, -6, np.nan
    rows = scattered(x, y, 2000)
    assert len(rows) <= 2004
    assert {123, x.argmin(), np.nanargmax(y)} <= set(rows) and 456 not in rows
