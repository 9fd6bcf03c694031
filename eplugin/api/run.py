"""Running a model or a study file."""

from __future__ import annotations

import importlib
from collections.abc import Mapping, Sequence
from typing import Any

from eplugin.api.result import Result, make_result
from eplugin.core.files import StrPath
from eplugin.live.plugin import Plugin
from eplugin.report.terminal.progress import progress_bar
from eplugin.study.model.objects import study_from
from eplugin.study.results.folder import check_destination
from eplugin.study.settings import EKO_HOUSE
from eplugin.study.single import outcome_of


def run(
    model: Any,
    weather: Any = None,
    *,
    output: StrPath | None = None,
    plugins: Sequence[Plugin | Mapping[str, Any]] = (),
    progress: bool = False,
    **study: Any,
) -> Result:
    """Simulate a model with the live plugins, or run a study file.

    `model` is an IDF, epJSON or OSM file, a study file, "eko-house", or an eppy, opyplus or idfkit model. `weather` is
    an EPW file, "generated:CITY" or an opyplus WeatherData. Every other key of a study file can be given by name, a
    table as a dict, such as `pv={"kwp": 5}`. Nothing is saved unless `output`, here or in the study file, names a
    folder.
    """
    plugins = [plugins] if isinstance(plugins, Plugin) else plugins
    described = [each for each in plugins if isinstance(each, Mapping)]
    options = {**study, "weather": weather, "output": output, "plugins": described or None}
    with study_from(model, options) as given, progress_bar(progress) as report:
        if given.study.output:
            check_destination(given.study.output)
        instances = [each for each in plugins if not isinstance(each, Mapping)]
        meanwhile = _load_report if given.study.output else None
        outcome = outcome_of(given.study, plugins=instances, progress=report, meanwhile=meanwhile)
        return make_result(given.kept_with(outcome), given.study.output)


def _load_report() -> None:
    importlib.import_module("eplugin.report.document")


def demo(weather: Any = None, *, output: StrPath | None = None, progress: bool = False) -> Result:
    """A year of the Ekó house in São Paulo under Brazilian net metering. `weather` replaces the generated weather."""
    from eplugin.study.templates import template_file

    return run(template_file(EKO_HOUSE), weather, output=output, progress=progress)
