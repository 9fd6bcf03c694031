"""URDB files. test_pysam.py bills them beside PySAM's own reading."""

import json

import pytest
from pytest import approx

import eplugin
from eplugin import InputError
from eplugin.economics.catalogue import load_tariff
from tests.economics.cases import bill_of, months, priced, steps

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
        ({"demandratchetpercentage": [0.8] * 12}, "does not price `demandratchetpercentage`"),
        ({"lookbackpercent": 0.5}, "does not price `lookbackpercent`"),
        ({"coincidentratestructure": [[{"rate": 3}]]}, "does not price `coincidentratestructure`"),
        ({"fueladjustmentsmonthly": [0.01] * 12}, "does not price `fueladjustmentsmonthly`"),
        ({"demandreactivepowercharge": 0.2}, "does not price `demandreactivepowercharge`"),
        ({"a_new_charge": 4}, "does not price `a_new_charge`"),
        ({"dgrules": "Other"}, "does not price `dgrules`"),
        ({"fixedchargeunits": "$/week"}, "does not price `fixedchargeunits`"),
        ({"energyratestructure": [[{"rate": 1, "max": 9, "unit": "kWh/kW"}, {"rate": 2}]] * 2}, "tiers in kwh/kw"),
        ({"flatdemandstructure": [[{"rate": 2}]], "flatdemandmonths": [0] * 12, "flatdemandunit": "kVA"}, "in kVA"),
        ({"energyweekendschedule": [[2] * 24] * 12}, "names period 2"),
        ({"energyweekendschedule": ZEROS[:11]}, "not 12 months by 24 hours"),
        ({"energyratestructure": None}, "'energyratestructure' is missing"),
        ({"energyratestructure": 5}, "not a URDB rate"),
        ({"energyRateStrux": []}, "bulk download"),
    ],
)
def test_a_rate_is_refused_by_name(saved, change, words):
    with pytest.raises(InputError, match=words):
        load_tariff(saved(RATE | change))


@pytest.mark.parametrize(("document", "words"), [({"items": [RATE] * 2}, "2 rates"), (7, "not a URDB"), ("x", "JSON")])
def test_a_file_that_is_not_one_rate(saved, document, words):
    with pytest.raises(InputError, match=words):
        load_tariff(saved(document))
