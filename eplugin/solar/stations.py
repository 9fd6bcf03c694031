"""Weather stations by name or by coordinates, offline: the studies' own, then idfkit's index of TMYx files."""

from __future__ import annotations

import csv
import os
from dataclasses import dataclass
from functools import cache

import numpy as np

from eplugin.core.errors import InputError, did_you_mean
from eplugin.core.files import cache_folder, shipped
from eplugin.solar.means import slug

_EARTH_RADIUS_KM = 6371.0
_STAY_OFFLINE = "IDFKIT_NO_WEATHER_UPDATE_CHECK"


@dataclass(frozen=True, kw_only=True)
class Station:
    """A weather file that can be downloaded. `study` names the study whose site it stands for, if any."""

    name: str
    country: str
    latitude: float
    longitude: float
    url: str
    study: str = ""

    @property
    def id(self) -> str:
        """The file's name without its ending."""
        return self.url.rpartition("/")[2].removesuffix(".zip").removesuffix(".epw")


def by_name(query: str) -> list[Station]:
    """Stations in whose name, country code or WMO number each word of `query` begins a word; the best first."""
    wanted = slug(query)
    if not wanted:
        raise InputError("no place was given", remedy="Give a name, or a latitude and a longitude.")
    words = wanted.split("-")
    found = [station for station, text in _searchable() if all(f"-{word}" in text for word in words)]
    if not found:
        towns = {station.name.partition("-")[0] for station, _ in _searchable()}
        remedy = f"{did_you_mean(wanted.replace('-', ' '), towns)} Try the local spelling, or coordinates."
        raise InputError(f"no weather station is called {query!r}", remedy=remedy.strip())

    def rank(station: Station) -> tuple[bool, ...]:
        name = f"-{slug(station.name)}-"
        return f"-{wanted}-" not in name, not station.study, not name.startswith(f"-{wanted}")

    return sorted(found, key=rank)


def by_distance(latitude: float, longitude: float) -> list[tuple[Station, float]]:
    """All stations with their great-circle distances in km, the nearest first."""
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError(
            f"there is no place at {latitude:g}, {longitude:g}",
            remedy="Give the latitude (to ±90°), then the longitude (to ±180°); south and west are negative.",
        )
    stations = _newest()
    north, east = np.radians([(station.latitude, station.longitude) for station in stations]).T
    here = np.radians(latitude)
    cosine = np.sin(here) * np.sin(north) + np.cos(here) * np.cos(north) * np.cos(east - np.radians(longitude))
    km = _EARTH_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1))
    return [(stations[i], float(km[i])) for i in np.argsort(km, kind="stable")]


def choose(query: str) -> Station:
    """The station with this id, or the only one of this name, where a study's station goes before the others."""
    name = query.strip().lower().removesuffix(".epw").removesuffix(".zip")
    for stations in (_catalogue, _index):
        if exact := [station for station in stations() if station.id.lower() == name]:
            return exact[0]
    found = by_name(query)
    own = [station for station in found if station.study and f"-{slug(query)}-" in f"-{slug(station.name)}-"]
    if len(own or found) > 1:
        listed = "".join(f"\n  {station.id}" for station in found[:8])
        raise InputError(
            f"{len(found)} stations match {query!r}, among them:{listed}",
            remedy="Give one of these ids; `eplugin weather find` lists more.",
        )
    return (own or found)[0]


@cache
def _catalogue() -> list[Station]:
    with (shipped("weather") / "stations.csv").open(encoding="utf-8", newline="") as file:
        return [
            Station(latitude=float(row.pop("latitude")), longitude=float(row.pop("longitude")), **row)
            for row in csv.DictReader(file)
        ]


@cache
def _index() -> list[Station]:
    from idfkit.weather import StationIndex

    before = os.environ.get(_STAY_OFFLINE)
    os.environ[_STAY_OFFLINE] = "1"
    try:
        entries = StationIndex.load(cache_dir=cache_folder("stations")).stations
    finally:
        if before is None:
            del os.environ[_STAY_OFFLINE]
        else:
            os.environ[_STAY_OFFLINE] = before
    return [
        Station(name=e.city.replace(".", " "), country=e.country, latitude=e.latitude, longitude=e.longitude, url=e.url)
        for e in entries
    ]


@cache
def _newest() -> list[Station]:
    """The catalogue, then each other station once, with its latest period."""
    own = {station.url for station in _catalogue()}
    latest = {station.url.rpartition("_")[0]: station for station in sorted(_index(), key=lambda s: s.id)}
    return [*_catalogue(), *(station for station in latest.values() if station.url not in own)]


@cache
def _searchable() -> list[tuple[Station, str]]:
    return [(station, f"-{slug(f'{station.name} {station.id}')}") for station in _newest()]
