"""Finding, downloading, checking, generating and converting weather files."""

from __future__ import annotations

import re
import shutil
from dataclasses import asdict
from pathlib import Path
from typing import Unpack

import pandas as pd

from eplugin.core.errors import InputError
from eplugin.core.files import StrPath, new_file
from eplugin.core.records import Json
from eplugin.solar import stations
from eplugin.solar.source import generated_note, load_means, load_weather
from eplugin.study.keywords import keys_of, takes
from eplugin.study.solar_parameters import MeansOptions, StationOptions

_DEGREES = r"([-+]?\d+(?:\.\d+)?)°?"
_COORDINATES = re.compile(rf"\s*{_DEGREES}\s*([NS]?)[\s,;]+{_DEGREES}\s*([EW]?)\s*", re.IGNORECASE)


def find_weather(place: str | tuple[float, float], *, limit: int = 10) -> pd.DataFrame:
    """Stations by name, with or without accents, or the nearest to (latitude, longitude). It works offline."""
    if limit < 1:
        raise InputError(f"the limit is {limit}", remedy="Give 1 or more.")
    if isinstance(place, str) and (found := _COORDINATES.fullmatch(place.replace("−", "-"))):
        north, east = float(found[1]), float(found[3])
        place = (-abs(north) if found[2].upper() == "S" else north, -abs(east) if found[4].upper() == "W" else east)
    if isinstance(place, str):
        return pd.DataFrame({"id": each.id, **asdict(each)} for each in stations.by_name(place)[:limit])
    nearest = stations.by_distance(*place)[:limit]
    return pd.DataFrame({"id": each.id, **asdict(each), "distance_km": km} for each, km in nearest)


def get_weather(station: str, *, output: StrPath | None = None) -> Path:
    """Download an EPW file into the cache, once, by a station's id or name or by its address. `output` gets a copy."""
    from eplugin.solar.download import download

    url = station if station.lower().startswith(("http://", "https://")) else stations.choose(station).url
    if output is None:
        return download(url)
    if Path(output).is_dir():
        output = Path(output) / download(url).name
    with new_file(output) as scratch:
        shutil.copyfile(download(url), scratch)
    return Path(output)


def check_weather(weather: StrPath, *, repair: StrPath | None = None) -> Json:
    """A weather file's site, totals and faults. `repair` names a new file for a repaired copy, which is checked too."""
    from eplugin.solar import check
    from eplugin.solar.repair import repair_weather

    read = load_weather(weather)
    findings = check.check_weather(read)
    summary = {
        "format": 1,
        "file": str(read.path),
        **{key: getattr(read, key) for key in ("name", "latitude", "longitude", "utc_offset_hours", "elevation_m")},
        **{key: getattr(read, key) for key in ("days", "steps_per_hour", "generated")},
        "ghi_kwh_m2_day": float(read.filled("ghi_w_m2").mean()) * 24 / 1000,
        "closure": check.closure(read),
        "findings": [asdict(finding) for finding in findings],
        "warnings": [*generated_note(read), *(finding.message for finding in findings)],
    }
    if repair is not None:
        changes = repair_weather(read, repair)
        summary["repaired"] = {"changes": changes, **check_weather(repair)}
    return summary


@takes(MeansOptions, "format")
def generate_weather(
    means: StrPath | None = None, *, output: StrPath, seed: int = 0, **options: Unpack[MeansOptions]
) -> Path:
    """Write an hourly EPW file from twelve monthly means.

    `means` is a city with shipped normals, a TOML or CSV file, or an EPW file whose own means are taken.
    The options add to it or replace its keys.
    """
    from eplugin.solar.generate import generate_epw

    values = keys_of(MeansOptions, options)
    if means is None and not values:
        raise InputError("there are no monthly means", remedy="Name a city such as sao-paulo, or a file of means.")
    generate_epw(load_means(means, values), output, seed=seed)
    return Path(output)


@takes(StationOptions, "unit", "counter", "file")
def convert_weather(measurements: StrPath, *, output: StrPath, **options: Unpack[StationOptions]) -> Json:
    """Write an hourly EPW file from a station's CSV, TSV or xlsx file, and say what was decided and what was filled.

    The options give what the file leaves open.
    """
    from eplugin.analyses.station_weather import convert_station
    from eplugin.measured.station import StationFile

    keys = keys_of(StationOptions, options)
    fill_from, of_the_file = keys.pop("fill_from", None), keys.pop("data", {})
    station = StationFile.parse({"file": measurements, **of_the_file, **keys})
    made = convert_station(station, Path(output), load_weather(fill_from) if fill_from else None)
    checked = check_weather(output)
    return checked | made | {"warnings": made["warnings"] + checked["warnings"]}
