"""The page of a sweep: the designs, then the chosen one as a run would show it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from eplugin.report.kinds import flows
from eplugin.report.page.blocks import Answer, Block, Notes, Sections, Summary, from_terminal
from eplugin.report.parts import designs
from eplugin.report.terminal.sweep import answer_lines, sweep_tables
from eplugin.report.wording import period_words, verdict
from eplugin.study.results.outcome import Outcome


def answer(summary: Summary) -> Answer:
    sweep, (best, *others) = summary["sweep"], answer_lines(summary)
    count = f"{sweep['designs']:,} design{'s' * (sweep['designs'] != 1)}"
    count += f", of which {sweep['feasible']:,} qualify" * bool(sweep["constraints"])
    context = [count, period_words(summary["period"])]
    detail = " ".join([verdict(summary), *(f"{line.removesuffix('.')}." for line in others)])
    return Answer(summary["name"], context, f"{best}.", flows.answer(summary).tiles, bool(sweep["best"]), detail)


def _tables(outcome: Outcome) -> Iterator[Block]:
    summary = outcome.summary
    for block in from_terminal(sweep_tables(summary, outcome.tables)):
        yield block if block.title or isinstance(block, Notes) else replace(block, title="The answer in figures")
    runs = "Simulations: {simulated:,} made, {cached:,} from the cache, {failed:,} failed.".format(
        **summary["sweep"]["runs"]
    )
    yield Notes("Method", [summary["sweep"]["method"], *[runs] * ("engine" in summary)])


SECTIONS: Sections = {
    "Designs": (designs.against_size, designs.trade_off, designs.orientation, designs.against_each_choice, _tables),
    "The chosen design": flows.SECTIONS["Energy balance"],
    **{title: builders for title, builders in flows.SECTIONS.items() if title != "Energy balance"},
}
