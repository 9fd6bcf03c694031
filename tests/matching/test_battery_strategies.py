"""When each strategy charges and discharges, and what the battery loses, on a few rows summed by hand."""

import pytest
from pytest import approx

from tests.core.powers import analysed

LOSSLESS = {"capacity_kwh": 20, "power_kw": 4, "efficiency": 1, "reserve": 0}
TIMED = LOSSLESS | {"strategy": "time_of_use"}


@pytest.mark.parametrize(
    ("day", "weekdays_only", "kwh"),
    [(2, True, 0), (3, True, 2), (4, True, 2), (5, True, 0), (3, False, 0)],
    ids=["Friday", "Saturday", "Sunday", "Monday", "Saturday like any day"],
)
def test_weekdays_only_gives_the_weekend_to_self_consumption(tmp_path, day, weekdays_only, kwh):
    battery = TIMED | {"discharge_hours": "18:00-21:00", "weekdays_only": weekdays_only}
    found = analysed(tmp_path, [1, 1, 1], [4, 0, 0], start=f"2023-06-0{day} 12:00", battery=battery)
    assert found.summary["energy_kwh"]["discharge"] == approx(kwh)


def test_hours_count_to_the_minute_and_run_over_midnight(tmp_path):
    battery = TIMED | {"charge_hours": "22:30-23:00", "discharge_hours": "23:30-00:30"}
    flows = analysed(tmp_path, [1] * 6, start="2023-06-01 22:00", step="30min", battery=battery).flows
    assert flows.charge_kwh.tolist() == approx([0, 2, 0, 0, 0, 0])
    assert flows.discharge_kwh.tolist() == approx([0, 0, 0, 0.5, 0.5, 0])


def test_peak_shaving_charges_up_to_the_peak_and_discharges_down_to_it(tmp_path):
    battery = LOSSLESS | {"strategy": "peak_shaving", "peak_kw": 3}
    assert analysed(tmp_path, [1, 2, 5, 6], battery=battery).flows.imported_kwh.tolist() == approx([3, 3, 3, 5])


@pytest.mark.parametrize(
    ("evening_kw", "given", "lost"),
    [(1.6, 1.6, 5 - 1.6 - 2), (4, 3.2, 5 - 3.2)],
    ids=["2 kWh stay stored", "emptied"],
)
def test_the_loss_is_what_went_in_and_neither_came_out_nor_is_stored(tmp_path, evening_kw, given, lost):
    battery = LOSSLESS | {"efficiency": 0.64, "power_kw": 5}  # 0.8 each way, so 4 of the 5 kWh are stored
    found = analysed(tmp_path, [1, 1, evening_kw], [6, 1, 0], start="2023-06-01 15:00", battery=battery).summary
    assert (found["energy_kwh"]["charge"], found["energy_kwh"]["discharge"]) == approx((5, given))
    assert found["battery"]["loss_kwh"] == approx(lost)
    assert found["battery"]["full_cycles"] == approx(given / 20)
