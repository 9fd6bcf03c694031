"""Analysing measured data or an existing run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from eplugin.api.result import Result, make_result
from eplugin.core.errors import InputError
from eplugin.core.files import StrPath
from eplugin.core.settings import Settings, read_toml
from eplugin.measured.settings import DataSource
from eplugin.study.loading import is_study_file
from eplugin.study.metered.data import check_apart
from eplugin.study.model.objects import Given, is_path, study_from
from eplugin.study.results.folder import check_destination
from eplugin.study.single import outcome_of


def analyse(data: StrPath, weather: Any = None, *, output: StrPath | None = None, **keys: Any) -> Result:
    """Indices, profiles and economics of a meter file, an EnergyPlus output, a result folder, or a study with `[data]`.

    Every key of a study's `[data]` table can be given by name (`load="GC"`, `unit="kW"`), and so can the study's own,
    a table as a dict (`battery={"capacity_kwh": 5}`). `pv` is a column's name, or a dict such as `{"kwp": 5}`, which
    with `weather` models the PV. For measured PV, `pv_kwp` gives the size. Nothing is saved without `output`.
    """
    source = take_keys(keys, DataSource)
    if not isinstance(source.get("pv") or "", str):
        keys["pv"] = source.pop("pv")
    if (kwp := keys.pop("pv_kwp", None)) is not None:
        keys["pv"] = {**(keys.get("pv") or {}), "kwp": kwp}
    return analyse_with(data, source, {**keys, "weather": weather, "output": output})


def analyse_with(data: StrPath, source: Mapping[str, Any], keys: Mapping[str, Any]) -> Result:
    """The same, with the keys of `[data]` and the study's own given apart."""
    with data_study(data, source, keys) as given:
        return make_result(given.kept_with(outcome_of(given.study)), given.study.output)


def take_keys(keys: dict[str, Any], table: type[Settings]) -> dict[str, Any]:
    """Take the keys of one table out of a function's keyword arguments."""
    return {key: keys.pop(key) for key in table.model_fields.keys() & keys.keys()}


@contextmanager
def data_study(data: StrPath, source: Mapping[str, Any], keys: Mapping[str, Any]) -> Iterator[Given]:
    """The study of a data file, or of a study file with `[data]`, once its result folder is known to be free."""
    if not is_path(data):
        raise InputError(f"a {type(data).__name__} is not a file", remedy="Save the data as CSV, and give its path.")
    study_file = data if is_study_file(data) else None
    if study_file and "data" not in read_toml(study_file, "study file"):
        raise InputError(
            "this study has no [data] table", file=data, remedy="Add one, or simulate it with `eplugin run`."
        )
    with study_from(study_file, {**keys, "data": {**source, "file": None if study_file else data}}) as given:
        assert given.study.data
        if given.study.output:
            check_apart(given.study.data.file, given.study.output)
            check_destination(given.study.output)
        yield given
