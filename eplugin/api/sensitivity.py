"""How the investment figures answer to their inputs."""

from __future__ import annotations

from pathlib import Path
from typing import Unpack

from eplugin.analyses.sensitivity.analysis import sensitivity_outcome
from eplugin.analyses.sensitivity.subject import case_to_vary
from eplugin.api.inputs import STUDY_KEYS
from eplugin.api.result import Result, make_result
from eplugin.core.errors import InputError
from eplugin.core.files import StrPath
from eplugin.core.folder import check_destination
from eplugin.report.progress import progress_bar
from eplugin.study.keywords import keys_of, takes
from eplugin.study.parameters import SensitivityOptions


@takes(SensitivityOptions, *STUDY_KEYS)
def sensitivity(
    source: StrPath, *, output: StrPath | None = None, progress: bool = False, **options: Unpack[SensitivityOptions]
) -> Result:
    """Vary the inputs of a study file, or of the result folder of `run` or `analyse`, which needs no new simulation.

    Every key of `[sensitivity]` can be given by name (`samples=5000`), and so can the study's own, a table as a dict
    (`economics={"years": 20}`). Nothing is saved without `output`.
    """
    if not isinstance(source, str | Path):
        raise InputError(f"a {type(source).__name__} is not a path", remedy="Name a study file or a result folder.")
    if output is not None and check_destination(output) == Path(source).resolve():
        raise InputError("this would replace the result that it reads", file=output, remedy="Choose another with -o.")
    keys = keys_of(SensitivityOptions, options)
    with progress_bar(progress) as report:
        case, simulated = case_to_vary(Path(source), {"sensitivity": {}} | keys, report)
    return make_result(sensitivity_outcome(case, simulated=simulated), output)
