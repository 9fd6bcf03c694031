"""Charges that meet escalation, part of a month, a year that starts in July, or each other. All summed by hand."""

import json

import pytest
from pytest import approx

from tests.economics.cases import FLAT, PEAK, bill_of, months, net_metering, priced, steps, sun

TEN_DAYS = {"start": "2023-04-01", "days": 10}  # a third of the month


@pytest.mark.parametrize(
    ("tariff", "monthly"),
    [
        (FLAT | {"minimum_kwh": 130}, 130),
        (FLAT | {"minimum_per_month": 150}, 150),
        (net_metering(charge_per_kwh=0.25), 60 + 40 * 0.25),
    ],
    ids=["minimum in kWh", "minimum in money", "charge on credits"],
)
def test_every_charge_escalates(tariff, monthly):
    found = priced(months([100] * 12, [40] * 12), tariff, capex=1, years=2, degradation=0, price_escalation=0.1)
    assert found.tables["cash_flow"]["bill_with_pv"].tolist() == approx([0, 12 * monthly, 12 * monthly * 1.1])


@pytest.mark.parametrize(
    ("keys", "bill"),
    [({"demand": {"all": {"price": 30}}}, 240 + 30 / 3), ({"minimum_per_year": 36_000}, 36_000 / 12 / 3)],
)
def test_part_of_a_month_takes_its_share(keys, bill):
    assert bill_of(steps(1, **TEN_DAYS), FLAT | keys) == approx(bill)


def test_credits_reach_down_to_the_floor_of_part_of_a_month():
    assert bill_of(steps(1, sun(10), **TEN_DAYS), net_metering() | {"minimum_kwh": 90}) == approx(90 / 3)


def test_kwh_short_of_the_minimum_have_the_cheapest_price_with_its_tax():
    assert bill_of(months([10], [0]), PEAK | {"minimum_kwh": 30, "tax_per_kwh": 0.5}) == approx(30 * 1.5)


def test_two_minimums_do_not_add_up():
    assert bill_of(months([10], [0]), FLAT | {"minimum_kwh": 30, "minimum_per_month": 50}) == approx(50)


def test_a_share_of_the_charge_on_credits_begins_in_january():
    tariff = net_metering(charge_per_kwh=0.5, charge_shares=[[2024, 1]])
    assert bill_of(months([100] * 12, [100] * 12, start="2023-07-01"), tariff) == approx(6 * 100 * 0.5)


def test_the_cash_out_is_in_its_calendar_month():
    flows = months([0] * 12, [10] * 12, start="2023-07-01")
    assert bill_of(flows, net_metering(cash_out_month=9, price=0.5)) == approx(-3 * 10 * 0.5)


class TestCreditsAcrossPeriods:
    """In one day, a surplus at noon meets 3 kWh of load in the evening peak and 3 kWh at night."""

    def summary(self, surplus_kwh, across, **peak):
        periods = PEAK["periods"] | {"night": {"price": 2, "when": {"hours": "0-3"}}}
        periods["peak"] = periods["peak"] | peak
        flows = steps(lambda at: at.hour.isin([0, 1, 2, 18, 19, 20]), sun(surplus_kwh / 4), days=1)
        return priced(flows, net_metering({"periods": periods}, across_periods=across)).summary

    def test_the_dearest_period_is_served_first(self):
        assert self.summary(4, "kwh_for_kwh")["bill_with_pv"] == approx(2 * 2)

    def test_by_value_a_dear_kwh_takes_more_credits(self):
        assert self.summary(20, "by_value")["credits_kwh"]["left"] == approx(20 - 3 * 3 - 3 * 2)

    def test_a_credit_value_takes_the_place_of_the_price(self):
        assert self.summary(20, "by_value", credit_value=4)["credits_kwh"]["left"] == approx(20 - 3 * 4 - 3 * 2)


def test_each_months_saving():
    assert priced(steps(1, sun(1), days=59)).tables["bills"]["saving"].tolist() == approx([31 * 4, 28 * 4])


def test_the_bill_without_pv_is_also_without_storage():
    flows = steps(1, days=1)
    at_night, at_peak = (1.0 * (flows.index.hour == hour) for hour in (2, 19))
    flows = flows.assign(charge_kwh=at_night, discharge_kwh=at_peak, imported_kwh=1 + at_night - at_peak)
    assert priced(flows, PEAK, pv_kwp=0).summary["saving"] == approx(3 - 1)


@pytest.mark.parametrize(
    ("charge", "bill"),
    [
        ({"fixedchargefirstmeter": 60, "fixedchargeunits": "$/year"}, 120 + 60),
        ({"mincharge": 2, "minchargeunits": "$/day"}, 2 * 365),
    ],
)
def test_the_units_of_urdb_charges(tmp_path, charge, bill):
    rate = {"energyratestructure": [[{"rate": 1}]]}
    rate |= {f"energy{days}schedule": [[0] * 24] * 12 for days in ("weekday", "weekend")}
    (tmp_path / "rate.json").write_text(json.dumps(rate | charge), encoding="utf-8")
    assert bill_of(months([10] * 12, [0] * 12), str(tmp_path / "rate.json")) == approx(bill)
