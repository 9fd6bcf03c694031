"""The `tariffs` and `estimate` commands."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated

import typer

_Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


def tariffs(
    name: Annotated[str | None, typer.Argument(help="A preset, a tariff file or a URDB JSON file.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write it here as TOML, to edit.")] = None,
    as_json: _Json = False,
) -> None:
    """List the tariff presets, show or copy one, or convert a URDB rate."""
    from rich.console import Console

    from eplugin.api import economics
    from eplugin.report.terminal_economics import presets_table

    outcome = economics.tariffs(name, output=output)
    if as_json:
        typer.echo(json.dumps(outcome.summary, indent=2))
    elif name is None:
        Console().print(presets_table(outcome.summary["tariffs"]))
        typer.echo("`eplugin tariffs NAME` shows one with its sources; `-o FILE.toml` copies it to edit.")
    else:
        typer.echo(f"Wrote {output}" if output else outcome.files["tariff.toml"])


def estimate(
    file: Annotated[Path | None, typer.Argument(help="A TOML file with `estimate` and `economics` tables.")] = None,
    pv_kwp: Annotated[float | None, typer.Option(help="The size of the PV system.")] = None,
    pv_kwh: Annotated[float | None, typer.Option(help="Its output in the first year.")] = None,
    self_consumed_share: Annotated[float | None, typer.Option(help="The share used on site, from 0 to 1.")] = None,
    load_kwh: Annotated[float | None, typer.Option(help="The yearly load; needed for bills and net metering.")] = None,
    period_share: Annotated[
        list[str] | None, typer.Option(metavar="PERIOD=SHARE", help="The share of the PV in a tariff period. Repeat it.")
    ] = None,
    tariff: Annotated[list[str] | None, typer.Option(help="A preset or a file. Repeat it to compare.")] = None,
    buy_price: Annotated[float | None, typer.Option(help="A flat price per kWh, in place of a tariff.")] = None,
    sell_price: Annotated[float | None, typer.Option(help="The export price that goes with it.")] = None,
    capex_per_wp: Annotated[float | None, typer.Option(help="The investment per Wp.")] = None,
    discount_rate: Annotated[float | None, typer.Option(help="As a fraction; 0.05 if not given.")] = None,
    years: Annotated[int | None, typer.Option(help="The lifetime; 25 if not given.")] = None,
    as_json: _Json = False,
) -> None:
    """Investment figures from yearly energies and an assumed self-consumed share, with no simulation."""
    from rich.console import Console

    from eplugin.api import economics
    from eplugin.report.terminal_economics import economics_tables

    summary = economics.estimate(
        file,
        pv_kwp=pv_kwp,
        pv_kwh=pv_kwh,
        self_consumed_share=self_consumed_share,
        load_kwh=load_kwh,
        period_shares=dict(pair.partition("=")[::2] for pair in period_share) if period_share else None,
        tariff=tariff or None,
        buy_price=buy_price,
        sell_price=sell_price,
        capex_per_wp=capex_per_wp,
        discount_rate=discount_rate,
        years=years,
    ).summary
    if as_json:
        typer.echo(json.dumps(summary, indent=2))
        return
    Console().print(*economics_tables(summary["economics"]))
    for warning in summary["warnings"]:
        typer.echo(f"Warning: {warning}", err=True)
