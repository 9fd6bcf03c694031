"""The credits of net metering."""

from collections import deque

import numpy as np
import pytest
from hypothesis import given, strategies as st
from pytest import approx

from eplugin.economics.billing import bill
from eplugin.economics.buckets import Months
from eplugin.economics.catalogue import load_tariff
from eplugin.economics.ledger import run_ledger
from eplugin.economics.tariff import Tariff
from eplugin.economics.usage import Usage
from tests.economics.cases import FLAT, PEAK, bill_of, months, net_metering, priced, steps, sun

BY_SEASON = {"periods": {"winter": {"price": 1.0}, "summer": {"price": 2.0, "when": {"months": [5, 6, 7, 8]}}}}


def ledger_of(tariff, bought, sold):
    days = np.full(bought.shape[-3:-1], 30.0)
    return run_ledger(Tariff.parse({"format": 1, "currency": "", **tariff}), Months(0, days / 30, days), bought, sold)


def energies(seed, *shape):
    random = np.random.default_rng(seed)
    return random.uniform(0, 200, (2, *shape)) * (random.random((2, *shape)) < 0.7)


@given(seed=st.integers(0, 999), expiry=st.integers(0, 14), floor=st.sampled_from([0, 50]))
def test_it_equals_a_queue_of_credits(seed, expiry, floor):
    bought, sold = energies(seed, 4, 12, 1)
    queue, billed, lapsed = deque(), [], []
    for month, (due, credit) in enumerate(zip(bought.ravel(), sold.ravel(), strict=True)):
        same_month = min(credit, max(due - floor, 0))
        due -= same_month
        queue.append([month, credit - same_month])
        for entry in queue:
            spent = min(entry[1], max(due - floor, 0))
            due, entry[1] = due - spent, entry[1] - spent
        lapsed.append(queue.popleft()[1] if month - queue[0][0] == expiry else 0)
        billed.append(due)
    ledger = ledger_of(net_metering(expiry_months=expiry) | {"minimum_kwh": floor}, bought, sold)
    assert ledger.billed.ravel() == approx(billed, abs=1e-9)
    assert ledger.lapsed.ravel() == approx(lapsed, abs=1e-9)


@given(
    seed=st.integers(0, 999),
    base=st.sampled_from([FLAT, PEAK, BY_SEASON]),
    floor=st.sampled_from([0, 100]),
    rules=st.fixed_dictionaries(
        {"across_periods": st.sampled_from(["out_of_season", "by_value", "kwh_for_kwh"])},
        optional={
            "expiry_months": st.integers(0, 20),
            "cash_out_month": st.integers(1, 12),
            "cash_out_of": st.just("net_surplus"),
            "nets_below_minimum": st.just(True),
        },
    ),
)
def test_earned_is_used_plus_lapsed_plus_left_for_each_design(seed, base, floor, rules):
    tariff = net_metering(base, **rules, price=0.1 * ("cash_out_month" in rules)) | {"minimum_kwh": floor}
    bought, sold = energies(seed, 3, 3, 12, len(base["periods"]))
    ledger = ledger_of(tariff, bought, sold)
    earned, used, lapsed = (one.reshape(3, -1).cumsum(axis=1) for one in (ledger.earned, ledger.used, ledger.lapsed))
    assert earned == approx(used + lapsed + ledger.left.reshape(3, -1), abs=1e-8)
    assert min(one.min() for one in vars(ledger).values()) >= -1e-9
    assert (ledger.billed <= bought + 1e-9).all()
    assert ledger_of(tariff, bought[1], sold[1]).billed == approx(ledger.billed[1], abs=1e-9)


def test_a_brazilian_credit_serves_for_sixty_months():
    bought, sold = np.zeros((2, 6, 12, 1))
    sold[0, 0], bought[5, :2] = 100, 30
    ledger = ledger_of(net_metering(expiry_months=60), bought, sold)
    assert ledger.billed[5, :2, 0].tolist() == [0, 30]
    assert ledger.lapsed[5, 0] == ledger.lapsed.sum() == 70


def test_the_floor_costs_credits_under_ren_687_and_not_under_lei_14300():
    flows = months([200], [200])
    old, new = (priced(flows, name, start_year=2022).summary for name in ("brazil-ren687", "brazil-lei14300"))
    assert (old["bill_with_pv"], old["credits_kwh"]["left"]) == approx((50 * 0.65, 0), abs=0.1)
    assert (new["bill_with_pv"], new["credits_kwh"]["left"]) == approx((50 * 0.95, 50), abs=0.1)


def test_fio_b_counts_towards_the_floor_of_lei_14300():
    assert bill_of(months([400] * 12, [500] * 12), "brazil-lei14300") == approx(720)


@given(seed=st.integers(0, 999), scale=st.sampled_from([0.4, 1, 4]))
def test_lei_14300_follows_its_formula_for_each_design(seed, scale):
    bought, sold = scale * energies(seed, 2, 3, 12, 1)
    days, usage = np.full((3, 12), 30.0), dict.fromkeys(("pv_kwh", "self_consumed_kwh", "discharge_kwh"))
    usage = Usage(bought_kwh=bought, sold_kwh=sold, **usage)
    found = bill(load_tariff("brazil-lei14300"), Months(0, days / 30, days), usage, start_year=2026)
    for design in range(2):
        credits, expected = 0, []
        for month, (imported, exported) in enumerate(zip(bought[design].ravel(), sold[design].ravel(), strict=True)):
            fio_b = 0.25 * (0.6, 0.75, 0.9)[month // 12]
            compensated = min(credits + exported, imported, max(imported - 50, 0) * 0.95 / (0.95 - fio_b))
            credits += exported - compensated
            expected.append(max(50 * 0.95, (imported - compensated) * 0.95 + compensated * fio_b))
        assert found.total[design].ravel() == approx(expected)
        assert found.ledger.left[design, -1, -1] == approx(credits, abs=1e-9)


def test_the_floor_in_money_spends_no_more_credits_than_it_must_across_periods():
    flows = steps(lambda at: (at.hour >= 18) & (at.hour < 21), sun(10), days=31)
    tariff = net_metering(PEAK, across_periods="by_value", charge_per_kwh=0.5) | {"minimum_kwh": 100}
    found = priced(flows, tariff).summary
    compensated = (93 * 3 - 100 * 1) / (3 - 0.5)
    assert (found["bill_with_pv"], found["credits_kwh"]["used"]) == approx((100, 3 * compensated))


@pytest.mark.parametrize(
    ("start_year", "shares"),
    [(2023, [0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 1, 1]), (2026, [0.6, 0.75, 0.9, 1]), (2022, [0] * 24 + [1, 1])],
)
def test_fio_b_rises_by_calendar_year(start_year, shares):
    flows = months([250] * 12, [100] * 12)
    found = priced(flows, "brazil-lei14300", capex=1, years=len(shares), start_year=start_year, degradation=0)
    bills = found.tables["cash_flow"]["bill_with_pv"][1:]
    assert bills.tolist() == approx([12 * (150 * 0.95 + 100 * 0.25 * share) for share in shares])


@pytest.mark.parametrize(("across", "peak_kwh"), [("out_of_season", 3), ("by_value", 2), ("kwh_for_kwh", 0)])
def test_credits_across_periods(across, peak_kwh):
    flows = steps(lambda at: (at.hour >= 18) & (at.hour < 21), sun(0.75), days=31)
    assert bill_of(flows, net_metering(PEAK, across_periods=across)) == approx(31 * peak_kwh * 3)


def test_a_seasons_credits_pass_to_the_same_hours_of_the_next():
    def period(price, hours, own_months):
        return {"price": price, "when": {"hours": hours, "months": own_months}}

    later = list(range(2, 13))
    periods = {"day": period(1, "6-18", 1), "night": period(1, "18-6", 1)}
    periods |= {"later_day": period(1, "6-18", later), "later_night": period(5, "18-6", later)}
    flows = steps(lambda at: at.month == 2, lambda at: sun(100)(at) * (at.month == 1), days=59)
    assert bill_of(flows, net_metering({"periods": periods})) == approx(28 * 12 * 5)


def test_a_plus_energy_house_is_told_what_it_loses():
    found = priced(steps(0.5, sun(6)), net_metering(expiry_months=60), capex=1, years=20, degradation=0)
    credits = found.summary["credits_kwh"]
    assert credits["earned"] == approx(20 * 365 * 12)
    assert (credits["lapsed"], credits["left"]) == approx((15 * 365 * 12, 5 * 365 * 12))
    assert len(found.tables["credits"]) == 240
    assert [warning for warning in found.warnings if "65,700 lapse" in warning and "lifetime" in warning]


def test_a_cash_out_without_a_price_is_a_loss():
    credits = priced(months([10] * 12, [30] * 12), net_metering(cash_out_month=3)).summary["credits_kwh"]
    assert (credits["lapsed"], credits["paid_out"], credits["left"]) == approx((60, 0, 180))
