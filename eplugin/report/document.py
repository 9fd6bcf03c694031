"""An outcome as a page, as figures, and as a notebook shows it. A part that fails to draw costs only that part."""

from __future__ import annotations

import importlib
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Protocol

from eplugin.report.page.blocks import Answer, Block, Chart, Notes, Sections, Summary
from eplugin.report.page.html import figure_json, notebook_html, page_html
from eplugin.report.page.plot import titled
from eplugin.report.wording import file_name
from eplugin.study.results.outcome import Outcome

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

# Each kind of result: its module in `kinds`, and what the page calls itself.
_KINDS = {
    "run": ("flows", "Simulation"),
    "analyse": ("flows", "Analysis"),
    "solar": ("solar", "Orientation study"),
    "sweep": ("sweep", "Design sweep"),
    "validate": ("validate", "Validation"),
    "calibrate": ("calibrate", "Calibration"),
    "sensitivity": ("sensitivity", "Sensitivity study"),
    "estimate": ("estimate", "Estimate"),
    "compare": ("compare", "Comparison"),
}


class _Kind(Protocol):
    SECTIONS: Sections

    def answer(self, summary: Summary) -> Answer: ...


def _kind(summary: Summary) -> _Kind:
    return importlib.import_module(f"eplugin.report.kinds.{_KINDS[summary['kind']][0]}")


def has_page(summary: Summary) -> bool:
    return summary["kind"] in _KINDS


def answer_of(summary: Summary) -> Answer:
    return _kind(summary).answer(summary)


def _titled_answer(outcome: Outcome) -> Answer:
    answer, study = answer_of(outcome.summary), outcome.study or {}
    source = study.get("data", {}).get("file") or study.get("model") or "Result"
    return replace(answer, title=answer.title or file_name(source))


def _failure(what: str, error: Exception) -> str:
    text = f"{what} could not be drawn ({type(error).__name__}: {error}). The figures are not affected."
    warnings.warn(f"{text} Please report this.", RuntimeWarning, stacklevel=3)
    return text


def _sections(outcome: Outcome) -> tuple[dict[str, list[Block]], dict[str, str]]:
    """The blocks of each section that has any, and each chart's JSON."""
    sections: dict[str, list[Block]] = {}
    figures: dict[str, str] = {}
    for title, builders in _kind(outcome.summary).SECTIONS.items():
        for build in builders:
            try:
                blocks = list(build(outcome))
                figures |= {block.name: figure_json(block) for block in blocks if isinstance(block, Chart)}
            except Exception as error:
                blocks = [Notes("", [_failure(f"A part of the section '{title}'", error)])]
            sections.setdefault(title, []).extend(blocks)
    return {title: blocks for title, blocks in sections.items() if blocks}, figures


def report_html(outcome: Outcome) -> str | None:
    """The text of report.html, or None if there can be no page. It never raises, so the figures are saved anyway."""
    summary = outcome.summary
    if not has_page(summary):
        return None
    try:
        label, notes = _KINDS[summary["kind"]][1], summary.get("warnings", ())
        return page_html(label, _titled_answer(outcome), notes, *_sections(outcome), summary["eplugin"])
    except Exception as error:
        _failure("report.html", error)
        return None


class Figures(Mapping[str, "Figure"]):
    """The page's charts by name. Each becomes a new plotly figure when it is asked for."""

    def __init__(self, outcome: Outcome) -> None:
        sections = _sections(outcome)[0].values() if has_page(outcome.summary) else ()
        self._charts = {block.name: block for blocks in sections for block in blocks if isinstance(block, Chart)}

    def __getitem__(self, name: str) -> Figure:
        if name not in self._charts:
            raise KeyError(f"This result has no figure {name!r}. It has: {', '.join(self) or 'none'}.")
        from plotly.graph_objects import Figure

        return Figure(titled(self._charts[name].figure, self._charts[name].title))

    def __contains__(self, name: object) -> bool:
        return name in self._charts

    def __iter__(self) -> Iterator[str]:
        return iter(self._charts)

    def __len__(self) -> int:
        return len(self._charts)

    def __repr__(self) -> str:
        return f"<eplugin figures: {', '.join(self)}>"


def preview_html(outcome: Outcome) -> str | None:
    """What a notebook shows of a result."""
    if not has_page(outcome.summary):
        return None
    contents = {"tables": list(outcome.tables), "figures": list(Figures(outcome))}
    return notebook_html(_titled_answer(outcome), outcome.summary.get("warnings", ()), contents)
