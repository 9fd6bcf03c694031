"""`eplugin sensitivity`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from eplugin.cli import options as o


def sensitivity(
    source: Annotated[
        Path, typer.Argument(metavar="STUDY|RESULT-FOLDER", help="A study file, or a result of run or analyse.")
    ],
    vary: Annotated[
        list[str] | None, typer.Option(metavar="INPUT=A,B", help="Values to try, one input at a time. Repeat it.")
    ] = None,
    samples: Annotated[int | None, typer.Option(help="Monte Carlo samples; 0 for none. Default: 2000.")] = None,
    seed: Annotated[int | None, typer.Option(help="The seed of the samples. Default: 0.")] = None,
    tariff: Annotated[str | None, typer.Option(metavar="NAME|FILE", help="A preset or a file.")] = None,
    capex_per_wp: o.CapexPerWp = None,
    extrapolate: o.Extrapolate = False,
    output: o.Output = None,
    as_json: o.Json = False,
) -> None:
    """How NPV and payback answer to prices, costs and rates: one at a time, in pairs, and by Monte Carlo."""
    keys = o.study_keys(locals(), "source", "vary", "output", "as_json")
    from eplugin.api import sensitivity as api
    from eplugin.report.terminal.sensitivity import print_sensitivity

    if vary:
        keys["one_at_a_time"] = {name.strip(): values for name, _, values in (one.partition("=") for one in vary)}
    folder = output or Path(f"{source.resolve().stem.removesuffix('-results')}-sensitivity")
    result = api.sensitivity(source, output=folder, progress=True, **keys)
    if as_json:
        o.print_json(result.summary)
    else:
        print_sensitivity(result.summary, result.folder)
