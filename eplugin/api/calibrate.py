"""Fitting a study's parameters to measurements."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from eplugin.api.analyse import take_keys
from eplugin.api.result import Result, make_result
from eplugin.core.errors import InputError
from eplugin.core.files import StrPath
from eplugin.core.settings import read_toml
from eplugin.measured.settings import DataSource
from eplugin.report.terminal.progress import progress_bar
from eplugin.study.calibration.settings import Calibration
from eplugin.study.calibration.study import CALIBRATED, calibrate_study
from eplugin.study.loading import is_study_file
from eplugin.study.model.objects import is_path, study_from
from eplugin.study.results.folder import check_destination
from eplugin.study.settings import is_shipped


def calibrate(
    model: Any,
    measured: StrPath | None = None,
    *,
    weather: Any = None,
    output: StrPath | None = None,
    progress: bool = False,
    **keys: Any,
) -> Result:
    """Fit parameters within bounds on one period of the measurements, and score the result on another.

    `model` is what `run` takes, and `measured` what `analyse` reads. To fit a PV system without a building, give only
    the measured file, with `weather` and `pv={"kwp": 5}`. The keys of a study's `[calibration]` table can be given by
    name, such as `parameters={"pv.losses": [0, 0.3]}, fit_on="odd-months"`, and so can the study's own and
    those of the measured file (`load="GC"`, `unit="kW"`). Where `pv` describes the system, its column is named in
    `data={"pv": "Yield"}`. `scheduler` is the address of a Dask scheduler, or a Dask client.

    The result folder holds the calibrated study, calibrated.toml.
    """
    if measured is None and is_path(model) and not is_study_file(model) and not _is_model(model):
        model, measured = None, model
    client = None if isinstance(keys.get("scheduler"), str) else keys.pop("scheduler", None)
    settings = {**(keys.pop("calibration", None) or {}), **take_keys(keys, Calibration)}
    system = {} if isinstance(keys.get("pv"), str) else keys.pop("pv", {})
    data = _data(settings.pop("data", None), measured) | take_keys(keys, DataSource)
    options = {**keys, "pv": system or None, "weather": weather, "output": output, **_tables(model, settings, data)}
    with study_from(model, options) as given, progress_bar(progress) as report:
        if given.study.output:
            check_destination(given.study.output)
        outcome = given.kept_with(calibrate_study(given.study, client=client, progress=report))
        if kept := {key: file.name for key, file in given.stand_ins.items()}:
            outcome.files[CALIBRATED] = tomli_w.dumps(tomllib.loads(outcome.files[CALIBRATED]) | kept)
        return make_result(outcome, given.study.output)


def _is_model(source: StrPath) -> bool:
    return is_shipped(str(source)) or Path(source).suffix.lower() in (".idf", ".epjson", ".imf", ".osm")


def _data(keys: Mapping[str, Any] | StrPath | None, measured: StrPath | None) -> dict[str, Any]:
    data = dict(keys) if isinstance(keys, Mapping) else {"file": keys}
    if measured is None:
        return data
    if not is_path(measured):
        raise InputError(f"a {type(measured).__name__} is not a file", remedy="Save it as CSV, and give its path.")
    if Path(measured).suffix.lower() == ".epw":
        remedy = "Give it with -w (`weather=` in Python), and the measured file here."
        raise InputError("this is weather, not measured energy", file=measured, remedy=remedy)
    return data | {"file": measured}


def _tables(model: Any, settings: dict[str, Any], data: dict[str, Any]) -> dict[str, Any]:
    """The options' tables, with the keys of the measured file laid where a study file has that file."""
    own = read_toml(model, "study file") if is_study_file(model) else {}
    named = table.get("data") if isinstance(table := own.get("calibration"), dict) else None
    if not data.get("file") and isinstance(named, str):
        data = data | {"file": Path(model).parent / Path(named).expanduser()}
    if not data.get("file") and named is None and "data" in own:
        return {"calibration": settings, "data": data}
    return {"calibration": settings | {"data": data}}
