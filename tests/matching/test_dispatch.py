"""The battery and the export limit over a flows table."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

from eplugin import InputError
from eplugin.core.flows import match, with_pv_scaled
from eplugin.matching.dispatch import with_battery, with_export_limit
from eplugin.study.equipment_tables import BatterySettings
from tests.models import assert_balanced

KWH = st.floats(0, 10, allow_subnormal=False)


def hourly(load, pv, start="2023-06-01"):
    return match(pd.date_range(start, periods=len(load), freq="h", tz="UTC"), 1, load, pv)


def battery(**settings):
    return BatterySettings(
        **{"capacity_kwh": 5, "power_kw": 3, "efficiency": 0.64, "reserve": 0.2} | settings
    ).battery()


def test_a_cycle_by_hand():
    flows = with_battery(hourly([1, 1, 1, 4, 1], [5, 5, 0, 0, 0]), battery())
    assert flows.charge_kwh.tolist() == pytest.approx([3, 2, 0, 0, 0])  # the power limit, then 4 kWh / 0.8
    assert flows.discharge_kwh.tolist() == pytest.approx([0, 0, 1, 2.2, 0])
    assert flows.self_consumed_kwh.sum() == pytest.approx(2 + 3.2)


def test_time_of_use_follows_the_clock_and_counts_only_the_pv():
    timed = battery(
        strategy="time_of_use", charge_hours="01:00-02:00", discharge_hours="03:00-04:00", tz="Europe/Lisbon"
    )
    flows = with_battery(hourly([0, 1, 1, 1], [1, 0, 0, 0]), timed)
    assert flows.charge_kwh.tolist() == [3, 0, 0, 0]
    assert flows.discharge_kwh.tolist() == [0, 0, 1, 0]
    assert flows.self_consumed_kwh.sum() == pytest.approx(1 / 3)


@given(st.lists(st.tuples(KWH, KWH), min_size=1, max_size=40), st.sampled_from([None, 0.0, 2.0]), KWH)
def test_rows_balance_and_no_energy_is_made(rows, peak_kw, limit_kw):
    flows = hourly(*zip(*rows, strict=True))
    strategy = {} if peak_kw is None else {"strategy": "peak_shaving", "peak_kw": peak_kw}
    equipped = with_export_limit(with_battery(flows, battery(**strategy)), limit_kw)
    assert_balanced(equipped)
    assert (equipped.discharge_kwh.cumsum() <= 0.64 * equipped.charge_kwh.cumsum() + 1e-9).all()
    assert equipped.exported_kwh.max() <= limit_kw + 1e-9
    np.testing.assert_allclose(equipped.pv_kwh + equipped.curtailed_kwh, flows.pv_kwh, atol=1e-12)


@given(st.lists(st.tuples(KWH, KWH), min_size=1, max_size=20), st.floats(0, 1.5))
def test_scaled_pv_is_matched_again(rows, factor):
    load, pv = np.array(rows).T
    pd.testing.assert_frame_equal(with_pv_scaled(hourly(load, pv), factor), hourly(load, factor * pv), atol=1e-12)


def test_the_compiled_loop_gives_the_same():
    flows = hourly(*np.random.default_rng(0).uniform(0, 4, (2, 500)))
    pd.testing.assert_frame_equal(with_battery(flows, battery(), repeats=10_000), with_battery(flows, battery()))


def test_daily_rows_are_refused():
    daily = match(pd.date_range("2023-01-01", periods=3, tz="UTC"), 24, [9, 9, 9], [20, 0, 0])
    with pytest.raises(InputError, match="longer than an hour"):
        with_battery(daily, battery())
