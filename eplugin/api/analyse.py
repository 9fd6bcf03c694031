"""Analysing measured data or an existing run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from eplugin.api.result import Result
from eplugin.core.errors import InputError
from eplugin.core.files import StrPath
from eplugin.measured.settings import DataSource
from eplugin.study.analyse import analyse_study
from eplugin.study.folder import check_destination
from eplugin.study.loading import is_study_file
from eplugin.study.objects import is_path, study_from


def analyse(data: StrPath, weather: Any = None, *, output: StrPath | None = None, **keys: Any) -> Result:
    """Indices, profiles and economics of a meter file, an EnergyPlus output, a result folder, or a study with `[data]`.

    Every key of a study's `[data]` table can be given by name (`load="GC"`, `unit="kW"`), and so can the study's own,
    a table as a dict (`battery={"capacity_kwh": 5}`). `pv` is a column's name, or a dict such as `{"kwp": 5}`, which
    with `weather` models the PV. For measured PV, `pv_kwp` gives the size. Nothing is saved without `output`.
    """
    if not is_path(data):
        raise InputError(f"a {type(data).__name__} is not a file", remedy="Save the data as CSV, and give its path.")
    source = {key: keys.pop(key) for key in DataSource.model_fields.keys() & keys.keys()}
    if not isinstance(source.get("pv", ""), str):
        keys["pv"] = source.pop("pv")
    if (kwp := keys.pop("pv_kwp", None)) is not None:
        keys["pv"] = {**(keys.get("pv") or {}), "kwp": kwp}
    return analyse_with(data, source, {**keys, "weather": weather, "output": output})


def analyse_with(data: StrPath, source: Mapping[str, Any], keys: Mapping[str, Any]) -> Result:
    """The same, with the keys of `[data]` and the study's own given apart."""
    study_file = data if is_study_file(data) else None
    with study_from(study_file, {**keys, "data": {**source, "file": None if study_file else data}}) as given:
        if given.study.data is None:
            raise InputError("this study has no [data] table", file=data, remedy="Simulate it with `eplugin run`.")
        if given.study.output:
            check_destination(given.study.output)
        return Result.of(given.kept_with(analyse_study(given.study)), given.study.output)
