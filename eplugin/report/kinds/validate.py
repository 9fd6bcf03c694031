"""The page of a validation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from eplugin.measured.scores import LIMITS
from eplugin.measured.settings import LABELS
from eplugin.report.page.blocks import Answer, Block, Notes, Sections, Summary, Tile, from_terminal
from eplugin.report.parts import agreement, record
from eplugin.report.terminal_validate import validation_tables
from eplugin.report.wording import percent, period_words
from eplugin.study.outcome import Outcome


def score_tiles(scores: Summary, before: Summary | None = None) -> list[Tile]:
    """NMBE and CV(RMSE) of each quantity, at the shortest interval that has them; of one or two, at both intervals."""
    tiles = []
    for flow, steps in scores.items():
        defined = [step for step, one in steps.items() if one["nmbe"] is not None]
        for step in defined[: 2 if len(scores) <= 2 else 1]:
            limits = dict(zip(("nmbe", "cv_rmse"), LIMITS[step], strict=True))
            for key, name, sign in (("nmbe", "NMBE", "±"), ("cv_rmse", "CV(RMSE)", "")):
                value, limit = steps[step][key], limits[key]
                note = f"{'within' if abs(value) <= limit else 'outside'} the limit of {sign}{100 * limit:g} %"
                if before and step in before.get(flow, ()):
                    note += f"; {percent(before[flow][step][key])} before fitting"
                tiles.append(Tile(f"{LABELS[flow]}, {step} {name}", percent(value), note))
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
    return Answer(summary["name"] or "Measurements", context, summary["verdict"], tiles, summary["meets_guideline_14"])


def _scores(outcome: Outcome) -> Iterator[Block]:
    titles = {"": "Scores by ASHRAE Guideline 14", "kWh": "Month by month, kWh", "Index": "The error in each index"}
    for block in from_terminal(validation_tables(outcome.summary, outcome.tables["monthly"])):
        yield replace(block, title=titles.get(block.title, block.title))


def _simulation(outcome: Outcome) -> Iterator[Block]:
    if decisions := outcome.summary["simulated"]["decisions"]:
        yield Notes("How the simulation was read", decisions)


SECTIONS: Sections = {
    "Scores": (_scores,),
    **agreement.BY_FLOW,
    "Data": (record.data_quality, _simulation),
    "Inputs": (record.inputs,),
    "Formulas": (agreement.formulas, lambda outcome: record.formulas(outcome.summary["index_errors"])),
}
