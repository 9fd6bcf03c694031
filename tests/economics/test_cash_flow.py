"""Lifetime cash flows and their figures, against sums by hand."""

import json

import numpy as np
import pytest
from hypothesis import given, strategies as st
from pytest import approx

from eplugin import InputError
from eplugin.economics.economics_table import Economics
from eplugin.economics.figures import internal_rate
from tests.economics.cases import FLAT, months, net_billing, priced, steps, sun

SAVES_1200 = steps(1, lambda at: 1200 / 8760, minutes=1440)
PLAIN = {"capex": 6000, "om_share": 0, "degradation": 0, "years": 10, "discount_rate": 0.1}
FACTOR = sum(1.1**-year for year in range(1, 11))


def plain(tariff=FLAT, flows=SAVES_1200, **keys):
    return priced(flows, tariff, **(PLAIN | keys))


def column(found, name):
    return found.tables["cash_flow"][name].tolist()[1:]


def test_every_figure_of_a_level_saving():
    found = plain().summary
    assert found["npv"] == approx(1200 * FACTOR - 6000)
    assert found["irr"] == approx(0.150984, abs=1e-6)
    assert found["profitability_index"] == approx(1200 * FACTOR / 6000)
    assert found["simple_payback_years"] == approx(5)
    assert found["discounted_payback_years"] == approx(7 + (6000 - 1200 * 4.868419) / (1200 / 1.1**8), abs=1e-5)
    assert found["annuity"] == approx(1200 - 6000 / FACTOR)
    assert found["life_cycle_cost"] == 6000
    assert found["lcoe"] == found["cost_of_self_consumed"] == approx(5 / FACTOR)
    assert found["grid_parity_rate"] == approx(found["irr"])
    assert found["cost_with_bills"] == approx(6000 + 7560 * FACTOR)
    assert found["cash_flow"]["net"] == approx([-6000] + [1200] * 10)
    json.dumps(found, allow_nan=False)


def test_discounting_from_the_start_of_the_year():
    found = plain(discounting="start", replacements={"years": 5, "cost": 500}).summary
    assert found["npv"] == approx(1200 * 1.1 * FACTOR - 6000 - 500 / 1.1**5)
    assert found["cash_flow"]["discounted_balance"][-1] == approx(found["npv"])


@pytest.mark.parametrize(
    ("keys", "investment"),
    [
        ({"capex_per_wp": 2}, 8000),
        ({"capex_components": {"modules": 1, "inverter": 0.5}, "capex": 100}, 6100),
        ({"capex_curve": [[2, 3], [6, 2]]}, 10_000),
        ({"capex_curve": [[1, 3], [2, 2]]}, 8000),
        ({"capex_per_wp": 2, "capex_vat": 0.25, "fees": 100, "subsidy": 300, "subsidy_share": 0.1}, 8800),
    ],
)
def test_the_investment(keys, investment):
    assert plain(pv_kwp=4, **({"capex": None} | keys)).summary["investment"] == approx(investment)


def test_the_swedish_subsidy_has_two_limits():
    def subsidy(kwp, per_wp):
        return plain("sweden-2015-subsidy", pv_kwp=kwp, capex=None, capex_per_wp=per_wp).summary["subsidy"]

    assert [subsidy(10, 15), subsidy(10, 50), subsidy(400, 12)] == approx([52_500, 0.35 * 370_000, 1_200_000])


def test_upkeep_replacements_and_residual_value():
    parts = [{"years": [3, 6], "share": 0.1}, {"years": 6, "per_kwp": 50, "inflates": False}]
    found = plain(pv_kwp=2, om_share=0.01, om_per_kwp=5, replacements=parts, residual_share=0.2, inflation=0.02)
    assert column(found, "running_costs") == approx([-70 * 1.02**year for year in range(10)])
    assert column(found, "replacements") == approx([0, 0, -600 * 1.02**2, 0, 0, -600 * 1.02**5 - 100, 0, 0, 0, 0])
    assert column(found, "residual_value") == approx([0] * 9 + [1200 * 1.02**9])
    assert sum(net / 1.1**year for year, net in enumerate(found.summary["cash_flow"]["net"])) == approx(
        found.summary["npv"]
    )


def test_upkeep_per_kwp_takes_the_place_of_the_default_share():
    assert column(priced(SAVES_1200, pv_kwp=2, capex=6000, om_per_kwp=5, years=1), "running_costs") == [-10]


def test_escalation_and_price_paths():
    flows, tariff = months([100] * 12, [50] * 12), net_billing(price=0.5)

    def bills(tariff=tariff, **keys):
        return column(plain(tariff, flows, years=3, **keys), "bill_with_pv")

    assert bills(price_escalation=0.1) == approx([900, 1320 - 300, 1452 - 300])
    assert bills(inflation=0.1) == approx([900, 990, 1089])
    assert bills(inflation=0.1, basis="real") == approx([900 / 1.1] * 3)
    assert bills(price_path=[2, 3, 1], export_price_path=[1, 1, 2]) == approx([900, 1500, 0])
    fixed = net_billing(price=0.5, escalates=False)
    assert bills(fixed, inflation=0.1) == approx([900, 1320 - 300, 1452 - 300])
    assert bills(fixed, inflation=0.1, basis="real") == approx([900 / 1.1, 1020 / 1.21, 1152 / 1.331])


def test_a_loan():
    found = plain(loan={"share": 0.5, "rate": 0.05, "years": 4})
    payment = 3000 * 0.05 / (1 - 1.05**-4)
    assert found.tables["cash_flow"]["loan"].tolist() == approx([3000] + [-payment] * 4 + [0] * 6)
    assert found.summary["npv"] == approx(plain().summary["npv"] + 3000 - payment * 3.169865)
    assert found.summary["equity_irr"] > found.summary["irr"] == approx(plain().summary["irr"])


@pytest.mark.parametrize(("basis", "rate"), [("nominal", 0.1), ("real", 1.1 * 1.03 - 1)])
def test_a_loan_at_the_discount_rate_changes_no_npv(basis, rate):
    keys = {"basis": basis, "inflation": 0.03}
    assert plain(loan={"rate": rate, "years": 6}, **keys).summary["npv"] == approx(plain(**keys).summary["npv"])


def test_degraded_years_are_matched_again_not_scaled():
    found = plain(flows=steps(1, sun(1.5)), degradation=0.2, years=4)
    assert column(found, "pv_kwh") == approx([1460 * kw for kw in (1.5, 1.2, 0.96, 0.768)])
    assert column(found, "saving") == approx([1460 * kw for kw in (1, 1, 0.96, 0.768)])


def test_swedish_certificates_tax_credit_and_energy_tax():
    flows = steps(1, sun(3))
    keys = {"flows": flows, "years": 16}
    assert column(plain("sweden-2015", **keys), "incentives") == approx([0.2 * 4380] * 15 + [0])
    assert column(plain("sweden-2015-home", **keys), "incentives") == approx([0.6 * 2920] * 11 + [0] * 5)
    assert column(plain("sweden-2015-selling", **keys), "running_costs")[0] == approx(-2400 - 0.294 * 1460)
    assert column(plain("sweden-2015-home", steps(0.1, sun(3))), "incentives")[0] == approx(0.6 * 730)
    taxes = [column(plain("sweden-2026", flows, pv_kwp=kwp), "running_costs")[0] for kwp in (499, 500)]
    assert taxes == approx([0, -0.36 * 1460])


def test_a_battery_is_replaced_by_age_or_by_cycles():
    flows = SAVES_1200.assign(charge_kwh=5.0, discharge_kwh=5.0)

    def years(**battery):
        found = plain(flows=flows, battery={"cost_per_kwh": 100, **battery}, options={"battery_kwh": 5}).summary
        assert found["investment"] == 6500
        return found["assumptions"]["replacement_years"]

    assert (years(life_years=4), years(life_years=5), years(life_cycles=1095)) == ([4, 8], [5], [3, 6, 9])


def test_equipment_without_a_cost_is_pointed_out():
    assert "battery adds nothing" in plain(options={"battery_kwh": 5}).warnings[0]


def test_never_and_no_irr_are_stated():
    found = plain(om_share=0.5).summary
    assert found["irr"] is found["simple_payback_years"] is found["grid_parity_rate"] is None
    assert found["reasons"]["simple_payback_years"] == "never pays back within 10 years"
    assert found["reasons"]["irr"] == "no IRR: it loses money at every rate"
    assert "above the retail price" in found["reasons"]["grid_parity_rate"]
    assert plain(capex=0).summary["reasons"]["irr"] == "no IRR: nothing is paid out at the start"


@pytest.mark.parametrize(
    ("cost", "final", "words"), [(3000, 7.5, "for good after 7.5"), (9000, None, "never pays back")]
)
def test_a_payback_that_a_replacement_undoes(cost, final, words):
    found = plain(replacements={"years": 6, "cost": cost})
    assert found.summary["first_simple_payback_years"] == approx(5)
    assert found.summary["simple_payback_years"] == approx(final)
    assert any("after 5.0 years is undone" in warning and words in warning for warning in found.warnings)


@given(st.lists(st.floats(1, 500), min_size=1, max_size=40), st.floats(100, 5000), st.floats(0, 0.9))
def test_irr_is_a_root_of_the_polynomial(gains, cost, replaced):
    amounts = np.array([-cost, *gains, -replaced * cost, 500, 500])
    roots = np.roots(amounts[::-1])
    rate = internal_rate(amounts)
    assert np.abs(roots - 1 / (1 + rate)).min() < 1e-9


def test_the_tables_behind_the_charts():
    found = plain(om_share=0.01, subsidy=500)
    assert found.tables["lcoe"]["lcoe"][0.1] == approx(found.summary["lcoe"])
    row = found.tables["payback"].query("discount_rate == 0.04 and cost_factor == 0.75").iloc[0]
    alone = plain(om_share=0.01, subsidy=500, capex=4500, discount_rate=0.04).summary
    assert (row["investment"], row["discounted_payback_years"]) == approx((4000, alone["discounted_payback_years"]))


class TestPartOfAYear:
    def test_it_needs_consent(self):
        found = plain(flows=steps(1, sun(1), days=28))
        assert found.summary["saving"] == approx(28 * 4)
        assert found.summary["npv"] is None
        assert "extrapolate = true" in found.summary["reasons"]["npv"]

    def test_with_consent_it_is_repeated_and_marked(self):
        found = plain(flows=steps(1, sun(1), days=28), extrapolate=True)
        assert found.summary["npv"] == approx(1460 * FACTOR - 6000)
        assert found.summary["extrapolated"]
        assert "extrapolated from 28.0 days" in found.warnings[0]

    def test_a_year_with_a_long_gap_needs_it_too(self):
        flows = steps(1, sun(1))
        assert plain(flows=flows[flows.index.month != 6]).summary["npv"] is None

    def test_several_years_take_turns(self):
        flows = steps(1, lambda at: sun(1)(at) * np.where(at.year == 2021, 1, 0.5), start="2021-01-01", days=800)
        assert column(plain(flows=flows, years=3), "saving") == approx([1460, 730, 1460])


def test_a_cost_per_wp_needs_the_size():
    assert "size of the PV system" in plain(pv_kwp=None, capex_per_wp=1).summary["reasons"]["npv"]
    assert plain(pv_kwp=None).summary["npv"] == approx(plain().summary["npv"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"discount_rate": 6}, "Write 6 % as 0.06"),
        ({"discont_rate": 0.06}, "Did you mean 'discount_rate'"),
        ({"capex_per_wp": 1, "capex_curve": [[1, 1]]}, "not both"),
        ({"capex_curve": [[5, 1], [1, 2]]}, "rising size"),
        ({"price_path": [1, 2]}, "each of the 25 years"),
        ({"loan": {"rate": 0.05, "years": 30}}, "loan runs longer"),
        ({"tariff": "brazil-ren687"}, "stands beside `tariff`"),
        ({"buy_price": None}, "no tariff is given"),
        ({"time_zone": "Europe/Lisboa"}, "Europe/Lisbon"),
        ({"years": 1000}, "`years` is 1000"),
    ],
)
def test_bad_settings(keys, words):
    with pytest.raises(InputError, match=words):
        Economics.parse({"buy_price": 0.2, **keys})
