"""Lines and tables, in one style."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    pass


def console() -> Console:
    return Console(markup=False, highlight=False, emoji=False)


def say(text: str, style: str | None = None) -> None:
    """Print a line as it is. The terminal wraps it, so that a path or a command in it can be copied."""
    console().print(Text(text, style=style or ""), soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", "yellow")


def say_saved(folder: Path | None) -> None:
    if folder:
        say(f"Results: {folder}", "bold")
        if (page := folder / "report.html").is_file():
            say(f"Report:  {page}", "bold")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    """A table of text, with labels in its first column and figures in the others."""
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for place, heading in enumerate(headings):
        grid.add_column(Text(heading), justify="right" if place else "left")
    for row in rows:
        grid.add_row(*map(Text, row))
    return grid
