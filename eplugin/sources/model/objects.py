"""Models and weather that are held in memory by eppy, opyplus or idfkit. None of those is imported here."""

from __future__ import annotations

import io
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eplugin.core.errors import InputError
from eplugin.core.files import ScratchFolder

if TYPE_CHECKING:
    from eplugin.engine.model import Model


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _library(value: object) -> str:
    """Which of the three libraries an object, or one of its base classes, comes from."""
    packages = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    return next(iter(packages & {"eppy", "opyplus", "idfkit"}), "")


def is_bound_to_version(source: object) -> bool:
    """eppy and opyplus read a model by the IDD that they were given."""
    return _library(source) in ("eppy", "opyplus")


def model_from(source: Any) -> Model:
    """A copy of a model in a file or in memory."""
    from eplugin.engine.model import load_model, parse_model

    if is_path(source):
        return load_model(source)
    library = _library(source)
    if library == "eppy" and hasattr(source, "idfstr"):
        style, source.outputtype = source.outputtype, "compressed"  # thousands of times as fast as the default style
        try:
            text, origin = source.idfstr(), source.idfname
        finally:
            source.outputtype = style
    elif library == "opyplus" and hasattr(source, "to_idf"):
        scratch = ScratchFolder()  # opyplus holds the files of Schedule:File in memory, and writes them with the model
        if lacking := [file.ref for file in source.get_external_files() if file.get_content() is None]:
            remedy = "It looks from the working folder: change to the model's folder before you load it."
            raise InputError("opyplus did not find this file of the model", file=lacking[0], remedy=remedy)
        source.save(str(scratch.path / "model.idf"))
        return replace(load_model(scratch.path / "model.idf"), scratch=scratch)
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
        model.pin_linked_files()
        return type(source).load(io.StringIO(model.text()), idd_or_version=source._dev_idd)
    if library == "eppy":
        copy = type(source)(io.StringIO(model.text()), source.epw if hasattr(source, "epw") else None)
        copy.idfname = source.idfname
        return copy
    return model.text()
