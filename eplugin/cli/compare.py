"""`eplugin compare`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from eplugin.cli.options import Json, Output, print_json


def compare(
    results: Annotated[list[Path], typer.Argument(metavar="RESULT...", help="Two or more result folders.")],
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Put results side by side. With -o, also as a page."""
    import eplugin
    from eplugin.report.terminal.compare import print_comparison

    result = eplugin.compare(*results, output=output)
    if as_json:
        print_json(result.summary)
    else:
        print_comparison(result.summary, result.folder)
