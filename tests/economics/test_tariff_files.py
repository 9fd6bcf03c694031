"""Presets, and tariff files good and bad."""

import pytest
from pytest import approx

import eplugin
from eplugin import InputError
from eplugin.economics.catalogue import load_tariff, preset_names
from tests.economics.cases import FLAT, PEAK, bill_of, home, net_metering, priced, steps, write_tariff


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_is_dated_and_sourced_and_its_copy_is_the_same(name, tmp_path):
    tariff = load_tariff(name)
    assert tariff.year and tariff.sources and tariff.title and tariff.time_zone
    eplugin.tariffs(name, output=tmp_path / "copy.toml")
    assert load_tariff(str(tmp_path / "copy.toml")) == tariff
    found = priced(home(start="2023-06-01", days=30, tz=tariff.time_zone), name)
    assert 0 < found.summary["saving"] < 2 * found.summary["bill_without_pv"]
    assert any("uses examples" in warning for warning in found.warnings) == bool(tariff.examples)


def test_the_list_holds_each_rule_of_the_three_countries():
    names = {one["name"] for one in eplugin.tariffs()["tariffs"]}
    cycles = ("mono", "bi", "tri", "tetra", "spu")
    assert names >= {f"portugal-2015-{region}{cycle}" for region in ("", "madeira-", "azores-") for cycle in cycles}
    assert names >= {"brazil-ren687", "brazil-lei14300", "brazil-lei14300-branca", "portugal-2026-tri", "sweden-2026"}


@pytest.mark.parametrize("day", ["2023-01-10", "2023-07-10"])
def test_the_portuguese_daily_cycle(day):
    def cost(load):
        return bill_of(steps(load, start=day, days=1, minutes=30, tz="Europe/Lisbon"), "portugal-2015-tri")

    assert cost(1) == approx(4 * 0.2144 + 10 * 0.1704 + 10 * 0.0978)
    assert cost(lambda at: at.hour == 10) == approx((0.2144 + 0.1704) / 2)
    assert cost(lambda at: at.hour == 18) == approx(0.2144 if "-01-" in day else 0.1704)


@pytest.mark.parametrize(("day", "cost"), [("09-06", 3 * 1.85 + 2 * 1.2 + 19 * 0.8), ("09-07", 19.2), ("09-09", 19.2)])
def test_tarifa_branca_on_a_workday_a_holiday_and_a_saturday(day, cost):
    flows = steps(1, start=f"2023-{day}", days=1, tz="America/Sao_Paulo")
    assert bill_of(flows, "brazil-lei14300-branca") == approx(cost)


def test_a_file_extends_another(tmp_path):
    changes = {"extends": "brazil-lei14300", "currency": "BRL", "examples": [], "compensation": {"charge_per_kwh": 0.3}}
    write_tariff(tmp_path, changes, "base.toml")
    tiers = [{"up_to": 100, "price": 0.5}, {"price": 1}]
    tariff = load_tariff(
        str(write_tariff(tmp_path, {"extends": "base.toml", "periods": {"standard": {"tiers": tiers}}}))
    )
    assert (tariff.compensation.charge_per_kwh, tariff.compensation.expiry_months, tariff.examples) == (0.3, 60, ())
    assert tariff.periods["standard"].steps == [(100, 0.5)]


def test_a_copy_replaces_no_file(tmp_path):
    own = write_tariff(tmp_path, FLAT)
    with pytest.raises(InputError, match="already exists"):
        eplugin.tariffs("sweden-2026", output=own)
    assert load_tariff(str(own)).currency == "EUR"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it(tmp_path, encoding):
    text = 'format = 1\r\ntitle = "São Paulo"\r\ncurrency = "€"\r\n[periods.standard]\r\nprice = 0.5\r\n'
    (tmp_path / "own.TOML").write_bytes(text.encode(encoding))
    tariff = load_tariff(str(tmp_path / "own.TOML"))
    assert (tariff.title, tariff.currency) == ("São Paulo", "€")


def with_period(**keys):
    return {"periods": PEAK["periods"] | {"own": keys}}


@pytest.mark.parametrize(
    ("tariff", "words"),
    [
        ({}, "`periods` is missing"),
        (FLAT | {"format": 2}, "Upgrade eplugin"),
        (FLAT | {"vat": 23}, "Write 23 % as 0.23"),
        (FLAT | {"fixed_per_mont": 1}, "Did you mean 'fixed_per_month'"),
        (FLAT | {"holidays": "Brasil"}, "ISO code"),
        (FLAT | {"holiday_dates": ["24-12"]}, "the month, then the day"),
        (FLAT | {"time_zone": "Lisbon"}, "unknown time zone"),
        (FLAT | {"extends": "own.toml"}, "circle"),
        (FLAT | {"series": {"file": "absent.csv", "unit": "per_mwh"}}, "absent.csv does not exist"),
        (FLAT | {"compensation": {"price": 0.1}}, "`price` has no effect"),
        (FLAT | {"compensation": {"kind": "net_billing", "expiry_months": 6}}, "`expiry_months` has no effect"),
        (net_metering(price=0.1), "Give `cash_out_month`"),
        ({"periods": {"day": {"price": 1, "when": {"hours": "8-20"}}}}, "no period holds at 00:00"),
        (with_period(price=1), "both lack `when`"),
        (with_period(price=1, when={"hours": "20:30-22:00"}), "`peak` and `own` both hold at 20:30"),
        (with_period(price=1, when={"hours": "6pm-9pm"}), "not a range of hours"),
        (with_period(price=1, when={"months": [13]}), "`periods.own.when.1..months.1.` is 13"),
        (with_period(price="0,15", when={"hours": "1-2"}), "`periods.own.price` is '0,15'"),
        (with_period(when={"hours": "1-2"}), "either `price` or `tiers`"),
        (with_period(price=1, sell_price=1, when={"hours": "1-2"}), "would never be paid"),
        (
            with_period(tiers=[{"up_to": 9, "price": 1}, {"up_to": 5, "price": 1}, {"price": 1}]),
            "above that of the tier",
        ),
    ],
)
def test_a_bad_file(tmp_path, tariff, words):
    with pytest.raises(InputError, match=words) as raised:
        load_tariff(str(write_tariff(tmp_path, tariff)))
    assert "own.toml" in str(raised.value)


@pytest.mark.parametrize(
    ("name", "words"), [("brasil-ren687", "Did you mean 'brazil-ren687'"), ("no.toml", "not exist")]
)
def test_a_tariff_that_is_not_there(name, words):
    with pytest.raises(InputError, match=words):
        eplugin.tariffs(name)
