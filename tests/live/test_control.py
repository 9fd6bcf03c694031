"""The battery, the export limit and load shifting, on the real engine."""

import numpy as np
import pytest

import eplugin
from eplugin import InputError
from eplugin.matching.dispatch import with_battery
from eplugin.study.equipment_tables import BatterySettings
from tests.models import GRID_METERS, assert_balanced, assert_metered, box, engine_kwh, load_centre, report, run
from tests.support import MIAMI, small_house

WEEK = {"start": "05-01", "end": "05-07", "pv": {"kwp": 5}}
STORED = report(
    "Electric Storage Charge Energy", "Electric Storage Discharge Energy", "Inverter AC Output Electricity Energy"
)
BATTERIES = {
    "self_consumption": {},
    "peak_shaving": {"peak_kw": 1.2},
    "time_of_use": {"charge_hours": "01:00-05:00", "discharge_hours": "18:00-22:00"},
}


def battery(strategy):
    return {"capacity_kwh": 6, "power_kw": 2, "efficiency": 0.81, "reserve": 0.2, "strategy": strategy} | BATTERIES[
        strategy
    ]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    done = {}

    def simulate(name, **study):
        if name not in done:
            done[name] = run(small_house(tmp_path_factory.mktemp(name), GRID_METERS + STORED), **WEEK, **study)
        return done[name]

    return simulate


@pytest.mark.parametrize("strategy", BATTERIES)
def test_a_battery_is_the_engines_own_and_keeps_its_limits(strategy, runs):
    result, plain = runs(strategy, battery=battery(strategy)), runs("plain")
    flows, kwh = result.flows, result.energy_kwh
    assert_metered(result)
    assert kwh.charge == pytest.approx(engine_kwh(result, "Electric Storage Charge Energy"))
    assert kwh.discharge == pytest.approx(engine_kwh(result, "Electric Storage Discharge Energy"))
    assert (kwh.load, kwh.pv) == pytest.approx((plain.energy_kwh.load, plain.energy_kwh.pv), rel=1e-6)
    level = (0.9 * flows.charge_kwh - flows.discharge_kwh / 0.9).cumsum()
    assert level.max() == pytest.approx(6 * 0.8, abs=0.01)
    assert -1e-6 < level.min() <= level.max() < 4.8 + 1e-6
    assert 4 * flows[["charge_kwh", "discharge_kwh"]].max(axis=None) <= 2 + 1e-9
    assert result.summary["battery"]["full_cycles"] == pytest.approx(kwh.discharge / 6)


@pytest.mark.parametrize("strategy", BATTERIES)
def test_dispatch_over_flows_is_within_one_per_cent_of_the_live_one(strategy, runs):
    live = runs(strategy, battery=battery(strategy)).energy_kwh
    after = eplugin.analyse(runs("plain").folder, battery=battery(strategy))
    assert_balanced(after.flows)
    for name in ("self_consumed", "imported", "exported"):
        assert after.energy_kwh[name] == pytest.approx(live[name], rel=0.01), name


def test_self_consumption_raises_the_cover_and_never_trades_with_the_grid(runs):
    result = runs("self_consumption", battery=battery("self_consumption"))
    assert result.indices.load_cover_factor > runs("plain").indices.load_cover_factor + 0.15
    assert result.energy_kwh.self_consumed == pytest.approx(
        result.energy_kwh.load - result.energy_kwh.imported, rel=1e-4
    )
    assert result.flows.charge_kwh[result.flows.pv_kwh == 0].sum() < 1e-9


def test_peak_shaving_holds_the_import(runs):
    assert runs("peak_shaving", battery=battery("peak_shaving")).indices.peak_import_kw == pytest.approx(1.2, abs=0.01)
    assert runs("plain").indices.peak_import_kw > 2


def test_energy_stored_from_the_grid_is_not_counted_as_pv(tmp_path):
    result = run(box(tmp_path), pv={"kwp": 0.3}, battery=battery("time_of_use"))
    flows = result.flows
    assert flows.discharge_kwh[(flows.index.hour < 18) | (flows.index.hour >= 22)].sum() == 0
    assert result.energy_kwh.discharge == pytest.approx(3 * 4, rel=0.05)
    assert result.energy_kwh.self_consumed == pytest.approx(result.energy_kwh.pv)


def test_a_battery_beside_a_models_own_generators(tmp_path):
    centres = load_centre("PV", "simple") + load_centre("Wind", "wind", bus="AlternatingCurrent")
    result = run(box(tmp_path, centres + GRID_METERS), battery={"capacity_kwh": 100})
    assert_metered(result)
    assert result.energy_kwh.exported == pytest.approx(0, abs=1e-6)


def test_a_battery_in_an_office_with_a_transformer():
    office = {
        "model": "doe:ASHRAE901_OfficeMedium_STD2019_Denver",
        "weather": MIAMI,
        "pv": {"kwp": 150},
        "start": "06-05",
        "end": "06-11",
    }
    plain = eplugin.run(**office).flows
    live = eplugin.run(**office, battery={"capacity_kwh": 300})
    assert_balanced(live.flows)
    after = with_battery(plain, BatterySettings(capacity_kwh=300).battery())
    for name in ("self_consumed_kwh", "imported_kwh", "exported_kwh"):
        assert after[name].sum() == pytest.approx(live.flows[name].sum(), rel=0.01)


def test_a_second_battery_is_refused(tmp_path):
    model = box(tmp_path, load_centre("Own", "pvwatts", bus="DirectCurrentWithInverterACStorage"))
    with pytest.raises(InputError, match="storage of its own"):
        run(model, battery={"capacity_kwh": 5})


@pytest.mark.parametrize(("limit_kw", "stored"), [(0, False), (1, True)])
def test_an_export_limit_curtails(limit_kw, stored, runs):
    study = {"grid": {"export_limit_kw": limit_kw}, "battery": battery("self_consumption") if stored else None}
    result = runs(f"limit{limit_kw}", **study)
    kwh = result.energy_kwh
    assert_metered(result)
    assert result.indices.peak_export_kw == pytest.approx(limit_kw)
    assert kwh.curtailed > 5
    assert kwh.pv + kwh.curtailed == pytest.approx(engine_kwh(result, "Inverter AC Output Electricity Energy"))
    assert eplugin.analyse(runs("plain").folder, **study).energy_kwh.curtailed == pytest.approx(kwh.curtailed, rel=0.02)


def test_the_battery_reaches_the_economics(tmp_path):
    prices = {"buy_price": 0.3, "sell_price": 0.05, "capex_per_wp": 1, "years": 20, "extrapolate": True}
    study = {"pv": {"kwp": 3}, "economics": prices | {"battery": {"cost_per_kwh": 400}}}
    without, stored = run(box(tmp_path), **study), run(box(tmp_path), **study, battery={"capacity_kwh": 5})
    money, kwh = stored.summary["economics"], stored.energy_kwh
    assert money["investment"] - without.summary["economics"]["investment"] == pytest.approx(5 * 400)
    assert money["bill_without_pv"] == pytest.approx(0.3 * kwh.load)
    assert money["bill_with_pv"] == pytest.approx(0.3 * kwh.imported - 0.05 * kwh.exported)
    assert money["assumptions"]["replacement_years"]


def test_water_is_heated_on_surplus_and_the_tank_loses_more(runs):
    result = runs("water", control={"water_heater": {}}, economics={"buy_price": 1})
    plain, effects = runs("plain"), result.summary["control"]
    assert_metered(result)
    assert effects["without"]["load_kwh"] == pytest.approx(plain.energy_kwh.load)
    assert effects["with"]["load_cover_factor"] > plain.indices.load_cover_factor + 0.03
    assert (
        result.summary["load_by_end_use_kwh"]["water_heating"] > plain.summary["load_by_end_use_kwh"]["water_heating"]
    )
    assert result.summary["economics"]["bill_without_pv"] == pytest.approx(plain.energy_kwh.load)


def test_pre_cooling_stays_in_the_comfort_band(runs):
    control = {"thermostat": {"shift_k": 5}, "comfort_c": (23.5, 26)}
    record = {"setpoint": {"variable": "Zone Thermostat Cooling Setpoint Temperature", "key": "House"}}
    result = runs("cool", control=control, record=record)
    effects, setpoint = result.summary["control"], result.tables["recorded"].setpoint
    assert_metered(result)
    assert set(setpoint) == {23.5, 25.5}
    assert (setpoint[result.flows.pv_kwh.shift(1) == 0] == 25.5).all()
    assert effects["with"]["load_kwh"] > effects["without"]["load_kwh"]
    assert effects["with"]["imported_kwh"] < effects["without"]["imported_kwh"]
    assert effects["with"]["hours_outside_comfort"] <= effects["without"]["hours_outside_comfort"] + 1


def test_pre_heating(tmp_path):
    record = {"setpoint": {"variable": "Zone Thermostat Heating Setpoint Temperature", "key": "House"}}
    control = {"thermostat": {"mode": "heat"}}
    result = run(small_house(tmp_path), start="01-02", end="01-04", pv={"kwp": 5}, control=control, record=record)
    np.testing.assert_allclose(np.unique(result.tables["recorded"].setpoint), [21, 23])


@pytest.mark.parametrize(
    ("control", "message"), [("water_heater", "needs one electric"), ("thermostat", "no thermostat")]
)
def test_control_needs_something_to_control(control, message, tmp_path):
    with pytest.raises(InputError, match=message):
        run(box(tmp_path), control={control: {}})
