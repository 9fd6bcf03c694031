from datetime import date

import pytest

from eplugin.core.totals import Hour, Site, total


def test_rows_of_unequal_length_are_weighted_by_their_time():
    # In kW, the load is 4, 1 and 8, and the PV 0, 3 and 2.
    rows = {
        "hours": [0.25, 0.5, 0.25],
        "load_kwh": [1, 0.5, 2],
        "pv_kwh": [0, 1.5, 0.5],
        "imported_kwh": [1, 0, 1.5],
        "exported_kwh": [0, 1, 0],
        "pv_exported_kwh": [0, 1, 0],
    }
    totals = total(rows, [Hour(0, date(2023, 6, 1), 12)], Site(grid_kw=5))
    by_hand = {
        "hours": 1,
        "matched_hours": 0.5 + 0.25 * 2 / 8,
        "net_squared": 0.25 * 4**2 + 0.5 * 2**2 + 0.25 * 6**2,
        "import_hours": 0.5,
        "hours_over_capacity": 0.25,
        "hourly_netted_kwh": 1,
    }
    assert {name: totals[name] for name in by_hand} == pytest.approx(by_hand)
    assert totals.peaks_kw == {"load": 8, "pv": 3, "imported": 6, "exported": 2, "net": 6}
    assert totals.daytime_minima_kw == {date(2023, 6, 1): 3.5}
