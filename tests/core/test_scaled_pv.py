"""One row with more or less PV, as in degraded years, where it also holds curtailment, storage or a generator."""

import pandas as pd
import pytest

from eplugin.core.flows import make_flows, with_pv_scaled

CURTAILED = {"load": 1, "pv": 3, "curtailed": 1, "self_consumed": 1, "exported": 2, "pv_exported": 2}
CHARGING = {"load": 1, "pv": 6, "charge": 2, "self_consumed": 1, "exported": 3, "pv_exported": 3}
DISCHARGING = {"load": 3, "discharge": 2, "self_consumed": 2, "imported": 1}
GENERATOR = {"load": 2, "pv": 2, "other_generation": 3, "self_consumed": 0.8, "exported": 3, "pv_exported": 1.2}
BOTH_WAYS = {"load": 4, "pv": 4, "self_consumed": 3, "imported": 1, "exported": 1, "pv_exported": 1}


def scaled(kwh, factor):
    """The energies of the row that are not zero."""
    start = pd.date_range("2023-06-01 12:00", periods=1, tz="UTC")
    row = with_pv_scaled(make_flows(start, 1, **{f"{name}_kwh": kwh[name] for name in kwh}), factor).iloc[0]
    return {name.removesuffix("_kwh"): value for name, value in row.drop("hours").items() if value}


@pytest.mark.parametrize(
    ("row", "factor", "by_hand"),
    [
        (CURTAILED, 0.9, CURTAILED | {"curtailed": 0.6}),
        (CURTAILED, 0.5, {"load": 1, "pv": 2, "self_consumed": 1, "exported": 1, "pv_exported": 1}),
        (CHARGING, 0.5, {"load": 1, "pv": 3, "charge": 1, "self_consumed": 1, "exported": 1, "pv_exported": 1}),
        (CHARGING, 2, CHARGING | {"pv": 12, "exported": 9, "pv_exported": 9}),
        (DISCHARGING, 0.5, {"load": 3, "discharge": 1, "self_consumed": 1, "imported": 2}),
        (GENERATOR, 0.5, GENERATOR | {"pv": 1, "self_consumed": 2 / 4, "exported": 2, "pv_exported": 2 / 4}),
        (
            BOTH_WAYS,
            0.5,
            {"load": 4, "pv": 2, "self_consumed": 1.5, "imported": 2.5, "exported": 0.5, "pv_exported": 0.5},
        ),
    ],
)
def test_a_row_by_hand(row, factor, by_hand):
    assert scaled(row, factor) == pytest.approx(by_hand)
