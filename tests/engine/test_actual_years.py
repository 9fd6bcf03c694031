"""Actual weather runs the right year's rows under the right dates. The judge is the weather file's own text."""

import calendar
from datetime import date, timedelta

import pytest

import eplugin
from eplugin import InputError
from tests.api.test_hosts import OWN_SCRIPT
from tests.models import box, python
from tests.solar.files import miami_lines, real, saved

OUTDOORS = {"c": {"variable": "Site Outdoor Air Drybulb Temperature", "key": "Environment"}}


def mark(day):
    """A temperature that tells the date."""
    return round((day - date(2018, 1, 1)).days * 0.03, 1)


def weather(folder, first, last, *, leap_days=True):
    """Miami's sun on each day from `first` to `last`, under a header without years."""
    lines = miami_lines()
    rows = []
    for day in (first + timedelta(days=n) for n in range((last - first).days + 1)):
        if leap_days or (day.month, day.day) != (2, 29):
            for line in lines[8 + 24 * 150 : 8 + 24 * 151]:
                cells = line.split(",")
                cells[:3], cells[6:8] = (day.year, day.month, day.day), (mark(day), -20)
                rows.append(",".join(map(str, cells)))
    periods = f"DATA PERIODS,1,1,Data,Sunday,{first.month}/{first.day},{last.month}/{last.day}"
    return saved(folder, [*lines[:7], periods, *rows])


@pytest.fixture(scope="module")
def three_years(tmp_path_factory):
    return weather(tmp_path_factory.mktemp("years"), date(2018, 1, 1), date(2020, 12, 31))


def days_run(model, file, **study):
    """The first and the last day, once each day is seen to have had its own weather."""
    result = eplugin.run(model, file, record=OUTDOORS, timestep=1, **study)
    noon = result.tables["recorded"]["c"].at_time("12:00")
    assert noon.tolist() == pytest.approx([mark(stamp.date()) for stamp in noon.index])
    return str(noon.index[0].date()), str(noon.index[-1].date())


@pytest.mark.parametrize(
    ("period", "study", "days"),
    [
        ("6, 10, 2019, 6, 12, 2019", {}, ("2019-06-10", "2019-06-12")),
        ("6, 10, , 6, 12, , Monday", {}, ("2018-06-10", "2018-06-12")),
        ("2, 27, , 3, 1", {"year": 2020}, ("2020-02-27", "2020-03-01")),
        ("2, 27, , 3, 1", {"year": 2019}, ("2019-02-27", "2019-03-01")),
        ("12, 30, 2019, 1, 2, 2020", {}, ("2019-12-30", "2020-01-02")),
        ("12, 30, 2018, 3, 2, 2020", {}, ("2018-12-30", "2020-03-02")),
        ("1, 1, , 12, 31", {"year": 2020, "start": "12-29"}, ("2020-12-29", "2020-12-31")),
    ],
)
def test_a_file_of_several_years(period, study, days, three_years, tmp_path):
    assert days_run(box(tmp_path, period=period), three_years, **study) == days


def test_a_year_that_the_file_lacks_is_refused(three_years, tmp_path):
    with pytest.raises(InputError, match="one of 2018, 2019, 2020"):
        eplugin.run(box(tmp_path), three_years, year=2021)


def test_attach_notices_rows_of_another_year(three_years, tmp_path):
    model = box(tmp_path, period="6, 10, 2019, 6, 12, 2019")
    with pytest.raises(AssertionError, match="took the weather of 2018 for 2019-06-10"):
        python(OWN_SCRIPT, model, three_years, model, cwd=tmp_path)


def test_years_without_their_leap_day(tmp_path):
    file = weather(tmp_path, date(2019, 1, 1), date(2020, 12, 31), leap_days=False)
    assert days_run(box(tmp_path), file, year=2020) == ("2020-06-01", "2020-06-03")
    with pytest.raises(InputError, match="lacks some day of 02-27 to 03-02 in 2020"):
        eplugin.run(box(tmp_path), file, year=2020, start="02-27", end="03-02")


def test_a_file_with_no_whole_calendar_year_gives_twelve_months(tmp_path):
    file = weather(tmp_path, date(2019, 7, 1), date(2020, 9, 30))
    assert days_run(box(tmp_path, period="1, 1, , 12, 31"), file) == ("2019-07-01", "2020-06-30")


def test_twelve_months_over_new_year(tmp_path):
    file = weather(tmp_path, date(2018, 7, 1), date(2019, 6, 30))
    assert days_run(box(tmp_path, period="6, 1, 2006, 6, 3, 2006"), file) == ("2019-06-01", "2019-06-03")


def test_days_that_cannot_keep_their_dates_are_warned_of(tmp_path):
    file = weather(tmp_path, date(2018, 1, 1), date(2018, 12, 31))
    result = eplugin.run(box(tmp_path), file, start="12-31", end="01-01")
    assert result.flows.index[0].year == 2018
    assert any("passes the file's end" in warning for warning in result.warnings)


@pytest.mark.parametrize(("name", "year"), [("leap", 2012), ("meteonorm", 2013), ("quarter-hours", 2017)])
def test_real_files_are_dated_in_their_year_and_schedules_get_its_weekdays(name, year, tmp_path):
    use = (
        "Schedule:Compact, Use, , Through: 12/31, For: Weekends, Until: 24:00, 1, For: AllOtherDays, Until: 24:00, 0.5;"
    )
    result = eplugin.run(box(tmp_path, use=use, period="8, 15, , 8, 21, , Friday"), real(name).path)
    assert result.flows.index[0].year == year
    assert result.daily.load_kwh.tolist() == pytest.approx(
        [24 if calendar.weekday(year, 8, day) >= 5 else 12 for day in range(15, 22)]
    )


@pytest.mark.parametrize("name", ["lisboa", "pvgis"])
def test_typical_years_keep_the_models_weekdays(name, tmp_path):
    assert eplugin.run(box(tmp_path), real(name).path).flows.index[0].day_name() == "Sunday"
