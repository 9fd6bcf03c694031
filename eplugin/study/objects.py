"""Models and weather that are held in memory by eppy, opyplus or idfkit. None of those is imported here."""

from __future__ import annotations

import contextlib
import io
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eplugin.core.errors import InputError
from eplugin.core.files import ScratchFolder
from eplugin.study.loading import is_study_file, load_study
from eplugin.study.outcome import Outcome
from eplugin.study.settings import Study

if TYPE_CHECKING:
    from eplugin.engine.model import Model


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _library(value: object) -> str:
    """Which of the three libraries an object, or one of its base classes, comes from."""
    packages = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    return next(iter(packages & {"eppy", "opyplus", "idfkit"}), "")


def model_from(source: Any) -> Model:
    """A copy of a model in a file or in memory."""
    from eplugin.engine.model import load_model, parse_model

    if is_path(source):
        return load_model(source)
    library = _library(source)
    if library == "eppy" and hasattr(source, "idfstr"):
        style, source.outputtype = source.outputtype, "compressed"  # thousands of times as fast as the default style
        try:
            text, origin = source.idfstr().replace(";", ";\n"), source.idfname
        finally:
            source.outputtype = style
    elif library == "opyplus" and hasattr(source, "to_idf"):
        text, origin = source.to_idf(dump_external_files=False), None
    elif library == "idfkit" and hasattr(source, "collections"):
        import idfkit

        text, origin = idfkit.write_idf(source), source.filepath
    else:
        remedy = "Give a path, an eppy IDF, an opyplus Epm or an idfkit document."
        raise InputError(f"a {type(source).__name__} is not a model", remedy=remedy)
    return parse_model(text, Path(origin).resolve() if is_path(origin) else None)


def same_kind(source: Any, model: Model) -> Any:
    """`model` as a new object of the library that `source` came from. For a path, the model's text."""
    library = _library(source)
    if library == "idfkit":
        return model.document
    if library == "opyplus":
        return type(source).from_idf(io.StringIO(model.text()), idd_or_version=source._dev_idd)
    if library == "eppy":
        copy = type(source)(io.StringIO(model.text()), source.epw if hasattr(source, "epw") else None)
        copy.idfname = source.idfname
        return copy
    return model.text()


def weather_file(source: Any, folder: Path) -> Any:
    """`source` if it is a path or None, else the EPW file that it is written to in `folder`."""
    if source is None or is_path(source):
        return source
    if _library(source) != "opyplus" or not hasattr(source, "to_epw"):
        raise InputError(
            f"a {type(source).__name__} is not weather", remedy="Give an EPW file or an opyplus WeatherData."
        )
    (folder / "weather.epw").write_text(source.to_epw(use_datetimes=False), encoding="utf-8")
    return folder / "weather.epw"


@dataclass(frozen=True)
class Given:
    """A study, and the files in a scratch folder that stand for what the caller gave as objects."""

    study: Study
    stand_ins: dict[str, Path] = field(default_factory=dict)

    def kept_with(self, outcome: Outcome) -> Outcome:
        """Put the stand-ins into the result, so that its study file still runs."""
        for key, file in self.stand_ins.items():
            for each in file.parent.iterdir():
                outcome.files[each.name] = each.read_text(encoding="utf-8", errors="replace")
            if outcome.study is not None:
                outcome.study[key] = file.name
        return outcome


@contextlib.contextmanager
def study_from(source: Any, options: Mapping[str, Any]) -> Iterator[Given]:
    """The study for a study file or a model, and for options whose `weather` may be an object. `source` may be None."""
    scratch, stand_ins = ScratchFolder(), {}
    try:
        if source is not None and not is_path(source):
            source = stand_ins["model"] = model_from(source).write(scratch.path, "model")
        weather = weather_file(options.get("weather"), scratch.path)
        if weather is not options.get("weather"):
            stand_ins["weather"] = weather
        if is_study_file(source):
            yield Given(load_study(source, {**options, "weather": weather}), stand_ins)
        else:
            yield Given(load_study(None, {**options, "weather": weather, "model": source}), stand_ins)
    finally:
        scratch.remove()
