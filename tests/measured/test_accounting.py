"""Every column is used or named, and what was not read is unknown. Totals are sums by hand."""

from pathlib import Path

import pytest

import eplugin
from eplugin.core.errors import InputError
from tests.measured.files import Read, hours
from tests.measured.test_energy import LOAD, PV, meter

CASES = Path(__file__).parent / "cases"
KWH = {"unit": "kWh"}
IMPORT = [max(load - pv, 0) for load, pv in zip(LOAD, PV, strict=True)]
EXPORT = [max(pv - load, 0) for load, pv in zip(LOAD, PV, strict=True)]


def grid(imported, exported):
    return {"imported": imported, "exported": exported}


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("export_dropped_brazil.csv", {}, grid(174.89, 283.89)),
        ("register_dropped.csv", KWH, grid(35.86, 59.75)),
        ("import_unnamed.csv", {}, grid(35.86, 59.75)),
        ("grid_as_load_and_pv.csv", {}, grid(44.325, 71.727)),
        ("battery_columns.csv", {}, {"load": 62.2}),
        ("two_steps.csv", {}, {"load": 46.95}),
        ("two_steps.csv", {"load": "Usage"}, {"load": 46.95}),
        ("period_total_row.csv", {}, {"load": 310.92}),
        ("blank_means_zero.csv", {}, grid(26.808, 42.675)),
        ("blank_rate_columns.csv", KWH, grid(26.77, 42.71)),
        ("pvwatts_current.csv", {}, {"pv": 64.74}),
        ("profile_8760.csv", {}, {"load": 5681.53, "hours": 8760}),
        ("nem12.csv", {}, grid(26.595, 44.07)),
        ("green_button.xml", {}, {"load": 62.2}),
        ("solaredge.json", {}, {"pv": 86.09}),
        ("stacked_blocks.csv", {}, grid(35.86, 59.75)),
        ("one_day_report.csv", {}, {"pv": 23.5, "hours": 24}),
        ("pvgis_load.csv", {"pv_file": CASES / "pvgis_utc.csv"}, {"self_consumed": 57.14, "load": 112.63}),
    ],
)
def test_cases(name, options, expected):
    read = Read(CASES / name, **options)
    assert {flow: read.kwh[flow] for flow in expected} == pytest.approx(expected, abs=1e-3)
    assert not read.unknown & expected.keys()
    assert ("load" in read.unknown) == ("imported" in expected)


def test_a_sunny_column_that_is_not_read_leaves_no_figure_or_bill(tmp_path):
    path = meter(tmp_path, {"load kW": LOAD, "roof kW": PV, "lift kW": LOAD, "U (V)": [230] * 72})
    summary = eplugin.analyse(path).summary
    assert {"pv", "imported", "exported"} <= set(summary["data"]["unknown"])
    assert "Not used, in meter.csv: 'roof kW', 'lift kW'." in summary["warnings"]
    with pytest.raises(InputError):
        eplugin.analyse(path, tariff="portugal-2026-bi")
    assert not Read(path, pv="none").unknown


def test_an_export_is_kept_beside_a_load_that_the_user_names():
    read = Read(CASES / "export_dropped_brazil.csv", load="Consumo Ponta + Consumo Fora Ponta")
    assert (read.kwh["exported"], read.unknown >= {"pv", "imported"}) == (pytest.approx(283.89), True)


def test_rates_beside_their_total_count_once_and_power_is_not_added(tmp_path):
    half = [value / 2 for value in LOAD]
    path = meter(tmp_path, {"Usage kW": PV, "Peak usage kWh": half, "Off-peak usage kWh": half, "Usage kWh": LOAD})
    assert Read(path).kwh["load"] == pytest.approx(90)
    with pytest.raises(InputError, match="adds power to energy"):
        Read(path, load="Usage kW + Usage kWh")


def test_registers_that_are_blank_while_the_twin_counts_or_begin_late(tmp_path):
    read = Read(meter(tmp_path, {"import kWh": [v or "" for v in IMPORT], "export kWh": [v or "" for v in EXPORT]}))
    assert (read.kwh["imported"], "taken as zero" in read.warned) == (pytest.approx(sum(IMPORT)), True)
    read = Read(meter(tmp_path, {"load kWh": LOAD, "pv kWh": [""] * 48 + PV[48:]}))
    assert (read.kwh["load"], read.kwh["pv"], "begins on 2023-03-15" in read.warned) == (90, pytest.approx(24), True)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("left_out", [None, "Home kW", "Grid kW"])
def test_a_signed_battery_and_grid(tmp_path, sign, left_out):
    battery = [min(max(load - pv, -1), 0.25) for load, pv in zip(LOAD, PV, strict=True)]
    net = [load - pv - out for load, pv, out in zip(LOAD, PV, battery, strict=True)]
    columns = {"Home kW": LOAD, "Solar kW": PV, "Battery kW": [sign * v for v in battery], "Grid kW": net}
    read = Read(meter(tmp_path, {name: values for name, values in columns.items() if name != left_out}))
    expected = (90, sum(max(v, 0) for v in net), sum(max(v, 0) for v in battery))
    assert (read.kwh["load"], read.kwh["imported"], read.kwh["discharge"]) == pytest.approx(expected)


def test_half_a_battery_leaves_the_load_unknown(tmp_path):
    columns = {"pv kWh": PV, "import kWh": IMPORT, "export kWh": EXPORT, "Battery charge kWh": PV}
    assert "load" in Read(meter(tmp_path, columns)).unknown


def test_columns_for_each_path(tmp_path):
    direct = list(map(min, LOAD, PV))
    read = Read(meter(tmp_path, {"PV to home kWh": direct, "PV to grid kWh": EXPORT, "Grid to home kWh": IMPORT}))
    assert (read.kwh["load"], read.kwh["pv"]) == pytest.approx((90, 72))


def test_a_consumption_with_both_signs_is_net_and_a_sunny_one_is_asked_about(tmp_path):
    read = Read(meter(tmp_path, {"Consumed kWh": [a - b for a, b in zip(LOAD, PV, strict=True)]}))
    assert (read.kwh["imported"], read.kwh["exported"]) == pytest.approx((sum(IMPORT), sum(EXPORT)))
    with pytest.raises(InputError, match="--pv, --export or --load"):
        Read(meter(tmp_path, {"Verbrauch kWh": EXPORT}))


@pytest.mark.parametrize("gap", ["", 0])
@pytest.mark.parametrize(("reading", "kwh"), [(25.0, 900), (54_000, 875)])
def test_a_catch_up_reading_is_never_a_peak(tmp_path, gap, reading, kwh):
    values = LOAD * 10
    values[100:120] = [gap] * 19 + [reading]
    read = Read(meter(tmp_path, {"load kWh": values}, hours(720)))
    assert (read.flows["load_kwh"].max(), "catch-up" in read.warned) == (2, True)
    assert read.kwh["load"] == pytest.approx(kwh, abs=0.5)


def test_a_column_called_power_is_not_read_as_energy_beside_one_that_is(tmp_path):
    read = Read(meter(tmp_path, {"consumption power": [1000 * v for v in LOAD], "consumption": LOAD}), **KWH)
    assert (read.kwh["load"], "Not used, in meter.csv: 'consumption power'." in read.warned) == (90, True)
