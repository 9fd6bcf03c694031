"""Comparing results."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from eplugin.analyses.comparison import COMPARED_TABLES, compare_outcomes
from eplugin.api.result import Result, make_result
from eplugin.core.errors import InputError
from eplugin.core.files import StrPath
from eplugin.core.folder import check_destination
from eplugin.results.summaries import load_outcome
from eplugin.sources.model.objects import is_path

_MOST_RESULTS = 36


def compare(*results: Result | StrPath, labels: Sequence[str] | None = None, output: StrPath | None = None) -> Result:
    """Put two or more results, or their folders, side by side.

    Each is labelled by its folder's name unless `labels` are given. `tables["comparison"]` has a row for each figure
    and a column for each result. Nothing is saved without `output`.
    """
    for each in results:
        if not isinstance(each, Result) and not is_path(each):
            remedy = "Give each result or folder as an argument of its own: `compare(*results)`."
            raise InputError(f"a {type(each).__name__} is not a result", remedy=remedy)
    if not 2 <= len(results) <= _MOST_RESULTS:
        remedy = "Name another result folder." if len(results) < 2 else "Use `eplugin sweep` for so many."
        raise InputError(f"a comparison takes 2 to {_MOST_RESULTS} results, not {len(results)}", remedy=remedy)
    folders = [each.folder if isinstance(each, Result) else Path(each).expanduser().resolve() for each in results]
    if output is not None:
        destination = check_destination(output)
        if any(folder and folder.is_relative_to(destination) for folder in folders):
            cause = "the comparison would replace one of the results that it compares"
            raise InputError(cause, file=output, remedy="Choose another folder with -o.")
    outcomes = [
        each._outcome if isinstance(each, Result) else load_outcome(Path(each).expanduser(), only=COMPARED_TABLES)
        for each in results
    ]
    if labels is None:
        labels = _labels(folders, [outcome.summary.name or "Result" for outcome in outcomes])
    elif isinstance(labels, str) or not len(labels) == len(set(map(str, labels)) - {""}) == len(results):
        raise InputError("the labels do not fit the results", remedy=f"Give a list of {len(results)} different labels.")
    return make_result(compare_outcomes(dict(zip(map(str, labels), outcomes, strict=True))), output)


def _labels(folders: list[Path | None], names: list[str]) -> list[str]:
    """A folder's name, with its parent's where that tells it from another. What is still alike is numbered."""
    labels = [folder.name if folder else name for folder, name in zip(folders, names, strict=True)]
    count = Counter(labels)
    labels = [
        f"{folder.parent.name}/{label}" if folder and count[label] > 1 and folders.count(folder) == 1 else label
        for folder, label in zip(folders, labels, strict=True)
    ]
    if len(set(labels)) == len(labels):
        return labels
    return [f"{number}. {label}" for number, label in enumerate(labels, 1)]
