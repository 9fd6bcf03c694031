import numpy as np
import pandas as pd
import pvlib
import pytest

from eplugin.core.errors import InputError
from eplugin.solar.check import check_weather
from eplugin.solar.epw import read_epw
from eplugin.solar.repair import repair_weather
from tests.solar.files import miami_lines, read, real, saved, with_field
from tests.support import CHICAGO, MIAMI


def sizes(weather):
    return {finding.kind: finding.size for finding in check_weather(weather)}


def repaired(weather, folder):
    repair_weather(weather, folder / "repaired.epw")
    return read_epw(folder / "repaired.epw")


@pytest.mark.parametrize("file", ["salvador", "madrid", MIAMI, CHICAGO], ids=["salvador", "madrid", "miami", "chicago"])
def test_a_clean_file_draws_no_warning(file):
    assert check_weather(real(file) if isinstance(file, str) else read(file)) == []


def test_florianopolis_is_warned_of_and_its_copy_closes(tmp_path):
    weather = real("florianopolis")
    message = check_weather(weather)[0].message
    assert "78 %" in message and "shortfall of 22 %" in message and "--repair" in message
    assert check_weather(repaired(weather, tmp_path)) == []
    data, site = pvlib.iotools.read_epw(tmp_path / "repaired.epw")
    sun = pvlib.solarposition.get_solarposition(data.index + pd.Timedelta("30min"), site["latitude"], site["longitude"])
    parts = data["dni"].to_numpy() @ np.cos(np.radians(sun["zenith"].to_numpy())).clip(0) + data["dhi"].sum()
    assert parts == pytest.approx(data["ghi"].sum(), rel=0.005)
    assert data["ghi"].sum() == pytest.approx(weather.data["ghi_w_m2"].sum(), rel=0.001)
    assert (data["temp_air"].to_numpy() == weather.data["temperature_c"].to_numpy()).all()


@pytest.mark.parametrize(("name", "late"), [("sao-paulo", 25), ("uppsala", 25), ("lisboa", -37)])
def test_real_shifts_are_measured_and_repaired(name, late, tmp_path):
    assert sizes(real(name)) == {"shift": pytest.approx(late, abs=4)}
    assert check_weather(repaired(real(name), tmp_path)) == []


@pytest.mark.parametrize(("offset", "late"), [("-6.0", 60), ("0.0", -300)])
def test_a_wrong_time_zone_shows_as_a_shift(offset, late, tmp_path):
    lines = miami_lines()
    weather = read_epw(saved(tmp_path, [lines[0].replace("-5.0", offset), *lines[1:]]))
    assert sizes(weather)["shift"] == pytest.approx(late, abs=3)
    assert check_weather(repaired(weather, tmp_path)) == []


def test_halved_beam_is_restored(tmp_path):
    clean = read(MIAMI).data
    weather = read_epw(saved(tmp_path, with_field(miami_lines(), 14, lambda dni: dni / 2, range(8760))))
    lost = (1 - clean["dhi_w_m2"].sum() / clean["ghi_w_m2"].sum()) / 2
    assert sizes(weather) == {"closure": pytest.approx(-lost, abs=0.003)}
    restored, bright = repaired(weather, tmp_path).data["dni_w_m2"], clean["ghi_w_m2"] > 100
    assert (restored - clean["dni_w_m2"])[bright].abs().mean() < 3


def test_gaps_are_counted_and_filled_and_nothing_else_changes(tmp_path):
    gap, lines = range(2400, 2448), miami_lines()
    for position, mark in {6: 99.9, 13: 9999, 14: 9999, 15: 9999}.items():
        lines = with_field(lines, position, mark, gap)
    weather = read_epw(saved(tmp_path, lines))
    messages = " ".join(finding.message for finding in check_weather(weather))
    assert "temperature is missing or out of range for 48 hours, the first on 04-11" in messages
    assert "beam irradiance is missing or out of range for 26 daylight hours" in messages
    fixed, clean = repaired(weather, tmp_path), read(MIAMI).data
    assert check_weather(fixed) == []
    pd.testing.assert_frame_equal(fixed.data.drop(clean.index[gap]), clean.drop(clean.index[gap]))
    assert fixed.data["ghi_w_m2"].iloc[gap].sum() == pytest.approx(clean["ghi_w_m2"].iloc[gap].sum(), rel=0.3)
    assert fixed.data["temperature_c"].iloc[gap].between(15, 32).all()


def test_a_file_with_ghi_alone_gets_beam_and_diffuse(tmp_path):
    weather = read_epw(saved(tmp_path, with_field(with_field(miami_lines(), 14, 0, range(8760)), 15, 0, range(8760))))
    assert sizes(weather) == {"closure": -1}
    assert repaired(weather, tmp_path).data["dhi_w_m2"].sum() == pytest.approx(
        read(MIAMI).data["dhi_w_m2"].sum(), rel=0.1
    )


def test_days_of_zeros_are_reported():
    assert sizes(real("pvgis"))["no_sun"] == 48


def test_the_leap_flag_is_checked_both_ways(tmp_path):
    (finding,) = check_weather(real("leap"))
    assert "29 February" in finding.message and "366 days" in finding.message
    assert check_weather(repaired(real("leap"), tmp_path)) == []
    lines = miami_lines()
    lines[4] = lines[4].replace("No", "Yes")
    (finding,) = check_weather(read_epw(saved(tmp_path, lines)))
    assert "365 days" in finding.message


def test_repair_never_overwrites(tmp_path):
    path = saved(tmp_path, miami_lines())
    before = path.read_bytes()
    with pytest.raises(InputError, match="already exists"):
        repair_weather(read_epw(path), path)
    assert path.read_bytes() == before
