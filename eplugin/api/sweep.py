"""Sweeping designs and building variants."""

from __future__ import annotations

import tomllib
from typing import Any

import tomli_w

from eplugin.api.result import Result, make_result
from eplugin.core.files import StrPath
from eplugin.report.terminal.progress import progress_bar
from eplugin.study.model.objects import study_from
from eplugin.study.results.folder import check_destination
from eplugin.study.sweep.options import sort_options
from eplugin.study.sweep.study import BEST, sweep_study


def sweep(
    source: Any,
    weather: Any = None,
    *,
    output: StrPath | None = None,
    scheduler: Any = None,
    progress: bool = False,
    **keys: Any,
) -> Result:
    """Evaluate every combination of some PV systems, batteries, tariffs and building variants, and find the best.

    `source` is what `run` or `analyse` takes, and so are the keys; those of a study's `[sweep]` table can be given by
    name too, such as `pv_kwp="1:10:0.5", tilt=[15, 30], objective="payback"`. `weather`, `tariff` and the values in
    `house` and `edits` may be lists. `scheduler` is the address of a Dask scheduler, or a Dask client.

    The result is that of the best design, with `summary["sweep"]` and the tables `designs` and `front` added.
    """
    client, address = (None, scheduler) if isinstance(scheduler, str) else (scheduler, None)
    options = {**keys, "weather": weather, "output": output, "scheduler": address}
    with study_from(*sort_options(source, options)) as given, progress_bar(progress) as report:
        if given.study.output:
            check_destination(given.study.output)
        outcome = sweep_study(given.study, client=client, progress=report)
        if given.stand_ins and BEST in outcome.files:
            names = {key: file.name for key, file in given.stand_ins.items()}
            outcome.files[BEST] = tomli_w.dumps(tomllib.loads(outcome.files[BEST]) | names)
        return make_result(given.kept_with(outcome), given.study.output)
