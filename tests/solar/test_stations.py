import socket

import pytest

from eplugin.api.weather import find_weather
from eplugin.core.errors import InputError
from eplugin.solar.stations import choose


@pytest.fixture(autouse=True)
def _offline(monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("the search went to the network"))


@pytest.mark.parametrize("query", ["São Paulo", "sao paulo", "SAO-PAULO bra", "837800"])
def test_the_studys_station_comes_first_with_or_without_accents(query):
    found = find_weather(query)["id"].tolist()
    assert found[0] == "BRA_Sao.Paulo-Congonhas.837800_SWERA"
    (tmyx,) = (each for each in found if "Congonhas.AP.837800_TMYx" in each)
    assert tmyx.rpartition("-")[2] >= "2025" and tmyx[-4:].isdigit()


@pytest.mark.parametrize("place", [(-27.67, -48.55), "-27.67 -48.55", "27.67°S, 48.55°W"])
def test_the_nearest_come_first(place):
    found = find_weather(place)
    assert found["name"][0] == "Florianópolis" and found["distance_km"].is_monotonic_increasing


def test_a_degree_of_latitude_is_111_km():
    found = find_weather((57.41, 15.68), limit=200).set_index("name")
    assert found.loc["Linköping", "distance_km"] == pytest.approx(111.2, abs=0.1)


def test_a_download_needs_one_station():
    assert choose("Brasilia").url.endswith("BRA/BRA_Brasilia.833780_SWERA/BRA_Brasilia.833780_SWERA.epw")
    assert choose("BRA_DF_Brasilia.867150_TMYx.2009-2023.epw").url.endswith("867150_TMYx.2009-2023.zip")
    with pytest.raises(InputError, match="stations match 'Chicago'"):
        choose("Chicago")


@pytest.mark.parametrize(
    ("place", "message"), [("Linkopink", "Did you mean"), ("95 10", "no place at"), (" ", "no place")]
)
def test_a_place_that_is_not_found(place, message):
    with pytest.raises(InputError, match=message):
        find_weather(place)
