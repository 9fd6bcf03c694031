"""Drawing blocks in the terminal. Users' text is printed as text, never as markup."""

from __future__ import annotations

from collections.abc import Iterable

import rich.table
from rich import box
from rich.columns import Columns
from rich.console import Console
from rich.text import Text

from eplugin.report.blocks import Beside, Block, Line, Notes, Table, Tone

_STYLES = {"plain": "", "bold": "bold", "good": "bold green", "quiet": "dim", "warning": "yellow", "bad": "red"}


def _console() -> Console:
    return Console(markup=False, highlight=False, emoji=False)


def say(text: str, tone: Tone = "plain") -> None:
    """Print a line as it is. The terminal wraps it, so that a path or a command in it can be copied."""
    _console().print(Text(text, style=_STYLES[tone]), soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", "warning")


def draw(*blocks: Block) -> None:
    """Charts are for the page alone."""
    for block in blocks:
        if isinstance(block, Line):
            say(block.text, block.tone)
        elif isinstance(block, Notes):
            draw(Line(block.title, "bold"), *(Line(f"  {line}") for line in block.lines))
        elif isinstance(block, Beside):
            _console().print(Columns(map(_grid, block.tables), padding=(0, 3)))
        elif isinstance(block, Table):
            if not block.title_in_corner:
                say(block.title, "bold")
            _console().print(_grid(block))
            if block.note:
                say(block.note, "quiet")


def _grid(table: Table) -> rich.table.Table:
    grid = rich.table.Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for place, heading in enumerate(table.headings):
        grid.add_column(
            Text(table.title if table.title_in_corner and not place else heading),
            justify="left" if not place or place in table.words else "right",
            overflow="fold",  # a figure that is cut short would mislead
            no_wrap=place in table.unbroken,
            max_width=11 if place in table.narrow else None,
        )
    for row in table.rows:
        grid.add_row(*map(Text, row))
    return grid
