"""Each term of the lifetime figures, with its sign, its VAT and its inflation, over a few years summed by hand."""

import pytest
from pytest import approx

import eplugin
from tests.economics.cases import FLAT, PEAK, net_billing, priced, steps, sun, write_tariff

# A year has 4380 kWh of PV, of which 1460 are used and 2920 exported. The bill falls from 8760 to 7300.
SUNNY = steps(1, sun(3))
TWO_YEARS = {"capex": 2000, "om_share": 0, "degradation": 0, "years": 2, "discount_rate": 0.1}
WORTH = 1 / 1.1 + 1 / 1.21  # of 1 at the end of both years
CERTIFICATES = {"certificate_per_kwh": 0.1}  # 438 a year


def figures(incentives=None, *, tariff=FLAT, flows=SUNNY, **keys):
    return priced(flows, tariff | {"incentives": incentives or {}}, **TWO_YEARS | keys).summary


def net(*arguments, **keys):
    return figures(*arguments, **keys)["cash_flow"]["net"]


def test_upkeep_per_kwp_bears_vat():
    assert net(pv_kwp=3, om_per_kwp=20, capex_vat=0.25) == approx([-2500, 1460 - 75, 1460 - 75])


def test_incentives_are_a_gain_in_every_figure():
    found = figures(CERTIFICATES)
    assert found["cost_with_bills"] == approx(2000 + (7300 - 438) * WORTH)
    assert found["npv"] == approx((1460 + 438) * WORTH - 2000)
    assert found["simple_payback_years"] == approx(2000 / (1460 + 438))
    assert found["cost_of_self_consumed"] == approx((2000 - 438 * WORTH) / (1460 * WORTH))


def test_the_tax_credit_stops_at_its_limit_and_adds_to_certificates():
    both = CERTIFICATES | {"tax_credit_per_kwh": 0.5, "tax_credit_max_kwh": 1000}
    assert net(both)[1] == approx(1460 + 438 + 500)


def test_fees_keep_their_real_value_and_certificates_do_not():
    rules = CERTIFICATES | {"fee_per_year": 100}
    assert net(rules, inflation=0.2)[2] == approx((1460 - 100) * 1.2 + 438)
    assert net(rules, inflation=0.2, basis="real")[1:] == approx([1798 / 1.2, 1360 / 1.2 + 438 / 1.2**2])


@pytest.mark.parametrize("discounting", ["end", "start"])
@pytest.mark.parametrize("rise", [None, 0.02])
def test_real_and_nominal_terms_give_one_answer(discounting, rise):
    keys = {
        "capex": 9000,
        "years": 12,
        "inflation": 0.05,
        "discounting": discounting,
        "om_share": 0.02,
        "residual_share": 0.1,
    }
    keys |= {"replacements": [{"years": 5, "cost": 300}, {"years": 7, "cost": 200, "inflates": False}]}
    keys |= {"loan": {"share": 0.5, "rate": 0.07, "years": 6}, "tariff": net_billing(price=0.2, escalates=False)}
    rules = CERTIFICATES | {"fee_per_year": 100}
    real = figures(rules, basis="real", discount_rate=0.03, price_escalation=rise, **keys)
    nominal = figures(rules, discount_rate=0.0815, price_escalation=rise and 1.02 * 1.05 - 1, **keys)
    for name in ("npv", "life_cycle_cost", "cost_with_bills", "discounted_payback_years", "saving", "retail_price"):
        assert real[name] == approx(nominal[name]), name
    assert (1 + real["irr"]) * 1.05 == approx(1 + nominal["irr"])


def test_an_estimate_gives_the_first_bills_in_that_year_s_money():
    keys = {"pv_kwp": 1, "pv_kwh": 1000, "self_consumed_share": 1, "buy_price": 0.2, "capex": 1500, "inflation": 0.05}
    real = eplugin.estimate(**keys, basis="real", discount_rate=0.03).summary["economics"]
    assert real["saving"] == approx(200)
    assert real["npv"] == approx(eplugin.estimate(**keys, discount_rate=0.0815).summary["economics"]["npv"])


def test_a_loan_is_a_share_of_what_is_left_to_pay():
    found = figures(years=1, subsidy=400, loan={"share": 0.5, "rate": 0.2, "years": 1})
    assert found["cash_flow"]["net"] == approx([-800, 1460 - 960])
    assert found["equity_irr"] == approx(500 / 800 - 1)
    assert found["cost_with_bills"] == approx(800 + (960 + 7300) / 1.1)


def test_the_residual_value_is_a_share_of_the_cost_before_subsidy():
    assert figures(subsidy=400, residual_share=0.1)["cash_flow"]["balance"] == approx([-1600, -140, 1320 + 200])


def test_grid_parity_values_all_pv_energy_at_the_price_with_vat():
    found = figures(tariff=FLAT | {"vat": 0.25, "fixed_per_month": 10}, capex=5000, years=1)
    assert found["retail_price"] == approx(1.25)
    assert found["grid_parity_rate"] == approx(4380 * 1.25 / 5000 - 1)


def test_a_battery_bears_vat_and_its_replacement_inflates():
    battery = {"cost_per_kwh": 100, "life_years": 2, "replacement_share": 0.6}
    found = net(battery=battery, options={"battery_kwh": 5}, capex_vat=0.25, inflation=0.2, years=3)
    assert found == approx([-2500 * 1.25, 1460, (1460 - 300 * 1.25) * 1.2, 1460 * 1.44])


def test_the_payback_table_scales_the_battery_with_the_pv():
    table = priced(SUNNY, battery={"cost_per_kwh": 100}, options={"battery_kwh": 5}, **TWO_YEARS).tables["payback"]
    assert table.query("cost_factor == 0.5")["investment"].iloc[0] == approx(2500 / 2)


def test_without_pv_there_is_no_fee_and_no_part_to_replace():
    assert net({"fee_per_year": 100}, flows=steps(1), pv_kwp=0, replacements={"years": 1, "cost": 50}) == [0, 0, 0]


def test_an_extrapolated_year_keeps_the_days_of_the_week():
    fortnight = steps(1, lambda at: sun(1)(at) * (at.day_of_week == 6), days=14)
    assert net(flows=fortnight, extrapolate=True)[1] == approx(53 * 4)  # 2023 has 53 Sundays


@pytest.mark.parametrize(("days_lacking", "has_npv"), [(7, True), (8, False)])
def test_a_year_may_lack_two_percent(days_lacking, has_npv):
    flows = SUNNY.drop(SUNNY.index[2400 : 2400 + 24 * days_lacking])
    assert (figures(flows=flows)["npv"] is not None) == has_npv


def estimated(tariff, **keys):
    energy = {"pv_kwp": 2, "pv_kwh": 3000, "self_consumed_share": 0.4}
    return eplugin.estimate(**energy, tariff=tariff, capex=1, **keys).summary["economics"]


def test_an_estimate_under_feed_in_sells_everything(tmp_path):
    tariff = write_tariff(tmp_path, FLAT | {"compensation": {"kind": "feed_in", "price": 0.25}})
    assert estimated(tariff)["saving"] == approx(3000 * 0.25)


def test_rounded_period_shares_lose_no_energy(tmp_path):
    found = estimated(write_tariff(tmp_path, PEAK), period_shares={"standard": 0.49, "peak": 0.49})
    assert found["saving"] == approx(600 * 1 + 600 * 3)
