"""The page of a calibration."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eplugin.core.flows import column
from eplugin.report.kinds.validate import score_tiles
from eplugin.report.page import plot
from eplugin.report.page.blocks import Answer, Block, Chart, Sections, Summary, from_terminal
from eplugin.report.page.thinning import extremes
from eplugin.report.parts import agreement, record
from eplugin.report.terminal.calibration import calibration_tables
from eplugin.study.results.outcome import Outcome


def answer(summary: Summary) -> Answer:
    scores, count = summary["scores"]["score"], len(summary["parameters"])
    fit, score = (
        summary["periods"][name]["days"].replace(":", " to ").replace("-months", " months") for name in ("fit", "score")
    )
    context = [f"{count} parameter{'s' * (count != 1)}", f"fitted on {fit}", f"scored on {score}"]
    tiles = score_tiles(scores["after"], scores["before"])
    return Answer(summary["name"], context, summary["verdict"], tiles, summary["meets_guideline_14"])


def _tables(outcome: Outcome) -> Iterator[Block]:
    return from_terminal(calibration_tables(outcome.summary))


def _search(outcome: Outcome) -> Iterator[Block]:
    trials = outcome.tables["trials"]
    error = 100 * column(trials, "error")
    if np.isfinite(error).sum() < 2:
        return
    rows, number = extremes(error, 2000), np.arange(1, len(error) + 1)
    traces = [
        plot.dots("Each trial", number[rows], error[rows], plot.PALETTE[4]),
        plot.line("Lowest so far", number[rows], np.fmin.accumulate(error)[rows], plot.MAIN, shape="hv", mode="lines"),
    ]
    x, y = (
        plot.axis("Trial", "number", zeroline=False, nticks=min(len(error), 8)),
        plot.from_zero("Relative RMS error", "%"),
    )
    note = "The error of each set of values that was tried, in the period that was fitted to."
    yield Chart("search", "The search", note, plot.figure(traces, x, y, height=280))


SECTIONS: Sections = {
    "Fit": (_tables, _search),
    **agreement.BY_FLOW,
    "Data": (record.data_quality,),
    "Inputs": (record.inputs,),
    "Formulas": (agreement.formulas,),
}
