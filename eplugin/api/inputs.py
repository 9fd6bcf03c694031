"""From what a caller gives, files or objects, to a study."""

from __future__ import annotations

import contextlib
import tomllib
import zoneinfo
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from eplugin.api.result import Result, make_result
from eplugin.core.errors import InputError
from eplugin.core.files import ScratchFolder
from eplugin.core.folder import Outcome, check_destination, is_result_folder
from eplugin.core.records import Json
from eplugin.results.assessment import Summary
from eplugin.solar.source import as_file
from eplugin.sources.data_file import check_apart
from eplugin.sources.earlier_result import with_its_costs
from eplugin.sources.model.objects import is_path, model_from
from eplugin.study.overlay import is_study_file, load_study
from eplugin.study.study_file import Study

STUDY_KEYS = tuple(Study.model_fields)
_FRAME = "data.csv"


def is_data(source: object) -> bool:
    return is_path(source) or isinstance(source, pd.DataFrame | pd.Series)


@dataclass(frozen=True)
class Given:
    """A study, and the files in a scratch folder that stand for what the caller gave as objects."""

    study: Study
    stand_ins: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """From reading a model that was given as an object, or the costs of a result folder."""

    def result(self, outcome: Outcome[Summary]) -> Result:
        """The stand-ins go into the result, so that its study files still run."""
        outcome.summary.warnings[:0] = self.warnings
        if self.stand_ins:
            for name in [name for name in outcome.files if name.endswith(".toml")]:
                outcome.files[name] = tomli_w.dumps(self._beside(tomllib.loads(outcome.files[name])))
            if outcome.study is not None:
                outcome.study.update(self._beside(outcome.study))
            for each in self.stand_ins[0].parent.iterdir():
                outcome.files[each.name] = each.read_text(encoding="utf-8", errors="replace")
        return make_result(outcome, self.study.output)

    def _beside(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self._beside(each) for key, each in value.items()}
        return next((file.name for file in self.stand_ins if value == str(file.resolve())), value)


@contextlib.contextmanager
def study_from(source: Any, keys: Mapping[str, Any]) -> Iterator[Given]:
    """The study for a study file, a model or None, once its result folder is known to be free.

    The model, `weather` and the `file` of a table of data may be objects.
    """
    scratch, keys = ScratchFolder(), dict(keys)
    stand_ins, warnings = list[Path](), list[str]()
    try:
        if source is not None and not is_path(source):
            copy = model_from(source)
            stand_ins.append(source := copy.write(scratch.path, "model"))
            warnings = copy.warnings
        if (weather := keys.get("weather")) is not None and not is_path(weather):
            stand_ins.append(Path(as_file(weather, scratch.path)))
            keys["weather"] = stand_ins[-1]
        for holder in (keys, keys.get("calibration")):
            data = holder.get("data") if isinstance(holder, dict) else None
            if isinstance(data, dict) and isinstance(data.get("file"), pd.DataFrame | pd.Series):
                holder["data"] = _written(data, scratch.path / _FRAME)  # type: ignore[index]
                stand_ins.append(scratch.path / _FRAME)
        file = keys["data"].get("file") if source is None and isinstance(keys.get("data"), dict) else None
        if file and is_path(file) and is_result_folder(folder := Path(file).expanduser().resolve()):
            keys, warnings = with_its_costs(folder, keys)
        study = load_study(source, keys) if is_study_file(source) else load_study(None, {**keys, "model": source})
        if study.output:
            if study.data:
                check_apart(study.data.file, study.output)
            check_destination(study.output)
        yield Given(study, stand_ins, warnings)
    except InputError as error:
        if error.file and Path(error.file) == (scratch.path / _FRAME).resolve():
            raise InputError(error.cause, file="The DataFrame", place=error.place, remedy=error.remedy) from None
        raise
    finally:
        scratch.remove()


def _written(data: Json, file: Path) -> Json:
    """A DataFrame is read as the file that it would be saved to, with nothing left to guess that it states."""
    frame = pd.DataFrame(data["file"])
    if frame.empty or isinstance(frame.index, pd.MultiIndex) or isinstance(frame.columns, pd.MultiIndex):
        raise InputError(
            "the DataFrame is empty, or has several levels of labels",
            remedy="Give it a time index and a column for each flow.",
        )
    if isinstance(frame.index, pd.PeriodIndex):
        frame, data = frame.to_timestamp(), {"stamps": "start", **data}
    zone = str(getattr(frame.index, "tz", None))
    numbered = pd.api.types.is_integer_dtype(frame.index)  # then the time is in a column
    frame.to_csv(file, index=not numbered, index_label=str(frame.index.name or "time"), encoding="utf-8")
    stated = {"decimal": "point"} if len(frame.select_dtypes("number").columns) else {}
    return stated | ({"tz": zone} if zone in zoneinfo.available_timezones() else {}) | data | {"file": file}
