"""Making a study from a file and from the options that are laid over it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eplugin.core.errors import InputError
from eplugin.core.files import StrPath
from eplugin.core.pv import PVArray
from eplugin.core.records import Json
from eplugin.core.settings import read_toml
from eplugin.economics.economics_table import names_a_file, without_rivals
from eplugin.study.study_file import DOE, TEMPLATES, Study, is_shipped


def is_study_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"


def names_a_model(source: object, *more_suffixes: str) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    return is_shipped(str(source)) or Path(source).suffix.lower() in (".idf", ".epjson", ".imf", ".osm", *more_suffixes)


def load_study(file: StrPath | None, options: Mapping[str, Any]) -> Study:
    """A study from a file, if any, with `options` laid over its keys. An option that is None is not given."""
    given = _absolute(_pruned(options))
    values = read_toml(file, "study file") if file else {}
    if isinstance(own := values.get("pv"), dict) and isinstance(new := given.get("pv"), dict):
        values["pv"] = _single_array_on_top(own, new)
    if isinstance(own := values.get("economics"), dict):
        values["economics"] = without_rivals(own, given.get("economics") or {})
    merged = _merged(values, given)
    if merged.get("economics") == {"extrapolate": False}:
        del merged["economics"]
    if isinstance(pv := merged.get("pv"), dict) and not {"kwp", "arrays"} & set(pv):
        template = TEMPLATES.get(str(merged.get("model")))
        if template is None or pv.keys() - template.known_keys():
            sweep = ", or use `eplugin sweep`" if "sweep" in merged else ""
            remedy = f"Give --pv-kwp, or `kwp` in the [pv] table{sweep}."
            raise InputError("the PV to add has no size", file=file, remedy=remedy)
        merged["house"] = _merged(merged.get("house", {}), merged.pop("pv"))  # they describe the house's own array
    return Study.parse(merged, file)


def laid_over(under: Mapping[str, Any], options: Mapping[str, Any]) -> Json:
    """Two sets of options as one."""
    given, merged = _pruned(options), dict(under)
    if "economics" in under:
        merged["economics"] = without_rivals(under["economics"], given.get("economics") or {})
    return _merged(merged, given)


def _pruned(options: Mapping[str, Any]) -> Json:
    """Without what is None, and without tables that held nothing else."""
    kept = {}
    for key, value in options.items():
        inner = _pruned(value) if isinstance(value, Mapping) and key != "options" else value
        if inner is not None and not (isinstance(value, Mapping) and value and not inner):
            kept[key] = inner
    return kept


def _absolute(options: Any, key: str = "") -> Any:
    """Paths in options count from the working folder, also when they are laid over a file that is elsewhere."""
    if isinstance(options, dict) and key != "options":
        return {name: _absolute(value, name) for name, value in options.items()}
    if isinstance(options, list | tuple):
        return [_absolute(value, key) for value in options]
    named = key in ("model", "weather", "output", "energyplus", "file", "pv_file", "tariff")
    named |= key == "load_shape" and str(options).lower() not in ("home", "office")
    if not named or not isinstance(options, str | os.PathLike):
        return options
    if isinstance(options, str) and (not names_a_file(options) if key == "tariff" else is_shipped(options)):
        return options
    return str(Path(options).expanduser().resolve())


def _single_array_on_top(own: Json, new: Mapping[str, Any]) -> Json:
    """The file's [pv] table in the shape that the options can be laid over."""
    arrays, own = own.get("arrays"), _without_rivals(own, new)
    if "arrays" in new:
        return {key: value for key, value in own.items() if key not in PVArray.model_fields}
    if isinstance(arrays, list) and len(arrays) == 1 and isinstance(arrays[0], dict):
        return _without_rivals({key: value for key, value in own.items() if key != "arrays"} | arrays[0], new)
    return own


def _without_rivals(own: Mapping[str, Any], new: Mapping[str, Any]) -> Json:
    """An option takes the place of the file's other ways of saying the same thing."""
    rivals = {
        "inverter_kw": ("dc_ac_ratio",),
        "dc_ac_ratio": ("inverter_kw",),
        "surface": ("tilt", "azimuth"),
        "tilt": ("surface",),
        "azimuth": ("surface",),
    }
    dropped = {rival for key in new for rival in rivals.get(key, ())}
    return {key: value for key, value in own.items() if key not in dropped}


def _merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> Json:
    merged = dict(under)
    for key, value in over.items():
        both_tables = isinstance(value, dict) and isinstance(under.get(key), dict)
        merged[key] = _merged(under[key], value) if both_tables else value
    return merged


def default_output(source: StrPath) -> Path:
    """Where a command saves without -o: the study file's `output`, else NAME-results in the working folder."""
    own = read_toml(source, "study file").get("output") if is_study_file(source) else None
    if isinstance(own, str):
        return Path(source).parent / Path(own).expanduser()
    return Path(f"{Path(os.fspath(source).removeprefix(DOE)).resolve().stem}-results")
