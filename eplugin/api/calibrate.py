"""Fitting a study's parameters to measurements."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

from eplugin.analyses.calibration.fitting import calibrate_study
from eplugin.api.inputs import STUDY_KEYS, is_data, study_from
from eplugin.api.result import Result
from eplugin.core.errors import InputError
from eplugin.core.files import StrPath
from eplugin.core.records import Json
from eplugin.core.settings import read_toml
from eplugin.report.progress import progress_bar
from eplugin.sources.model.objects import is_path
from eplugin.study.keywords import keys_of, takes
from eplugin.study.overlay import is_study_file, names_a_model
from eplugin.study.parameters import CalibrateOptions


@takes(CalibrateOptions, *STUDY_KEYS)
def calibrate(
    model: Any,
    measured: Any = None,
    *,
    weather: Any = None,
    output: StrPath | None = None,
    progress: bool = False,
    **options: Unpack[CalibrateOptions],
) -> Result:
    """Fit parameters within bounds on one period of the measurements, and score the result on another.

    `model` is what `run` takes, and `measured` what `analyse` reads. To fit a PV system without a building, give only
    the measured file, with `weather` and `pv={"kwp": 5}`. The keys of a study's `[calibration]` table can be given by
    name, such as `parameters={"pv.losses": [0, 0.3]}, fit_on="odd-months"`, and so can the study's own and
    those of the measured file (`load="GC"`, `unit="kW"`). Where `pv` describes the system, its column is named in
    `data={"pv": "Yield"}`. `scheduler` is the address of a Dask scheduler, or a Dask client.

    The result folder holds the calibrated study, calibrated.toml.
    """
    if measured is None and is_data(model) and not is_study_file(model) and not names_a_model(model):
        model, measured = None, model
    client = None if isinstance(options.get("scheduler"), str) else options.pop("scheduler", None)
    keys = keys_of(CalibrateOptions, {**options, "weather": weather, "output": output})
    settings = dict(keys.pop("calibration", {}))
    data = _data(settings.pop("data", None), None) | _data(keys.pop("data", None), measured)
    with study_from(model, keys | _tables(model, settings, data)) as given, progress_bar(progress) as report:
        return given.result(calibrate_study(given.study, client=client, progress=report))


def _data(keys: Mapping[str, Any] | StrPath | None, measured: Any) -> Json:
    data = dict(keys) if isinstance(keys, Mapping) else {} if keys is None else {"file": keys}
    if measured is None:
        return data
    if not is_data(measured):
        raise InputError(f"a {type(measured).__name__} is not a file", remedy="Give its path, or a DataFrame.")
    if is_path(measured) and Path(measured).suffix.lower() == ".epw":
        remedy = "Give it with -w, and the measured file here."
        raise InputError("this is weather, not measured energy", file=measured, remedy=remedy)
    return data | {"file": measured}


def _tables(model: Any, settings: Json, data: Json) -> Json:
    """The options' tables, with the keys of the measured file laid where a study file has that file."""
    own = read_toml(model, "study file") if is_study_file(model) else {}
    named = table.get("data") if isinstance(table := own.get("calibration"), dict) else None
    if data.get("file") is None and isinstance(named, str):
        data = data | {"file": Path(model).parent / Path(named).expanduser()}
    if data.get("file") is None and named is None and "data" in own:
        return {"calibration": settings, "data": data}
    return {"calibration": settings | {"data": data}}
