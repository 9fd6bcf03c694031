"""The `tariffs` and `estimate` commands."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from eplugin.cli import options as o


def tariffs(
    name: Annotated[str | None, typer.Argument(help="A preset, a tariff file or a URDB JSON file.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write it here as TOML, to edit.")] = None,
    as_json: o.Json = False,
) -> None:
    """List the tariff presets, show or copy one, or convert a URDB rate."""
    from eplugin.api import economics
    from eplugin.report.terminal.economics import print_tariffs

    found = economics.tariffs(name, output=output)
    if as_json:
        o.print_json(found)
    else:
        print_tariffs(found, output)


def estimate(
    file: Annotated[Path | None, typer.Argument(help="A TOML file with `estimate` and `economics` tables.")] = None,
    pv_kwp: Annotated[float | None, typer.Option(help="The size of the PV system.")] = None,
    pv_kwh: Annotated[float | None, typer.Option(help="Its output in the first year.")] = None,
    self_consumed_share: Annotated[float | None, typer.Option(help="The share used on site, from 0 to 1.")] = None,
    load_kwh: Annotated[float | None, typer.Option(help="The yearly load; needed for bills and net metering.")] = None,
    period_share: Annotated[
        list[str] | None,
        typer.Option(metavar="PERIOD=SHARE", help="The share of the PV in a tariff period. Repeat it."),
    ] = None,
    tariff: o.Tariff = None,
    buy_price: Annotated[float | None, typer.Option(help="A flat price per kWh, in place of a tariff.")] = None,
    sell_price: Annotated[float | None, typer.Option(help="The export price that goes with it.")] = None,
    capex_per_wp: o.CapexPerWp = None,
    discount_rate: Annotated[float | None, typer.Option(help="As a fraction; 0.05 if not given.")] = None,
    years: Annotated[int | None, typer.Option(help="The lifetime; 25 if not given.")] = None,
    output: o.Output = None,
    as_json: o.Json = False,
) -> None:
    """Investment figures from yearly energies and an assumed self-consumed share, with no simulation."""
    keys = {key: value for key, value in locals().items() if key not in ("period_share", "as_json") and value != []}
    from eplugin.api import economics
    from eplugin.report.terminal.economics import print_estimate

    shares = dict(pair.partition("=")[::2] for pair in period_share) if period_share else None
    result = economics.estimate(period_shares=shares, **keys)
    if as_json:
        o.print_json(result.summary)
    else:
        print_estimate(result.summary, result.folder)
