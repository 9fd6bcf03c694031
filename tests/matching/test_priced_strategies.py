"""Optimal and predictive dispatch: against published optima, a linear programme, and the engine."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog

import eplugin
from eplugin.core.price_signal import PriceSignal
from eplugin.core.stored_value import Store
from eplugin.matching.optimal import Problem, optimal
from tests.support import MIAMI, shared, small_house

COLUMNS = {"load": "load_kw", "pv": "pv_kw", "tz": "UTC", "stamps": "start"}
TARIFF = """format = 1
currency = "EUR"
time_zone = "UTC"
periods.low.price = 0.1
periods.high = { price = 0.4, when = { hours = "17:00-22:00" } }
demand.all.price = 8
compensation = { kind = "net_billing", price = 0.05 }
"""


@pytest.fixture
def tariff(tmp_path):
    (path := tmp_path / "tariff.toml").write_text(TARIFF)
    return path


def meter(path, later_factor=1):
    time = pd.date_range("2023-06-20", periods=24 * 20, freq="h", name="time")
    random = np.random.default_rng(1)
    load = random.uniform(0.2, 2, len(time)) * np.where(np.arange(len(time)) >= 300, later_factor, 1)
    pv = np.maximum(np.sin((time.hour - 6) * np.pi / 12), 0) * random.uniform(0, 3, len(time))
    pd.DataFrame({"load_kw": load, "pv_kw": pv}, index=time).to_csv(path)
    return path


def least_cost(net, prices, store):
    """Unknowns by hour: charge, discharge, import, export, curtailment, level; then each charge's monthly peaks."""
    rows, eye = len(net), sparse.eye(len(net))
    none = 0 * eye
    peak_of = [np.eye(2)[prices.month] * (each > 0)[:, None] for each in prices.demand]
    no_peaks = sparse.csr_array((rows, 2 * len(peak_of)))
    balance = sparse.hstack([-eye, eye, eye, -eye, -eye, none, no_peaks])
    step = eye - sparse.eye(rows, k=-1)
    level = sparse.hstack([-store.one_way * eye, eye / store.one_way, none, none, none, step, no_peaks])
    peaks = {}
    if peak_of:
        imports = sparse.vstack(
            [sparse.hstack([none, none, sparse.diags(each.sum(1)), none, none, none]) for each in peak_of]
        )
        peaks = {"A_ub": sparse.hstack([imports, -sparse.block_diag(peak_of)]), "b_ub": np.zeros(imports.shape[0])}
    surplus, ones = np.maximum(-net, 0), np.ones(rows)
    most = [
        np.minimum(store.power_kw, np.inf * ones if store.grid_charging else surplus),
        np.minimum(store.power_kw, np.inf * ones if store.export else np.maximum(net, 0)),
        *(store.import_limit_kw * ones, store.export_limit_kw * ones, surplus, store.usable_kwh * ones),
        np.full(no_peaks.shape[1], np.inf),
    ]
    bounds = np.column_stack([np.zeros(balance.shape[1]), np.concatenate(most)])
    bounds[6 * rows - 1, 0] = store.initial_kwh
    per_kw = [(each[:, None] * own).max(axis=0) for each, own in zip(prices.demand, peak_of, strict=True)]
    cost = np.concatenate([0 * ones, store.wear * ones, prices.buy, -prices.sell, 0 * ones, 0 * ones, *per_kw])
    wanted = np.r_[net, store.initial_kwh, np.zeros(rows - 1)]
    return linprog(cost, A_eq=sparse.vstack([balance, level]), b_eq=wanted, bounds=bounds, **peaks).fun


@pytest.mark.parametrize("seed", range(60))
def test_the_optimum_is_that_of_a_linear_programme(seed):
    random, rows = np.random.default_rng(seed), 60
    net, buy = random.uniform(-4, 4, rows), random.uniform(0.05, 0.5, rows).round(1 + seed % 2)
    demand = random.uniform(0.1, 5, (seed % 3, 1)) * (random.random((seed % 3, rows)) < 0.7)
    month = (np.arange(rows) >= 25).astype(int)
    prices = PriceSignal(buy=buy, sell=buy * random.random(), demand=demand, month=month, pv_apart=False, omits=())
    usable, switches = random.uniform(1, 10), (random.random(2) < 0.6).tolist()
    limits = random.choice([4.0, 1e9]), random.choice([0.0, 2.0, 1e9])
    sizes = usable, random.uniform(0.5, 5), random.choice([0.9, 1]), usable * random.choice([0, 0.4])
    store = Store(*sizes, random.choice([0, 0.03]), *switches, *limits, curtail=False, breach=1e3)
    problem = Problem(np.ones(rows), net, prices, store)
    taken, ended = optimal(problem, compile_it=False)
    assert ended
    assert problem.cost(taken) == approx(least_cost(net, prices, store), abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "optimum", "share"), [("time-of-use", 226.5377, 0.85), ("demand", -91.8553, 0.55), ("spot", 175.9784, 0.9)]
)
def test_real_sites(case, optimum, share):
    found = eplugin.analyse(shared(f"../cases/dispatch/{case}.toml"), battery={"strategy": "optimal", "export": True})
    battery = found.summary["battery"]
    assert found.summary["economics"]["bill_with_pv"] == approx(optimum, abs=0.002)
    assert battery["optimum_unproven_for"] == []
    assert battery["saving"]["predictive"] > share * battery["saving"]["optimal"]
    assert any("no controller reaches" in warning for warning in found.summary["warnings"])


def test_haessigs_bench():
    def per_day(strategy):
        options = {"battery": {"strategy": strategy, "initial_charge": 0.5}, "grid": {"import_limit_kw": 3}}
        return (
            eplugin.analyse(shared("../cases/dispatch/bench.toml"), **options).summary["economics"]["bill_with_pv"] / 30
        )

    assert per_day("optimal") == approx(0.3537336, abs=1e-6)
    assert per_day("predictive") <= 0.52


def test_the_future_changes_no_past_decision(tmp_path, tariff):
    options = {"tariff": tariff, "battery": {"capacity_kwh": 6, "strategy": "predictive", "export": True}}
    one, other = (eplugin.analyse(meter(tmp_path / f"{n}.csv", n), **COLUMNS, **options).flows for n in (1, 3))
    pd.testing.assert_frame_equal(one[:300], other[:300], check_exact=True)
    assert not np.allclose(one.charge_kwh[300:], other.charge_kwh[300:])
    assert (one >= 0).all(axis=None)
    sources, uses = one.pv_kwh + one.discharge_kwh + one.imported_kwh, one.load_kwh + one.charge_kwh + one.exported_kwh
    assert np.allclose(sources, uses)


def test_a_rule_is_told_what_predictive_would_save_and_sweeps_agree(tmp_path, tariff):
    file, data = meter(tmp_path / "meter.csv"), COLUMNS | {"tariff": tariff}
    ruled = eplugin.analyse(file, **data, battery_kwh=6).summary["battery"]
    planned = eplugin.analyse(file, **data, battery_kwh=6, battery_strategy="predictive")
    assert ruled["predictive_saving_estimate"] == approx(planned.summary["battery"]["saving"]["predictive"], rel=0.2)
    assert "battery_week" in planned.figures
    swept = eplugin.sweep(file, **data, battery_kwh=[0, 6], battery_strategy="predictive").summary["sweep"]["best"]
    assert swept["bill_with_pv"] == approx(planned.summary["economics"]["bill_with_pv"])


def test_live_is_as_over_flows(tmp_path, tariff):
    study = {"model": small_house(tmp_path), "weather": MIAMI, "start": "06-01", "end": "06-08", "pv_kwp": 2}
    options = {"tariff": tariff, "battery": {"capacity_kwh": 6, "strategy": "predictive", "export": True}}
    live = eplugin.run(**study, **options).summary
    over_flows = eplugin.analyse(eplugin.run(**study, output=tmp_path / "plain").folder, **options).summary
    assert live["meter_check"]["passed"]
    assert live["economics"]["bill_with_pv"] == approx(over_flows["economics"]["bill_with_pv"], rel=0.01)
    best = eplugin.run(**study, tariff=tariff, battery=options["battery"] | {"strategy": "optimal"}).summary
    assert best["economics"]["bill_with_pv"] < live["economics"]["bill_with_pv"]
