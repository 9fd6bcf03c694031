"""Analysing measured data or an existing run."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import Any, Unpack

from eplugin.analyses.single import outcome_of
from eplugin.api.inputs import STUDY_KEYS, Given, is_data, study_from
from eplugin.api.result import Result
from eplugin.core.errors import InputError
from eplugin.core.files import StrPath
from eplugin.core.records import Json
from eplugin.core.settings import read_toml
from eplugin.study.keywords import keys_of, takes
from eplugin.study.overlay import is_study_file
from eplugin.study.parameters import AnalyseOptions


@takes(AnalyseOptions, *STUDY_KEYS)
def analyse(
    data: Any, weather: Any = None, *, output: StrPath | None = None, **options: Unpack[AnalyseOptions]
) -> Result:
    """Indices, profiles and economics of a meter file, an EnergyPlus output, a result folder, or a study with `[data]`.

    `data` may also be a DataFrame with a time index, and columns as in a file. `pv` is a column's name, or the table
    `[pv]` as a dict. With `weather` the PV is modelled. Nothing is saved without `output`.
    """
    with data_study(data, keys_of(AnalyseOptions, {**options, "weather": weather, "output": output})) as given:
        return given.result(outcome_of(given.study))


def data_study(data: Any, keys: Json) -> AbstractContextManager[Given]:
    """The study of some data, or of a study file with `[data]`."""
    if not is_data(data):
        raise InputError(f"a {type(data).__name__} is not a file", remedy="Give its path, or a DataFrame.")
    if not is_study_file(data):
        return study_from(None, keys | {"data": {**keys.get("data", {}), "file": data}})
    if "data" not in read_toml(data, "study file"):
        raise InputError(
            "this study has no [data] table", file=data, remedy="Add one, or simulate it with `eplugin run`."
        )
    return study_from(data, keys)
