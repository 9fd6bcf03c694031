"""Bills: each row keeps its own start and length."""

from pathlib import Path

import pytest

from tests.measured.files import Read, write

CASES = Path(__file__).parent / "cases"


def periods(read):
    return [(f"{start:%Y-%m-%d}", hours / 24) for start, hours in read.flows["hours"].items()]


@pytest.mark.parametrize(
    ("name", "kwh", "first", "days"),
    [
        ("bills_month_names.csv", 77523, [("2017-01-01", 31), ("2017-02-01", 28)], 365),
        ("bills_july_to_june.csv", 65697, [("2023-07-01", 31), ("2023-08-01", 31)], 366),
        ("bills_mid_month.csv", 65697, [("2023-01-14", 30), ("2023-02-13", 30)], 365),
        ("bills_with_demand.csv", 65697, [("2023-01-01", 31), ("2023-02-01", 28)], 365),
    ],
)
def test_twelve_bills(name, kwh, first, days):
    read = Read(CASES / name)
    assert (read.kwh["load"], read.kwh["hours"] / 24, len(read.flows)) == (kwh, days, 12)
    assert periods(read)[:2] == first


@pytest.mark.parametrize(
    ("header", "months", "options"),
    [
        ("Mês", ["Novembro", "Dezembro", "Janeiro"], {"year": 2023}),
        ("Month", ["11", "12", "1"], {"year": 2023}),
        ("Period", ["Nov-23", "Dec-23", "Jan-24"], {}),
        ("Year,Month", ["2023,Nov", ",Dec", "2024,Jan"], {}),
    ],
)
@pytest.mark.parametrize("way", [1, -1])
def test_months_run_on_into_the_next_year(tmp_path, header, months, options, way):
    rows = list(zip(months, [300, 410, 350], strict=True))[::way]
    if "," in header and way < 0:
        rows[1] = ("2023,Dec", 410)
    read = Read(write(tmp_path, f"{header},Usage kWh", [*rows, ("Total" + "," * ("," in header), 1060)]), **options)
    assert periods(read) == [("2023-11-01", 30), ("2023-12-01", 31), ("2024-01-01", 31)]
    assert list(read.flows["load_kwh"]) == [300, 410, 350]


def test_a_reading_day_ends_its_bill(tmp_path):
    bills = [("2023-02-13", 410, 33), ("2023-03-15", 388, 30), ("2023-04-12", 401, 28), ("2023-05-14", 301, 32)]
    own = [("2023-01-11", 33), ("2023-02-13", 30), ("2023-03-15", 28), ("2023-04-12", 32)]
    assert periods(Read(write(tmp_path, "Read date,Usage (kWh),Days", bills))) == own
    read = Read(write(tmp_path, "Read date,Usage (kWh)", [bill[:2] for bill in bills]))
    assert (periods(read)[1:], read.kwh["load"]) == (own[1:], 1500)


def test_a_period_in_words_and_two_rates(tmp_path):
    bills = [("du 22/10/23 au 21/11/23", 100, 50), ("du 22/11/23 au 21/12/23", 90, 45)]
    read = Read(write(tmp_path, "Category,HP,HC", bills), unit="kWh", date_order="dmy")
    assert (periods(read), read.kwh["load"]) == ([("2023-10-22", 31), ("2023-11-22", 30)], 285)
