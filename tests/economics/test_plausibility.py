"""Prices and costs in the wrong unit."""

import numpy as np
import pytest

import eplugin
from eplugin.economics.catalogue import load_tariff, preset_names
from eplugin.economics.economics_table import Economics
from eplugin.economics.plausibility import unit_slips
from tests.support import ROOT

USUAL = {"buy_price": 0.22, "sell_price": 0.05, "currency": "EUR", "capex_per_wp": 1.3}
COSTS = {"EUR": (1.3, 600), "BRL": (7.32, 4000), "SEK": (16, 7000)}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, None),
        ({"buy_price": 22}, "energy price, 22 EUR, is far above"),
        ({"buy_price": 220, "currency": None}, "energy price, 220, is far above"),
        ({"buy_price": 0.0022}, "far below"),
        ({"sell_price": 5}, "export price"),
        ({"capex_per_wp": 1300}, "not per kWp"),
        ({"battery": {"cost_per_kwh": 0.4}}, "battery"),
        ({"buy_price": 30, "sell_price": 16, "capex_per_wp": 280, "currency": "JPY"}, None),
        ({"buy_price": 1450, "capex_per_wp": 15000, "currency": "IDR"}, None),
    ],
)
def test_a_slip_is_named(keys, words):
    meter = ROOT / "tests/economics/inputs/meter.csv"
    estimated = eplugin.estimate(pv_kwp=3, pv_kwh=4000, self_consumed_share=0.4, **USUAL | keys)
    for result in (eplugin.analyse(meter, economics=USUAL | keys), estimated):
        slips = [warning for warning in result.summary["warnings"] if "what is usual" in warning]
        assert [words in slip for slip in slips] == [True] * bool(words)


@pytest.mark.parametrize("name", preset_names())
def test_no_preset_raises_an_alarm(name):
    tariff = load_tariff(name)
    per_wp, per_kwh = COSTS[tariff.currency]
    economics = Economics.parse({"tariff": name, "capex_per_wp": per_wp, "battery": {"cost_per_kwh": per_kwh}})
    assert unit_slips(economics, tariff) == []


@pytest.mark.parametrize(("mean", "count"), [(0.06, 0), (60, 1), (0.00006, 1)])
def test_a_series_in_the_wrong_unit(mean, count):
    name = "portugal-2026-mono"
    assert len(unit_slips(Economics.parse({"tariff": name}), load_tariff(name), np.full(3, mean))) == count
