"""Options for a sweep, sorted into its axes and the ordinary keys of a study."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from eplugin.core.errors import InputError
from eplugin.core.records import Json
from eplugin.core.settings import read_toml
from eplugin.study.axes import is_several
from eplugin.study.overlay import is_study_file
from eplugin.study.parameters import SWEPT

_RIVALS = {
    "inverter_kw": ("dc_ac_ratio",),
    "dc_ac_ratio": ("inverter_kw",),
    "surface": ("tilt", "azimuth", "east_west"),
}


def sort_options(source: Any, given: Json, *, is_data: bool) -> tuple[Any, Json]:
    """The study file or model, and the keys. Several values become an axis; one takes the place of the file's axis."""
    keys = {key: dict(value) if isinstance(value, Mapping) else value for key, value in given.items()}
    in_file = read_toml(source, "study file") if is_study_file(source) else {}
    if is_data:
        keys["data"], source = {**keys.get("data", {}), "file": source}, None
    elif "data" not in in_file:
        data = {key: value for key, value in keys.pop("data", {}).items() if value is not None}
        keys["year"] = data.pop("year", None)
        if data:
            raise InputError(f"`{min(data)}` is for measured data, and this is a model", remedy="Leave it out.")
    sweep = keys.pop("sweep", {})
    _sort_designs(keys, sweep)
    _sort_variants(keys, sweep)
    _complete_tables(keys, sweep, in_file, modelled=bool(source or keys.get("weather") or sweep.get("weather")))
    return source, keys | ({"sweep": sweep} if sweep else {})


def _sort_designs(keys: Json, sweep: Json) -> None:
    for axis, parameter in SWEPT.items():
        table, key = parameter.key.split(".")
        value = keys[table].get(key) if isinstance(keys.get(table), dict) else None
        if value is not None and axis not in sweep:
            sweep[axis] = keys[table].pop(key)
            if not keys[table]:
                del keys[table]
    for axis in _RIVALS.keys() & sweep.keys():
        for rival in _RIVALS[axis]:
            sweep.setdefault(rival, ())


def _sort_variants(keys: Json, sweep: Json) -> None:
    if isinstance(keys.get("weather"), list | tuple):
        sweep["weather"] = keys.pop("weather")
    elif "weather" in keys:
        sweep.setdefault("weather", ())
    for table in ("house", "edits"):
        if isinstance(given := keys.get(table), dict):
            axes = {key: given.pop(key) if is_several(given[key]) else () for key in list(given)}
            sweep[table] = axes | dict(sweep.get(table, {}))


def _complete_tables(keys: Json, sweep: Json, in_file: Json, *, modelled: bool) -> None:
    """A [pv] or [battery] table need not give the size that is swept. It gets one, which no design uses."""

    def table(name: str) -> Json:
        parts = [part for part in (in_file.get(name), keys.get(name)) if isinstance(part, dict)]
        return {key: value for part in parts for key, value in part.items()}

    swept = {key for key, value in (table("sweep") | sweep).items() if not isinstance(value, tuple) or value}
    if "pv_kwp" in swept and table("pv") and not table("pv").keys() & {"kwp", "arrays"}:
        if not modelled or ("data" in in_file and "weather" not in swept | in_file.keys() | keys.keys()):
            raise InputError("modelling PV needs weather", remedy="Give -w WEATHER, or `weather` in the study file.")
        keys.setdefault("pv", {})["kwp"] = 1
    if "battery_kwh" in swept and table("battery") and "capacity_kwh" not in table("battery"):
        keys.setdefault("battery", {})["capacity_kwh"] = 0
