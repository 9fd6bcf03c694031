"""The page of a validation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from eplugin.measured.scores import LIMITS
from eplugin.measured.settings import LABELS
from eplugin.report.page.blocks import Answer, Block, Notes, Sections, Summary, Tile, from_terminal
from eplugin.report.parts import agreement, record
from eplugin.report.terminal.validate import validation_tables
from eplugin.report.wording import percent, period_words
from eplugin.study.results.outcome import Outcome


def score_tiles(scores: Summary, before: Summary | None = None) -> list[Tile]:
    """NMBE and CV(RMSE) of each quantity, at both intervals if there is room, else at one that misses, if any does."""
    tiles = []
    for flow, steps in scores.items():
        defined = [step for step, one in steps.items() if one["nmbe"] is not None]
        missed = [step for step in defined if steps[step]["meets_guideline_14"] is False]
        for step in defined if len(scores) <= 2 else (missed or defined)[:1]:
            limits = dict(zip(("nmbe", "cv_rmse"), LIMITS[step], strict=True))
            for key, name, sign in (("nmbe", "NMBE", "±"), ("cv_rmse", "CV(RMSE)", "")):
                value, limit = steps[step][key], limits[key]
                note = f"{'within' if abs(value) <= limit else 'outside'} the limit of {sign}{100 * limit:g} %"
                if before and step in before.get(flow, ()):
                    note += f"; {percent(before[flow][step][key])} before fitting"
                tiles.append(Tile(f"{LABELS[flow]}, {step} {name}", percent(value), note, alarming=abs(value) > limit))
    return tiles


def answer(summary: Summary) -> Answer:
    against = (
        "Against a typical year, by month" if summary["comparison"] == "typical_year" else "Against the simulation"
    )
    context = [
        against + ", corrected for irradiation" * summary["irradiation_corrected"],
        period_words(summary["period"]),
    ]
    tiles = score_tiles(summary["scores"])
    return Answer(summary["name"], context, summary["verdict"], tiles, summary["meets_guideline_14"])


def _tables(outcome: Outcome) -> list[Block]:
    titles = {"": "Scores by ASHRAE Guideline 14", "kWh": "Month by month, kWh", "Index": "The error in each index"}
    blocks = from_terminal(validation_tables(outcome.summary, outcome.tables["monthly"]))
    return [replace(block, title=titles.get(block.title, block.title), wide=True) for block in blocks]


def _simulation(outcome: Outcome) -> Iterator[Block]:
    if decisions := outcome.summary["simulated"]["decisions"]:
        yield Notes("How the simulation was read", decisions)


SECTIONS: Sections = {
    "Scores": (lambda outcome: _tables(outcome)[:1],),
    **agreement.BY_FLOW,
    "Months and indices": (lambda outcome: _tables(outcome)[1:],),
    "Data": (record.data_quality, _simulation),
    "Inputs": (record.inputs,),
    "Formulas": (agreement.formulas, lambda outcome: record.formulas(outcome.summary["index_errors"])),
}
