import numpy as np
import pandas as pd
import pvlib
import pytest

from eplugin.core.errors import InputError
from eplugin.solar.epw import Location, read_epw, write_epw, write_for_engine
from tests.solar.engine import simulate
from tests.solar.files import REAL, miami_lines, read, real, saved, with_field
from tests.support import MIAMI, ROOT

AWKWARD = ("florianopolis", "lisboa", "quarter-hours", "leap", "meteonorm", "pvgis")
SITE = Location(name="Here, there", latitude=-20, longitude=-44, utc_offset_hours=-3, elevation_m=800)


def test_reads_what_pvlib_reads():
    weather, (data, site) = read(MIAMI), pvlib.iotools.read_epw(MIAMI)
    assert (weather.latitude, weather.longitude, weather.utc_offset_hours) == (25.82, -80.3, site["TZ"])
    assert (weather.first_day, weather.last_day, weather.has_leap_day) == ((1, 1), (12, 31), False)
    assert not weather.generated
    for ours, theirs in {"dni_w_m2": "dni", "temperature_c": "temp_air", "wind_m_s": "wind_speed"}.items():
        assert (weather.data[ours].to_numpy() == data[theirs].to_numpy()).all()
    assert (weather.data.index.hour == data.index.hour).all()


@pytest.mark.parametrize("name", [n if n in AWKWARD else pytest.param(n, marks=pytest.mark.slow) for n in REAL])
def test_the_engine_reads_the_same_values_from_its_copy(name, tmp_path):
    weather = real(name)
    variables = ("Site Outdoor Air Drybulb Temperature", "Site Horizontal Infrared Radiation Rate per Area")
    objects = "".join(f"Output:Variable,*,{variable},Timestep;" for variable in variables)
    seen = simulate(weather, tmp_path, objects, timestep=weather.steps_per_hour)
    assert len(weather.data) == {"leap": 8784, "quarter-hours": 52 * 96}.get(name, 8760)
    assert seen["Environment", variables[0]] == pytest.approx(weather.data["temperature_c"].to_numpy())
    assert seen["Environment", variables[1]] == pytest.approx(weather.data["infrared_w_m2"].to_numpy())
    pd.testing.assert_frame_equal(read_epw(tmp_path / "in.epw").data, weather.data)


SAVED_AS = {
    "utf-16": lambda lines: "\r\n".join(lines).encode("utf-16"),
    "empty rows and padding": lambda lines: "\n\n".join(line + ",,," for line in lines).encode(),
    "a title above": lambda lines: "\n".join(["Miami weather", *lines]).encode("utf-8-sig"),
    "decimal commas": lambda lines: "\n".join(lines).replace(",", ";").replace(".", ",").encode(),
    "quoted": lambda lines: "\n".join('"' + x.replace('"', "").replace(",", '","') + '"' for x in lines).encode(),
    "lower case": lambda lines: "\n".join(lines).lower().encode(),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_saved_another_way_gives_the_same_weather(form, tmp_path):
    (tmp_path / "saved.epw").write_bytes(SAVED_AS[form](miami_lines()))
    weather = read_epw(tmp_path / "saved.epw")
    assert (weather.latitude, weather.elevation_m) == (25.82, 11)
    pd.testing.assert_frame_equal(weather.data, read(MIAMI).data)


DAMAGE = {
    "cut off: its rows end on 01-10": lambda lines: lines[: 8 + 240],
    "cut off: it ends within 01-11": lambda lines: lines[: 8 + 245],
    "line 8768: the file is cut off": lambda lines: [*lines[:-1], lines[-1][:-22]],
    "a header and no records": lambda lines: lines[:8],
    "line 101: a record is missing": lambda lines: lines[:100] + lines[101:],
    "line 102: a record is missing, repeated": lambda lines: lines[:101] + lines[100:],
    "line 59, field 7: 'warm' is not a number": lambda lines: with_field(lines, 6, "warm", [50]),
    "line 59: this row has 36 fields": lambda lines: with_field(lines, 6, "20,5", [50]),
    "hours run from 1 to 24": lambda lines: with_field(lines, 3, lambda hour: int(hour) - 1, range(8760)),
    "no LOCATION line": lambda lines: lines[1:],
    "the latitude is 258.2": lambda lines: [lines[0].replace("25.82", "258.2"), *lines[1:]],
    "LOCATION line: five names": lambda lines: ["LOCATION,Miami", *lines[1:]],
}


@pytest.mark.parametrize("message", DAMAGE)
def test_a_damaged_file_is_refused_with_its_place(message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_epw(saved(tmp_path, DAMAGE[message](miami_lines())))


def test_missing_values_are_filled_as_the_engine_fills_them(tmp_path):
    lines = with_field(with_field(miami_lines(), 6, 99.9, range(30, 36)), 14, 9999, range(30, 36))
    weather = read_epw(saved(tmp_path, with_field(lines, 6, "", [40])))
    variables = {
        "temperature_c": "Site Outdoor Air Drybulb Temperature",
        "dni_w_m2": "Site Direct Solar Radiation Rate per Area",
    }
    objects = "".join(f"Output:Variable,*,{variable},Hourly;" for variable in variables.values())
    seen = simulate(weather, tmp_path, objects, timestep=1, last=(1, 3))
    assert weather.data["temperature_c"].isna().sum() == 7
    for name, variable in variables.items():
        assert weather.filled(name)[30:41] == pytest.approx(seen["Environment", variable][30:41])


def test_the_copy_describes_the_rows_that_are_there(tmp_path):
    lines = miami_lines()
    write_for_engine(read_epw(saved(tmp_path, lines[:8] + lines[8 + 31 * 24 : 8 + 41 * 24])), tmp_path / "copy.epw")
    assert (tmp_path / "copy.epw").read_text().splitlines()[7] == "DATA PERIODS,1,1,Data,Sunday,2/1,2/10"


@pytest.mark.parametrize(("first", "days"), [("2020-02-20", 20), ("2019-07-01", 366), ("2019-01-01", 731)])
def test_a_new_file_reads_back_on_its_own_dates(first, days, tmp_path):
    start = pd.date_range(first, periods=24 * days, freq="h", tz=SITE.zone)
    temperature = np.where(start.hour == 5, np.nan, start.day)
    write_epw(tmp_path / "new.epw", SITE, start.tz_convert("UTC"), {"temperature_c": temperature}, source="a,\nb")
    weather = read_epw(tmp_path / "new.epw")
    assert (weather.name, weather.has_leap_day, weather.leap_flag, weather.spliced) == ("Here there", True, True, False)
    assert (weather.data.index == start).all()
    np.testing.assert_array_equal(weather.data["temperature_c"], temperature)
    assert weather.data["ghi_w_m2"].isna().all()
    with pytest.raises(InputError, match="already exists"):
        write_epw(tmp_path / "new.epw", SITE, start, {}, source="")
    with pytest.raises(InputError, match="whole days"):
        write_epw(tmp_path / "other.epw", SITE, start[1:], {}, source="")


def test_cells_after_the_location_s_ninth_are_ignored():
    weather = read_epw(ROOT / "tests/measured/cases/location_extra_field.epw")
    assert (weather.days, weather.latitude, weather.utc_offset_hours) == (3, 34, -8)
    assert weather.filled("ghi_w_m2").sum() / 3000 == pytest.approx(2.0587, abs=1e-4)  # the column's plain sum
