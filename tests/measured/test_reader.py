import datetime as dt
import random

import openpyxl
import pandas as pd
import pytest

from eplugin.core.errors import InputError
from eplugin.measured import table
from eplugin.measured.reader import read_series
from eplugin.measured.spelling import unit_in
from tests.measured.files import Read, hours, write

VALUES = [round(0.25 + (7 * n % 11) * 0.37, 2) for n in range(48)]
INDEX = pd.date_range("2023-03-13", periods=48, freq="h", tz="UTC")


def check(path, values=VALUES, index=INDEX, **options):
    series = read_series(path, **options)
    assert list(series) == pytest.approx(values)
    assert list(series.index) == list(index)
    return series


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%m/%d/%y %H:%M",
        "%d.%m.%Y %H.%M",
        "%d-%b-%y %H:%M",
        "%A %d %B %Y %Hh%M",
        "%b %d %Y %I %p",
        "%Y%m%d %H%M",
        "%Y%m%d%H%M",
        "%Y/%m/%d,%H:%M",
        "%Y-%m-%d,%H",
        "%Y-%m-%d,%H:00-%H:59",
    ],
)
def test_date_spellings(tmp_path, form):
    header = "date,time,x" if "," in form else "time,x"
    check(write(tmp_path, header, zip(hours(48, form=form), VALUES, strict=True)))


@pytest.mark.parametrize("stamps", [[44998 + n / 24 for n in range(48)], [1678665600 + 3600 * n for n in range(48)]])
def test_serial_and_unix_stamps(tmp_path, stamps):
    check(write(tmp_path, "time,x", zip(stamps, VALUES, strict=True)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", [";", "\t"])
def test_encodings_separators_titles_and_footers(tmp_path, encoding, separator):
    rows = [(stamp, str(value).replace(".", ",")) for stamp, value in zip(hours(48), VALUES, strict=True)]
    rows = [*rows[:5], (), *rows[5:], ("Total", "99,5"), ("Exported 2023-04-01 by the portal",)]
    header = f"Relatório\nDesde{separator}2023-03-13\n\nData{separator}Geração\n{separator}[kWh]"
    series = check(write(tmp_path, header, rows, separator=separator, encoding=encoding))
    assert series.name == "Geração [kWh]"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,5", "12,25", "1.000"], [1234.5, 12.25, 1000]),
        (["1,234.5", "12.25", "1,000"], [1234.5, 12.25, 1000]),
        (["1 234,5", "−2", ",5"], [1234.5, -2, 0.5]),
        (["2 500,000", "2 500,482", "2 501,100"], [2500, 2500.482, 2501.1]),
        (["950", "1,270", "1,311"], [950, 1270, 1311]),
        (["950", "1.270", "1.311"], [950, 1270, 1311]),
        (["0.950", "1.270", "1.311"], [0.95, 1.27, 1.311]),
        (["1.5 kWh", "2e1 kWh", "3 kWh"], [1.5, 20, 3]),
    ],
)
def test_number_marks(tmp_path, cells, expected):
    check(write(tmp_path, "time;x", zip(hours(3), cells, strict=True), separator=";"), expected, INDEX[:3])


def test_an_open_decimal_mark_is_asked_for(tmp_path):
    path = write(tmp_path, "time;x", zip(hours(2), ["1.272", "3.105"], strict=True), separator=";")
    with pytest.raises(InputError, match=r"1\.272 or 1272.*--decimal"):
        read_series(path)
    check(path, [1272, 3105], INDEX[:2], decimal="comma")


def test_an_open_date_order_is_asked_for(tmp_path):
    path = write(tmp_path, "time,x", zip(hours(48, "2023-03-01", "%d/%m/%Y %H:%M"), VALUES, strict=True))
    with pytest.raises(InputError, match=r"line 2.*--date-order dmy or --date-order mdy"):
        read_series(path)
    check(path, index=INDEX - pd.Timedelta(days=12), date_order="dmy")


def test_hours_from_1_to_24_end_their_intervals(tmp_path):
    rows = [(3, 13 + n // 24, n % 24 + 1, value) for n, value in enumerate(VALUES)] + [("Total", "", 600, 99)]
    check(write(tmp_path, "Month,Day,Hour,x", rows), year=2023)


@pytest.mark.parametrize("form", ["%m/%d  %H:%M:%S", '"%b %d, %I:%M %p"', "%d %b %H:%M"])
def test_stamps_without_a_year(tmp_path, form):
    check(write(tmp_path, "time,x", zip(hours(48, form=form), VALUES, strict=True)), year=2023)


def test_a_row_for_each_day_and_a_column_for_each_time(tmp_path):
    header = ",".join(["meter", "date", *(f"{hour}:00" for hour in range(1, 25))])
    rows = [("A1", "2023-03-13", *VALUES[:24]), ("A1", "2023-03-14", *VALUES[24:])]
    check(write(tmp_path, header, rows))


def test_rows_out_of_order_or_repeated(tmp_path):
    rows = list(zip(hours(48), VALUES, strict=True))
    rows += rows[10:20]
    random.Random(1).shuffle(rows)
    assert "Dropped 10 repeated rows." in check(write(tmp_path, "time,x", rows)).attrs["decisions"]


@pytest.mark.parametrize("zone", ["Europe/Lisbon", "America/Chicago", "Australia/Sydney"])
@pytest.mark.parametrize("form", ["start", "end", "start plus a step", "offset", "newest first"])
def test_clock_changes(tmp_path, zone, form):
    index = pd.date_range("2023-03-01", "2023-11-10", freq="30min", tz=zone)
    step = pd.Timedelta("30min")
    clock = {"end": (index + step).tz_localize(None), "start plus a step": index.tz_localize(None) + step}
    stamps = index.astype(str) if form == "offset" else clock.get(form, index.tz_localize(None)).astype(str)
    values = [n % 97 for n in range(len(index))]
    rows = list(zip(stamps, values, strict=True))
    path = write(tmp_path, "time,x", rows[::-1] if form == "newest first" else rows)
    check(path, values, index, tz=zone, stamps="end" if form in clock else "start")
    guessed = read_series(path, stamps="end" if form in clock else "start")
    assert list(guessed) == values
    assert list(guessed.index.tz_localize(None)) == list(index.tz_localize(None))
    assert guessed.attrs["zone_known"] == (form == "offset")


def test_a_logger_on_standard_time_keeps_every_row(tmp_path):
    path = write(tmp_path, "time,load kW", zip(hours(48, "2023-03-25"), VALUES, strict=True))
    read = Read(path, tz="Europe/Berlin")
    assert read.kwh["load"] == pytest.approx(sum(VALUES))
    assert "standard time (UTC+1)" in read.warned


def test_workbook_with_real_dates_and_a_cover_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Made by the portal"])
    sheet = book.create_sheet("Data")
    sheet.append(["Day", "Time", "Power (W)"])
    for stamp, value in zip(INDEX, VALUES, strict=True):
        sheet.append([stamp.date(), dt.time(stamp.hour), value])
    book.save(tmp_path / "meter.xlsx")
    check(tmp_path / "meter.xlsx")
    book.copy_worksheet(sheet)
    book.save(tmp_path / "meter.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        read_series(tmp_path / "meter.xlsx")
    check(tmp_path / "meter.xlsx", sheet="data")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,x\n", "no table"),
        ("a,b\n1,2\n3,4\n", "no column holds dates"),
        ("time,x\n2023-01-01 00:00,1,5\n2023-01-01 01:00,2,5\n", "line 2: .*more cells"),
        ("time,x\n2023-02-28 00:00,1\n2023-02-30 00:00,2\n2023-03-01 00:00,2\n", "line 3: '2023-02-30 00:00'"),
        ("time,x\n2023-01-01 00:00,1\n2023-01-01 25:00,2\n", "line 3"),
        ("time,x\n" + "2023-01-01,1\n2023-01-01,2\n2023-01-02,3\n2023-01-02,4\n", "different values"),
        ("time,x\n2023-01-01 00:00Z,1\n2023-01-01 01:00,2\n", "line 3: .*offset"),
        ("time,x,y\n2023-01-01 00:00,1,2\n2023-01-01 01:00,2,3\n", "several columns"),
        ("PK\x03\x04 cut short", "not a spreadsheet"),
        ("\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + "abc" * 20, "neither text"),
    ],
)
def test_bad_files_name_the_cause(tmp_path, text, message):
    (tmp_path / "bad.csv").write_bytes(text.encode("latin-1"))
    with pytest.raises(InputError, match=message):
        read_series(tmp_path / "bad.csv")


def test_limits(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate((table.LIMIT_MB + 1) * 10**6)
    with pytest.raises(InputError, match="over the limit"):
        read_series(tmp_path / "huge.csv")
    rows = zip(["1970-01-01 00:00", *hours(48, step="min")], [1, *VALUES], strict=True)
    with pytest.raises(InputError, match=r"1970-01-01.*over the limit"):
        Read(write(tmp_path, "time,load kW", rows))


def test_a_misspelt_column_or_zone_gets_a_suggestion(tmp_path):
    path = write(tmp_path, "time,Consumption", zip(hours(48), VALUES, strict=True))
    with pytest.raises(InputError, match="Did you mean 'Consumption'"):
        read_series(path, "consumtion")
    with pytest.raises(InputError, match="Did you mean 'Europe/Lisbon'"):
        read_series(path, tz="Lisbon")


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        *[(name, "kW") for name in ("Load K W", "load_k_w", "Load (kilowatts)", "LOAD[KW]")],
        *[(name, "kWh") for name in ("Load K Wh", "load kW·h", "Load, kilowatt-hours", "load_kwh")],
        *[(name, None) for name in ("GHI (W/m2)", "Price [EUR/MWh]", "Yield (kWh/kWp)", "Peak")],
    ],
)
def test_units_in_names(name, unit):
    assert unit_in(name) == unit


def test_stamps_that_are_not_understood_are_not_passed_over_as_a_title(tmp_path):
    stamps = [f"{stamp} summer" for stamp in hours(20)] + hours(28, "2023-03-13 20:00")
    with pytest.raises(InputError, match="'2023-03-13 00:00 summer' is not a valid date"):
        read_series(write(tmp_path, "time,x", zip(stamps, VALUES, strict=True)))
