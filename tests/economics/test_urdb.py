"""URDB files. test_pysam.py bills them beside PySAM's own reading."""

import json

import pytest
from pytest import approx

import eplugin
from eplugin import InputError
from eplugin.economics.catalogue import load_tariff
from tests.economics.cases import bill_of, months, priced, steps
from tests.support import ROOT

ZEROS = [[0] * 24] * 12
RATE = {
    "label": "abc",
    "utility": "Example Power",
    "name": "Homes",
    "startdate": 1335880800,
    "dgrules": "Net Metering",
    "energyratestructure": [[{"rate": 0.1, "adj": 0.02, "unit": "kWh"}], [{"rate": 0.3}]],
    "energyweekdayschedule": [[0] * 16 + [1] * 5 + [0] * 3] * 12,
    "energyweekendschedule": ZEROS,
    "fixedchargefirstmeter": 0.5,
    "fixedchargeunits": "$/day",
}
FLAT_DEMAND = {"flatdemandstructure": [[{"rate": 5}]], "flatdemandmonths": [0] * 12}
BILL = 260 * 5 * 0.3 + (8760 - 260 * 5) * 0.12 + 365 * 0.5


@pytest.fixture
def saved(tmp_path):
    def save(document):
        (tmp_path / "rate.json").write_text(json.dumps(document), encoding="utf-8")
        return str(tmp_path / "rate.json")

    return save


@pytest.mark.parametrize(
    "document",
    [
        RATE,
        [RATE],
        {"items": [RATE]},
        json.dumps({"items": [RATE]}),
        RATE | {"energyweekendschedule": [[0.0] * 24] * 12},
        RATE | {"demandratchetpercentage": [0] * 12, "lookbackpercent": 0, "coincidentratestructure": None},
    ],
    ids=["bare", "list", "reply", "quoted", "floats", "idle fields"],
)
def test_the_forms_of_one_rate(saved, document):
    assert bill_of(steps(1), saved(document)) == approx(BILL)


def test_it_converts_to_toml(saved, tmp_path):
    file = saved(RATE | {"flatdemandstructure": [[{"rate": 2}]], "flatdemandmonths": [0] * 12})
    assert eplugin.tariffs(file, output=tmp_path / "rate.toml")["tariff"]["title"] == "Example Power, Homes"
    assert bill_of(steps(1), str(tmp_path / "rate.toml")) == approx(BILL + 24)


def test_the_price_of_a_bounded_top_tier_goes_on(saved):
    tiers = [[{"rate": 1, "max": 100}, {"rate": 2, "max": 200}]]
    rate = RATE | {"energyratestructure": tiers, "energyweekdayschedule": ZEROS, "fixedchargefirstmeter": 0}
    assert bill_of(months([500], [0]), saved(rate)) == approx(100 + 2 * 400)


@pytest.mark.parametrize(
    ("rules", "kind", "window"),
    [
        ("Net Metering", "net_metering", "instant"),
        ("Net Billing Instantaneous", "net_billing", "instant"),
        ("Net Billing Hourly", "net_billing", 60),
        ("Buy All Sell All", "feed_in", "instant"),
    ],
)
def test_dgrules(saved, rules, kind, window):
    compensation = load_tariff(saved(RATE | {"dgrules": rules})).compensation
    assert (compensation.kind, compensation.window) == (kind, window)


def test_what_is_assumed_is_said(saved):
    rate = RATE | {"dgrules": None, "energyratestructure": [[{"rate": 0.1}], [{"unit": "kWh"}]]}
    warning = priced(steps(1, days=2), saved(rate)).warnings[0]
    assert "no `dgrules`" in warning and "no `rate`" in warning


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"dgrules": "Other"}, "does not price `dgrules`"),
        ({"fixedchargeunits": "$/week"}, "does not price `fixedchargeunits`"),
        (FLAT_DEMAND | {"flatdemandunit": "A"}, "demand in a"),
        ({"energyweekendschedule": [[2] * 24] * 12}, "names period 2"),
        ({"energyweekendschedule": ZEROS[:11]}, "not 12 months by 24 hours"),
        ({"energyratestructure": None}, "'energyratestructure' is missing"),
        ({"energyratestructure": 5}, "not a URDB rate"),
    ],
)
def test_a_rate_is_refused_by_name(saved, change, words):
    with pytest.raises(InputError, match=words):
        load_tariff(saved(RATE | change))


@pytest.mark.parametrize(("document", "words"), [({"items": [RATE] * 2}, "2 rates"), (7, "not a URDB"), ("x", "JSON")])
def test_a_file_that_is_not_one_rate(saved, document, words):
    with pytest.raises(InputError, match=words):
        load_tariff(saved(document))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sourceReference": "a book", "serviceMax": 900, "flatDemandUnits": "kW", "demandRateUnits": "kW"}, None),
        ({"demandreactivepowercharge": 0.4}, "reactive power"),
        ({"coincidentratestructure": [[{"rate": 3}]]}, "utility's own peak"),
        ({"a_new_charge": 4}, "`a_new_charge`"),
    ],
)
def test_what_prices_nothing_is_passed_over_and_what_is_unknown_is_named(saved, keys, words):
    rate = RATE | FLAT_DEMAND | {"energyratestructure": [[{"rate": 0.2}]], "energyweekdayschedule": ZEROS}
    rate |= {"fixedchargefirstmeter": 10, "fixedchargeunits": "$/month"}
    money = eplugin.analyse(ROOT / "tests/economics/inputs/meter.csv", tariff=saved(rate | keys)).summary["economics"]
    assert (money["bill_without_pv"], money["bill_with_pv"]) == approx((14.73, 2.29), abs=0.005)
    assert [words in warning for warning in money["warnings"] if "leave out" in warning] == [True] * bool(words)


@pytest.mark.parametrize(
    ("keys", "extra"),
    [
        ({"fueladjustmentsmonthly": [0.01] + [0] * 11}, 7.44),
        (FLAT_DEMAND | {"flatdemandunit": "kVA"}, 60),
        (FLAT_DEMAND | {"flatdemandunit": "hp"}, 60 / 0.7457),
        (FLAT_DEMAND | {"flatdemandunit": "kW daily"}, 5 * 365),
    ],
)
def test_fuel_adjustments_and_units_of_demand(saved, keys, extra):
    assert bill_of(steps(1), saved(RATE | keys)) == approx(BILL + extra)


@pytest.mark.parametrize(
    ("keys", "months_held"),
    [
        ({"lookbackpercent": 0.5, "lookbackrange": 3}, 3),
        ({"lookbackpercent": 0.5, "lookbackmonths": [True] * 10 + [False] * 2}, 0),
        ({"demandratchetpercentage": [0] * 10 + [50, 0]}, 11),
    ],
)
def test_a_ratchet_holds_a_november_peak_over_new_year(saved, keys, months_held):
    flows = steps(lambda at: 1 + 9 * ((at.month == 11) & (at.day == 5)), start="2023-04-01", days=366)
    demand = priced(flows, saved(RATE | FLAT_DEMAND | keys)).summary["bill_parts"]["with_pv"]["demand"]
    assert demand == approx(5 * (10 + 5 * months_held + 11 - months_held))


def test_the_form_of_the_bulk_download(saved):
    rate = {key.replace("schedule", "Sched"): value for key, value in RATE.items() if key != "energyratestructure"}
    rate["energyRateStrux"] = [{"energyRateTiers": tiers} for tiers in RATE["energyratestructure"]]
    assert bill_of(steps(1), saved(rate)) == approx(BILL)
