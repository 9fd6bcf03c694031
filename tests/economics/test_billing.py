"""Bills that are summed by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from eplugin import InputError
from eplugin.core.flows import match
from eplugin.sources.price_files import read_prices
from tests.economics.cases import FLAT, PEAK, bill_of, home, months, net_billing, net_metering, priced, steps, sun

TIERS = {"periods": {"standard": {"tiers": [{"up_to": 100, "price": 1.0}, {"price": 2.0}]}}}


def only(when, **keys):
    """A tariff under which 1 kW costs the number of hours in `when`."""
    return {"periods": {"rest": {"price": 0}, "own": {"price": 1, "when": when}}, **keys}


def test_taxes_and_fixed_charges():
    tariff = net_billing(price=0.5) | {"vat": 0.25, "tax_per_kwh": 0.2, "fixed_per_month": 10, "fixed_per_day": 1}
    found = priced(steps(1, sun(3)), tariff).summary
    assert found["bill_without_pv"] == approx((8760 * 1.2 + 120 + 365) * 1.25)
    assert found["bill_with_pv"] == approx((20 * 365 * 1.2 + 120 + 365) * 1.25 - 8 * 365 * 0.5)
    parts = found["bill_parts"]["with_pv"]
    assert sum(parts.values()) - 2 * parts["export_income"] == approx(found["bill_with_pv"])


@pytest.mark.parametrize(
    ("when", "hours"),
    [
        ({"hours": "09:00-10:30"}, 1.5 * 365),
        ({"hours": "22:00-08:00"}, 10 * 365),
        ({"hours": ["9-10", "18.00–20.30"]}, 3.5 * 365),
        ({"days": "weekends"}, 105 * 24),
        ({"days": "workdays", "months": [2]}, 20 * 24),
        ({"days": ["mon", "tue"], "dates": "01-01..01-09"}, 3 * 24),
        ({"dates": "12-30..01-02"}, 4 * 24),
    ],
)
def test_when_a_period_holds(when, hours):
    assert bill_of(steps(1), only(when, time_zone="UTC")) == approx(hours)


def test_holidays_are_not_workdays():
    december = steps(1, start="2023-12-01", days=31, tz="Europe/Lisbon")
    workdays = {"days": "workdays"}
    assert bill_of(december, only(workdays)) == 21 * 24
    assert bill_of(december, only(workdays, holidays="PT")) == 18 * 24  # the 1st, the 8th and the 25th
    assert bill_of(december, only(workdays, holidays="PT", holiday_dates=["12-26"])) == 17 * 24


def test_periods_follow_the_clock_while_the_flows_stay_in_standard_time():
    at_17 = steps(lambda at: at.hour == 17, tz="Etc/GMT-1")
    summer_days = (pd.Timestamp("2023-10-29") - pd.Timestamp("2023-03-26")).days
    assert bill_of(at_17, only({"hours": "18:00-19:00"}, time_zone="Europe/Stockholm")) == summer_days
    assert bill_of(at_17, only({"season": "summer_time"}), time_zone="Europe/Stockholm") == summer_days


def test_a_tariff_from_another_zone_is_pointed_out():
    warnings = priced(steps(1, tz="Etc/GMT+5"), "portugal-2015-bi").warnings
    assert any("+5 h" in warning and "time_zone" in warning for warning in warnings)


def test_compensation_kinds():
    flows = steps(1, sun(3))
    assert bill_of(flows) == approx(20 * 365)
    assert bill_of(flows, net_billing(price=0.25)) == approx((20 - 8 * 0.25) * 365)
    assert bill_of(flows, {**FLAT, "compensation": {"kind": "feed_in", "price": 0.25}}) == approx((24 - 3) * 365)
    assert bill_of(flows, net_metering()) == approx(12 * 365)


@pytest.mark.parametrize(("window", "daily"), [("instant", 12), (15, 12), (30, 0), (60, 0), ("day", 0), ("month", 0)])
def test_netting_windows(window, daily):
    flows = steps(1, lambda at: 2.0 * (at.minute % 30 == 0), minutes=15, days=31)
    assert bill_of(flows, net_billing(window=window)) == approx(31 * daily)


def test_a_window_shorter_than_the_rows_is_pointed_out():
    assert any("netting window" in warning for warning in priced(steps(1, days=2), net_billing(window=15)).warnings)


def test_demand_is_the_highest_mean_of_a_window():
    flows = steps(lambda at: 1 + 9 * ((at.day == 5) & (at.hour == 9) & (at.minute == 5)), minutes=5, days=31)
    charges = {"all": {"price": 10}, "evening": {"price": 7, "when": {"hours": "18-21"}}}
    for minutes, peak in ((5, 10), (15, 4), (60, 1.75)):
        found = priced(flows, FLAT | {"demand": charges, "demand_minutes": minutes}).summary
        assert found["bill_parts"]["with_pv"]["demand"] == approx(10 * peak + 7)


def test_minimum_charges():
    flows = months([5] + [40] * 11, [0] * 12)
    assert bill_of(flows, FLAT | {"minimum_per_month": 20}) == approx(20 + 440)
    assert bill_of(flows, FLAT | {"minimum_kwh": 30}) == approx(30 + 440)
    assert bill_of(flows, FLAT | {"minimum_per_year": 600}) == approx(600)


def test_part_of_a_month_takes_its_share_of_fixed_charges_and_tiers():
    assert bill_of(steps(1, start="2023-04-01", days=3), TIERS | {"fixed_per_month": 30}) == approx(3 + 10 + 2 * 62)


@pytest.mark.parametrize(
    ("start", "days", "billed"), [("2023-01-15", 360, 360), ("2023-07-15", 366, 366), ("2023-01-15", 500, 365)]
)
def test_the_summary_is_for_the_first_year_or_what_there_is(start, days, billed):
    found = priced(steps(1, start=start, days=days))
    assert found.summary["bill_with_pv"] == approx(24 * billed)
    assert found.summary["billed_days"] == approx(billed, abs=1)
    assert found.tables["bills"]["bill_with_pv"].sum() == approx(24 * days)


def test_daily_rows_serve_a_flat_tariff_and_no_other():
    daily = steps(1, minutes=1440)
    assert bill_of(daily) == approx(8760)
    with pytest.raises(InputError, match="rows of 24 hours cannot be billed under time-of-use"):
        bill_of(daily, PEAK)


def test_a_gap_is_pointed_out():
    assert any(
        "lack 10.0%" in warning for warning in priced(steps(1, days=10).drop(steps(1, days=3).index[48:])).warnings
    )


def test_several_tariffs_are_compared():
    names, flows = ["portugal-2015-mono", "portugal-2015-bi", "portugal-2015-spu"], home()
    together = priced(flows, names, capex_per_wp=1.5, years=5)
    assert [*together.tables["tariffs"].index] == names
    for one in together.summary["comparison"]:
        assert one["npv"] == priced(flows, one["tariff"], capex_per_wp=1.5, years=5).summary["npv"]
    with pytest.raises(InputError, match="BRL and EUR"):
        priced(flows, ["portugal-2015-mono", "brazil-ren687"])


def test_the_bill_without_pv_is_for_the_load_without_load_shifting():
    found = priced(steps(1.5, sun(2)), capex=1, years=2, options={"baseline": steps(1, sun(2))})
    assert found.summary["bill_without_pv"] == approx(8760)
    assert found.tables["cash_flow"]["saving"][1] == approx(8760 - 1.5 * 20 * 365)


class TestFaultsOfOtherTools:
    @pytest.mark.parametrize("minutes", [60, 15, 5])
    def test_credits_survive_sub_hourly_steps(self, minutes):
        flows = steps(1, lambda at: sun(10)(at) * (at.month == 1), minutes=minutes, days=59)
        found = priced(flows, net_metering())
        assert found.summary["credits_kwh"]["earned"] == approx(31 * 16)
        assert found.summary["bill_with_pv"] == approx(28 * 24 - 31 * 16)

    def test_decembers_credit_serves_january(self):
        found = priced(months([100] * 12, [0] * 11 + [160]), net_metering(), capex=1, years=3, degradation=0)
        assert found.tables["cash_flow"]["bill_with_pv"].tolist() == approx([0, 1100, 1040, 1040])

    def test_decembers_credit_is_in_decembers_cash_out(self):
        tariff = net_metering(cash_out_month=12, price=0.5)
        assert bill_of(months([100] * 12, [0] * 11 + [160]), tariff) == approx(1100 - 30)

    def test_no_credit_reaches_the_bill_without_pv(self):
        found = priced(steps(1, sun(20)), net_metering(cash_out_month=6, price=0.5), capex=1, years=3)
        assert found.summary["bill_without_pv"] == approx(8760)
        assert found.tables["cash_flow"]["bill_without_pv"][1:].tolist() == approx([8760] * 3)

    @pytest.mark.parametrize("filling", ["shared", "in_order"])
    def test_a_step_that_crosses_a_tier_is_divided(self, filling):
        assert bill_of(months([250], [0]), TIERS | {"tier_filling": filling}) == approx(100 + 2 * 150)

    def test_a_bounded_top_tier_is_refused(self):
        bounded = {"periods": {"standard": {"tiers": [{"up_to": 100, "price": 1}, {"up_to": 200, "price": 2}]}}}
        with pytest.raises(InputError, match="the last tier has a bound"):
            bill_of(months([250], [0]), bounded)


class TestPriceSeries:
    SERIES = {"file": "spot.csv", "unit": "per_mwh"}  # noqa: RUF012

    def priced(self, flows, tariff, year=2023, days=365):
        stamps = pd.date_range(f"{year}-01-01", periods=24 * days, freq="h", tz="UTC")
        prices = pd.Series(100.0 * stamps.hour + stamps.month, stamps)
        return priced(flows, tariff, options={"read_prices": lambda *_, **__: prices})

    def test_it_adds_to_the_price(self):
        found = self.priced(steps(lambda at: at.hour == 7, days=31, minutes=15), FLAT | {"series": self.SERIES})
        assert found.summary["bill_with_pv"] == approx(31 * 1.701)
        assert not found.warnings

    def test_exports_earn_nine_tenths_of_the_months_mean(self):
        tariff = net_billing(series={**self.SERIES, "factor": 0.9, "monthly_mean": True})
        assert self.priced(months([0, 0], [10, 20]), tariff).summary["saving"] == approx(0.9 * (11.51 + 2 * 11.52))

    def test_another_year_stands_in_with_a_warning(self):
        found = self.priced(steps(lambda at: at.hour == 7, days=31), FLAT | {"series": self.SERIES}, year=2021)
        assert found.summary["bill_with_pv"] == approx(31 * 1.701)
        assert "another year" in found.warnings[0]

    def test_missing_prices_are_refused(self):
        with pytest.raises(InputError, match="no price for 11 January, 00:00"):
            self.priced(steps(1, days=31), FLAT | {"series": self.SERIES}, days=10)


def test_a_real_file_of_day_ahead_prices():
    from eplugin.sources.price_files import read_prices
    from tests.support import shared

    series = {"file": str(shared("measured/exports/entsoe_dayahead_PL_2022.csv")), "unit": "per_mwh"}
    tariff = {"periods": {"standard": {"price": 0}}, "series": series, "time_zone": "Europe/Warsaw"}
    start = pd.date_range("2022-01-01", periods=8760, freq="h", tz="Europe/Warsaw")
    found = priced(match(start, 1, np.ones(8760), 0), tariff, options={"read_prices": read_prices})
    assert found.summary["bill_with_pv"] / 8.76 == approx(166.720, abs=0.001)


@pytest.mark.parametrize(
    ("header", "written_in", "tariff_zone", "flows_zone"),
    [
        ("MTU (CET/CEST)", "Europe/Warsaw", "Etc/GMT-1", "Etc/GMT-1"),
        ("MTU (CET/CEST)", "Europe/Madrid", "Europe/Lisbon", "UTC"),
        ("time", "Europe/Warsaw", "Etc/GMT-1", "Etc/GMT-1"),
        ("time", "America/Los_Angeles", "America/Los_Angeles", "Etc/GMT+8"),
        ("time", "Etc/GMT+3", None, "Etc/GMT+3"),
    ],
)
def test_a_price_file_keeps_its_own_clock(tmp_path, header, written_in, tariff_zone, flows_zone):
    hours = pd.date_range("2022-03-01", "2022-04-05", freq="h", tz="UTC")
    spot = pd.Series(hours.hour / 100, hours.tz_convert(written_in).tz_localize(None).rename(header), name="price")
    spot.to_csv(tmp_path / "prices.csv")
    tariff = {
        "periods": {"standard": {"price": 0}},
        "series": {"file": str(tmp_path / "prices.csv"), "unit": "per_kwh"},
    }
    tariff |= {"time_zone": tariff_zone} if tariff_zone else {}
    flows = steps(lambda at: at.tz_convert("UTC").hour == 7, start="2022-03-03", days=30, tz=flows_zone)
    assert bill_of(flows, tariff, options={"read_prices": read_prices}) == approx(30 * 0.07)
