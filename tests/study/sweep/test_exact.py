"""Designs picked at random from a sweep are their single evaluations, whichever shortcut gave them."""

import numpy as np
import pandas as pd
import pytest

import eplugin
from tests.study.sweep.cases import assert_row_is, write_meter
from tests.support import MIAMI, shared

HEAD = 'format = 1\ncurrency = "USD"\n'
TIME_OF_USE = """
[periods.day]
price = 0.17
[periods.peak]
price = 0.31
when = { days = "workdays", hours = "10:30-19:30" }
"""
TIERS = "[periods.all]\ntiers = [{ up_to = 150, price = 0.1 }, { price = 0.3 }]\n"
NET_BILLING = '[compensation]\nkind = "net_billing"\nprice = 0.06\n'
SERIES = '{ file = "prices.csv", unit = "per_mwh" }'
TARIFFS = {
    "time_of_use": f"vat = 0.2\nminimum_per_month = 9\n{TIME_OF_USE}{NET_BILLING}",
    "ledger": f'minimum_kwh = 30\n{TIME_OF_USE}[compensation]\nkind = "net_metering"\nexpiry_months = 14\n'
    'across_periods = "by_value"\ncharge_per_kwh = 0.03',
    "feed_in": f'{TIME_OF_USE}[compensation]\nkind = "feed_in"\nprice = 0.2',
    "netted_daily": f'{TIME_OF_USE}{NET_BILLING}window = "day"',
    "netted_within_rows": f"{TIME_OF_USE}{NET_BILLING}window = 60",
    "spot": f"series = {SERIES}\n{TIERS}{NET_BILLING}series = {SERIES}",
    "demand": f'{TIERS}[demand.noon]\nprice = 7\nwhen = {{ hours = "09:00-17:00" }}\n{NET_BILLING}',
    "ratchet": "[periods.all]\ntiers = [{ up_to_per_kw = 90, price = 0.3 }, { price = 0.1 }]\n[demand.all]\nprice = 2\n"
    f'[demand.noon]\nprice = 7\nwhen = {{ hours = "09:30-15:00", months = [6, 7] }}\n{NET_BILLING}'
    "[billing_demand]\nratchet = 0.9",
    "lei_14300": f'minimum_kwh = 200\n{TIME_OF_USE}[compensation]\nkind = "net_metering"\ncharge_per_kwh = 0.08',
    "tiers_in_order": f'tier_filling = "in_order"\n{TIERS}{NET_BILLING}',
    "demand_and_feed_in": f'{TIERS}[demand.all]\nprice = 7\n[compensation]\nkind = "feed_in"\nprice = 0.2',
    "incentives": f"{TIME_OF_USE}{NET_BILLING}[incentives]\ncertificate_per_kwh = 0.02\ntax_credit_per_kwh = 0.05\n"
    "subsidy_share = 0.2\nfee_per_year = 12\nself_consumption_tax_per_kwh = 0.03\nself_consumption_tax_from_kwp = 2",
}
COSTS = {
    "capex_per_wp": 1.1,
    "years": 12,
    "degradation": 0.02,
    "price_escalation": 0.03,
    "battery": {"cost_per_kwh": 300, "life_cycles": 1500},
    "replacements": {"years": 8, "share": 0.1},
    "loan": {"share": 0.5, "rate": 0.07, "years": 6},
}


@pytest.fixture(scope="module")
def tariffs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tariffs")
    time = pd.date_range("2023-01-01", periods=8760, freq="h", tz="Etc/GMT+5", name="time")
    prices = pd.DataFrame({"price": np.random.default_rng(1).normal(50, 40, len(time)).round(2)}, time)
    prices.to_csv(folder / "prices.csv", date_format="%Y-%m-%dT%H:%M:%S-05:00")
    for name, text in TARIFFS.items():
        (folder / f"{name}.toml").write_text(HEAD + text)
    return {name: folder / f"{name}.toml" for name in TARIFFS}


def alone(data, row, economics=None, battery=None, weather=MIAMI):
    """The row's design through `analyse`, described without any of the sweep's code."""
    pv = {key: row[key] for key in ("dc_ac_ratio", "inverter_kw", "losses") if key in row}
    if east := row.get("east_west"):
        sides = [(east, row["azimuth"] - 90), (1 - east, row["azimuth"] + 90)]
    else:
        sides = [(1, row["azimuth"])]
    pv["arrays"] = [{"kwp": share * row["pv_kwp"], "tilt": row["tilt"], "azimuth": facing} for share, facing in sides]
    return eplugin.analyse(
        data,
        weather,
        pv=pv,
        battery={**(battery or {}), "capacity_kwh": row.get("battery_kwh", 0)},
        grid={"capacity_kw": row.get("grid_kw"), "export_limit_kw": row.get("export_limit_kw")},
        economics=economics and economics | {key: row[key] for key in ("capex_per_wp",) if key in row},
    )


def picks(designs, count, seed=0):
    return designs[designs["pv_kwp"] > 0].sample(count, random_state=seed).to_dict("records")


@pytest.fixture(scope="module")
def under_every_tariff(meter, tariffs):
    axes = {"pv_kwp": "0.5:7:1.3", "tilt": [10, 35], "battery_kwh": [0, 4], "grid_kw": 3}
    return eplugin.sweep(meter, MIAMI, tariff=list(tariffs.values()), economics=COSTS, **axes).tables["designs"]


@pytest.mark.parametrize("battery_kwh", [0, 4])
@pytest.mark.parametrize("name", TARIFFS)
def test_every_tariff_feature_is_priced_as_in_a_single_evaluation(
    under_every_tariff, meter, tariffs, name, battery_kwh
):
    own = under_every_tariff.query("tariff == @name and battery_kwh == @battery_kwh")
    (row,) = picks(own, 1, seed=len(name) + battery_kwh)
    assert_row_is(row, alone(meter, row, COSTS | {"tariff": tariffs[name]}))


def test_every_axis_at_once_on_quarter_hours_that_fill_a_year(fortnight, tariffs):
    economics = COSTS | {"tariff": tariffs["netted_within_rows"], "extrapolate": True}
    axes = {"pv_kwp": [1, 4.5], "tilt": [5, 40], "azimuth": [150, 200], "east_west": [0, 0.3], "losses": [0.1, 0.2]}
    axes |= {"dc_ac_ratio": [1, 1.7], "battery_kwh": [0, 2], "grid_kw": [1.5, 9], "capex_per_wp": [0.8, 1.4]}
    designs = eplugin.sweep(fortnight, MIAMI, economics=economics | {"years": 8}, **axes).tables["designs"]
    assert len(designs.drop_duplicates(list(axes))) == len(designs) == 2**9
    for row in picks(designs, 5):
        assert_row_is(row, alone(fortnight, row, economics | {"years": 8}))


@pytest.mark.parametrize(
    "battery",
    [
        {"power_kw": 0.7, "efficiency": 0.8, "reserve": 0.25},
        {"strategy": "peak_shaving", "peak_kw": 0.9},
        {"strategy": "time_of_use", "charge_hours": "01:00-04:00", "discharge_hours": "17:00-22:00"},
    ],
    ids=["self_consumption", "peak_shaving", "time_of_use"],
)
def test_battery_strategies_with_an_export_limit_and_a_fixed_inverter(fortnight, battery):
    economics = COSTS | {"buy_price": 0.2, "sell_price": 0.05, "extrapolate": True}
    axes = {"pv_kwp": [1, 3, 6], "battery_kwh": [0, 1.5, 9], "export_limit_kw": [0, 1.2], "inverter_kw": 2.5}
    designs = eplugin.sweep(fortnight, MIAMI, battery=battery, economics=economics, grid_kw=2, **axes).tables["designs"]
    assert designs["curtailed_kwh"].max() > 50
    for row in picks(designs.query("battery_kwh > 0"), 3) + picks(designs.query("battery_kwh == 0"), 1):
        assert_row_is(row, alone(fortnight, row, economics, battery))


@pytest.mark.parametrize("days", [500, 730])
def test_years_of_data_take_turns(tmp_path, tariffs, days):
    data = write_meter(tmp_path / "long.csv", days=days, start="2022-03-17")
    economics = COSTS | {"tariff": tariffs["ledger"]}
    designs = eplugin.sweep(data, MIAMI, pv_kwp=[2, 5], battery_kwh=[0, 3], economics=economics).tables["designs"]
    for row in designs.query("pv_kwp == 5").to_dict("records"):
        assert_row_is(row, alone(data, row, economics))


def test_no_pv_is_the_load_alone(meter):
    economics = COSTS | {"buy_price": 0.2}
    designs = eplugin.sweep(meter, MIAMI, pv_kwp=[0, 2], economics=economics).tables["designs"]
    load = pd.read_csv(meter)["load_kw"].sum()
    row = designs.iloc[0]
    assert row[["imported_kwh", "bill_with_pv"]].tolist() == pytest.approx([load, 0.2 * load], rel=1e-12)
    assert row[["pv_kwh", "investment", "npv", "load_cover_factor"]].tolist() == pytest.approx([0] * 4, abs=1e-8)
    assert np.isnan(row["supply_cover_factor"])


def test_measured_pv_is_scaled_from_its_installed_size(tmp_path):
    data, larger = write_meter(tmp_path / "both.csv", pv=True), tmp_path / "larger.csv"
    pd.read_csv(data).eval("pv_kw = 2.5 * pv_kw").to_csv(larger, index=False)
    economics = COSTS | {"buy_price": 0.2, "sell_price": 0.04}
    result = eplugin.sweep(data, pv={"kwp": 2}, pv_kwp=[1, 5], battery_kwh=[0, 4], economics=economics)
    for row in result.tables["designs"].query("pv_kwp == 5").to_dict("records"):
        battery = {"capacity_kwh": row["battery_kwh"]}
        assert_row_is(row, eplugin.analyse(larger, pv_kwp=5, battery=battery, economics=economics))


@pytest.mark.parametrize("shared_rows", [False, True], ids=["load and PV", "import and export in one row"])
def test_batteries_on_measured_pv_of_unknown_size(tmp_path, shared_rows):
    data = write_meter(tmp_path / "both.csv", pv=True, days=20)
    if shared_rows:
        table = pd.read_csv(data)
        used = 0.8 * np.minimum(table["load_kw"], table["pv_kw"])
        table = table.assign(import_kw=table["load_kw"] - used, export_kw=table["pv_kw"] - used)
        table.drop(columns="load_kw").to_csv(data, index=False)
    economics = {"buy_price": 0.2, "capex": 2000, "battery": {"cost_per_kwh": 300}, "extrapolate": True}
    designs = eplugin.sweep(data, battery_kwh=[0, 4], economics=economics).tables["designs"]
    assert designs["npv"].notna().all()
    for row in designs.to_dict("records"):
        assert_row_is(row, eplugin.analyse(data, battery={"capacity_kwh": row["battery_kwh"]}, economics=economics))


def test_a_real_home_has_its_published_totals_at_its_own_size():
    data = shared("measured/ausgrid_home_12.csv")
    columns = {"load": "GC", "pv": "GG", "unit": "kW"}
    designs = eplugin.sweep(data, data=columns, pv={"kwp": 1.04}, pv_kwp=[0.52, 1.04, 3]).tables["designs"]
    found = designs.loc[2, ["load_kwh", "pv_kwh", "self_consumed_kwh"]].tolist()
    assert found == pytest.approx([5938.369, 1296.404, 1204.650], abs=0.001)


def test_threads_change_nothing(fortnight):
    keys = {"pv_kwp": "0.1:12:0.1", "tilt": "0:45:5", "economics": {"buy_price": 0.2}}
    one, two = (eplugin.sweep(fortnight, MIAMI, workers=count, **keys).tables["designs"] for count in (1, 2))
    assert len(one) == 1200
    pd.testing.assert_frame_equal(one, two)


def test_a_real_meter_across_both_clock_changes():
    data, weather = shared("measured/exports/eredes_year.xlsx"), shared("weather/PRT_Lisboa.085360_INETI.epw")
    keys = {"tz": "Europe/Lisbon", "economics": COSTS | {"tariff": "portugal-2026-tri", "years": 8}}
    designs = eplugin.sweep(data, weather, pv_kwp=[3, 8], battery_kwh=[0, 6], **keys).tables["designs"]
    for row in designs.query("pv_kwp == 8").to_dict("records"):
        battery = {"capacity_kwh": row["battery_kwh"]}
        assert_row_is(row, eplugin.analyse(data, weather, pv={"kwp": 8}, battery=battery, **keys))
