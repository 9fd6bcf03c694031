"""The parts of a page. All their text is plain; it is escaped where it is written out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import rich.table

from eplugin.study.results.outcome import Outcome

Summary = Mapping[str, Any]
Spec = dict[str, Any]
"""A plotly figure, or a part of one, as plain data."""


@dataclass(frozen=True)
class Tile:
    """A headline figure. `share` draws a bar under it, and `alarming` marks it as bad news."""

    label: str
    value: str
    note: str = ""
    share: float | None = None
    alarming: bool = False


@dataclass(frozen=True)
class Answer:
    """The top of a page. `good` is None where the headline is neither good nor bad news.

    Without a title, the page is named after the study's data or model.
    """

    title: str | None
    context: Sequence[str]
    headline: str
    tiles: Sequence[Tile]
    good: bool | None = None
    detail: str = ""


@dataclass(frozen=True)
class Chart:
    """`name` is the chart's key in `Result.figures`, so it is public."""

    name: str
    title: str
    note: str
    figure: Spec
    wide: bool = False


@dataclass(frozen=True)
class Table:
    """Columns hold figures, except the first and those in `words`. A row of one cell is a subheading."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    words: Sequence[int] = ()
    wide: bool = False
    total: bool = False
    """Whether the last row sums up the others."""


@dataclass(frozen=True)
class Notes:
    """Some sentences, as a list."""

    title: str
    lines: Sequence[str]
    wide: bool = True


Block = Chart | Table | Notes
Builder = Callable[[Outcome], Iterable[Block]]
Sections = Mapping[str, Sequence[Builder]]


def from_terminal(printed: Iterable[object]) -> Iterator[Block]:
    """The terminal's tables and lines as blocks, so that both are worded once.

    A bold line introduces the next table, and any other line is a note on the one before it.
    """
    blocks: list[Table | Notes] = []
    lead = ""
    for each in [*printed, ""]:
        if isinstance(each, rich.table.Table):
            blocks.append(_table(each, lead))
            lead = ""
            continue
        text, bold = str(each).strip(), "bold" in str(getattr(each, "style", ""))
        for line in filter(None, [lead, "" if bold else text]):
            if blocks and isinstance(blocks[-1], Table) and line is not lead:
                blocks[-1] = replace(blocks[-1], note=f"{blocks[-1].note} {line}".strip())
            else:
                blocks.append(Notes("", [line]))
        lead = text if bold else ""
    return iter(blocks)


def _table(table: rich.table.Table, lead: str) -> Table:
    first, *others = (" ".join(str(column.header).split()) for column in table.columns)
    rows = list(zip(*([str(cell).strip() for cell in column.cells] for column in table.columns), strict=True))
    words = [place for place, column in enumerate(table.columns) if column.justify == "left"]
    title, note = ("", lead) if lead.endswith(".") else (lead, "")
    title = title or str(table.title or "")
    return Table(title or first, [first if title else "", *others], rows, note, words, wide=len(others) > 4)
