"""How the investment figures answer to their inputs."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from eplugin.api.result import Result, make_result
from eplugin.core.errors import InputError
from eplugin.core.files import StrPath
from eplugin.report.terminal.progress import progress_bar
from eplugin.study.results.folder import check_destination
from eplugin.study.sensitivity.analysis import sensitivity_outcome
from eplugin.study.sensitivity.settings import Sensitivity
from eplugin.study.sensitivity.source import flows_and_study


def sensitivity(source: StrPath, *, output: StrPath | None = None, progress: bool = False, **keys: Any) -> Result:
    """Vary the inputs of a study file, or of the result folder of `run` or `analyse`, which needs no new simulation.

    Every key of `[sensitivity]` can be given by name (`samples=5000`), and so can the study's own, a table as a dict
    (`economics={"years": 20}`). Nothing is saved without `output`.
    """
    if not isinstance(source, str | Path):
        raise InputError(f"a {type(source).__name__} is not a path", remedy="Name a study file or a result folder.")
    if output is not None and check_destination(output) == Path(source).resolve():
        raise InputError("this would replace the result that it reads", file=output, remedy="Choose another with -o.")
    own = {key: keys.pop(key) for key in Sensitivity.model_fields.keys() & keys.keys()}
    keys["sensitivity"] = {**(keys.get("sensitivity") or {}), **own}
    with progress_bar(progress) as report:
        outcome, study = flows_and_study(Path(source), keys, report)
    return make_result(sensitivity_outcome(outcome, study), output)
