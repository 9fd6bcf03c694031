"""Options for a sweep, sorted into its axes and the ordinary keys of a study."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eplugin.core.errors import InputError
from eplugin.core.settings import read_toml
from eplugin.measured.settings import DataSource
from eplugin.study.loading import is_study_file
from eplugin.study.model.objects import is_path
from eplugin.study.settings import is_shipped
from eplugin.study.sweep.axes import is_several
from eplugin.study.sweep.settings import Sweep

_HOMES = {
    "pv_kwp": ("pv", "kwp"),
    **{key: ("pv", key) for key in ("tilt", "azimuth", "surface", "dc_ac_ratio", "inverter_kw", "losses")},
    "battery_kwh": ("battery", "capacity_kwh"),
    "export_limit_kw": ("grid", "export_limit_kw"),
    "grid_kw": ("grid", "capacity_kw"),
    "capex_per_wp": ("economics", "capex_per_wp"),
}
"""Where a study gives the one value of each axis."""
_RIVALS = {
    "inverter_kw": ("dc_ac_ratio",),
    "dc_ac_ratio": ("inverter_kw",),
    "surface": ("tilt", "azimuth", "east_west"),
}
_MODEL_SUFFIXES = (".idf", ".epjson", ".json", ".imf", ".osm")


def sort_options(source: Any, options: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The arguments of `study_from`. Several values become an axis; a single one takes the place of the file's axis."""
    keys = {key: dict(value) if isinstance(value, Mapping) else value for key, value in options.items()}
    keys = {key: value for key, value in keys.items() if value is not None}
    in_file = read_toml(source, "study file") if is_study_file(source) else {}
    if _is_data(source) or "data" in in_file:
        own = {key for key in DataSource.model_fields.keys() & keys.keys() if key != "pv" or isinstance(keys[key], str)}
        keys["data"] = {**keys.get("data", {}), **{key: keys.pop(key) for key in own}}
        if not in_file:
            keys["data"]["file"], source = source, None
    elif for_data := [key for key, value in keys.pop("data", {}).items() if value is not None and key != "pv_file"]:
        raise InputError(f"`{min(for_data)}` is for measured data, and this is a model", remedy="Leave it out.")
    if "tariff" in keys:
        keys.setdefault("economics", {})["tariff"] = keys.pop("tariff")
    sweep = keys.pop("sweep", {})
    sweep |= {key: keys.pop(key) for key in keys.keys() & Sweep.model_fields.keys() - {"weather", "house", "edits"}}
    _sort_designs(keys, sweep)
    _sort_variants(keys, sweep)
    _complete_tables(keys, sweep, in_file, modelled=bool(source or keys.get("weather") or sweep.get("weather")))
    return source, keys | ({"sweep": sweep} if sweep else {})


def _is_data(source: Any) -> bool:
    if not is_path(source) or is_study_file(source) or is_shipped(str(source)):
        return False
    return Path(source).suffix.lower() not in _MODEL_SUFFIXES


def _sort_designs(keys: dict[str, Any], sweep: dict[str, Any]) -> None:
    for axis, (table, key) in _HOMES.items():
        value = keys[table].get(key) if isinstance(keys.get(table), dict) else None
        if value is not None and axis not in sweep:
            sweep[axis] = keys[table].pop(key)
            if not keys[table]:
                del keys[table]
    for axis in _RIVALS.keys() & sweep.keys():
        for rival in _RIVALS[axis]:
            sweep.setdefault(rival, ())


def _sort_variants(keys: dict[str, Any], sweep: dict[str, Any]) -> None:
    if isinstance(keys.get("weather"), list | tuple):
        sweep["weather"] = keys.pop("weather")
    elif "weather" in keys:
        sweep.setdefault("weather", ())
    for table in ("house", "edits"):
        if isinstance(given := keys.get(table), dict):
            axes = {key: given.pop(key) if is_several(given[key]) else () for key in list(given)}
            sweep[table] = axes | dict(sweep.get(table, {}))


def _complete_tables(keys: dict[str, Any], sweep: dict[str, Any], in_file: dict[str, Any], *, modelled: bool) -> None:
    """A [pv] or [battery] table need not give the size that is swept. It gets one, which no design uses."""

    def table(name: str) -> dict[str, Any]:
        parts = [part for part in (in_file.get(name), keys.get(name)) if isinstance(part, dict)]
        return {key: value for part in parts for key, value in part.items()}

    swept = {key for key, value in (table("sweep") | sweep).items() if not isinstance(value, tuple) or value}
    if "pv_kwp" in swept and table("pv") and not table("pv").keys() & {"kwp", "arrays"}:
        if not modelled or ("data" in in_file and "weather" not in swept | in_file.keys() | keys.keys()):
            raise InputError("modelling PV needs weather", remedy="Give -w WEATHER, or `weather` in the study file.")
        keys.setdefault("pv", {})["kwp"] = 1
    if "battery_kwh" in swept and table("battery") and "capacity_kwh" not in table("battery"):
        keys.setdefault("battery", {})["capacity_kwh"] = 0
