"""`eplugin sweep`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from eplugin.cli import options as o
from eplugin.cli.analyse import data_keys, with_reader_flags
from eplugin.core.errors import InputError


def _values(text: str) -> Any:
    return typer.Option(metavar="VALUES", help=text)


def _pairs(metavar: str, text: str, *flag: str) -> Any:
    return typer.Option(*flag, metavar=metavar, help=f"{text} Can be repeated.")


_Source = Annotated[str, typer.Argument(metavar="STUDY|MODEL|DATA", help="What `run` or `analyse` takes.")]
_Text = str | None
_Texts = list[str] | None


@with_reader_flags
def sweep(
    source: _Source,
    weather: Annotated[_Texts, _pairs("EPW", "An EPW file, or generated:CITY.", "--weather", "-w")] = None,
    pv_kwp: Annotated[_Text, _values("DC ratings; 0 for no PV.")] = None,
    tilt: Annotated[_Text, _values("Degrees from horizontal. Default: the latitude.")] = None,
    azimuth: Annotated[_Text, _values("Degrees clockwise from north. Default: facing the equator.")] = None,
    east_west: Annotated[_Text, _values("The share that faces east, the rest west; 0 for one plane.")] = None,
    surface: Annotated[_Texts, _pairs("NAME", "A surface of the model for the PV, so that shading counts.")] = None,
    dc_ac_ratio: Annotated[_Text, _values("kWp over the inverter's AC rating. Default: 1.1.")] = None,
    inverter_kw: Annotated[_Text, _values("The inverter's AC rating, in place of the ratio.")] = None,
    losses: Annotated[_Text, _values("System losses, as a fraction. Default: 0.14.")] = None,
    battery_kwh: Annotated[_Text, _values("Battery capacities; 0 for none.")] = None,
    grid_kw: Annotated[_Text, _values("The connection capacity, which a design must stay within.")] = None,
    export_limit_kw: Annotated[_Text, _values("Curtail PV above this export.")] = None,
    tariff: o.Tariff = None,
    capex_per_wp: Annotated[_Text, _values("The investment per Wp, in the tariff's currency.")] = None,
    battery_cost: Annotated[float | None, typer.Option(help="The investment per kWh of battery.")] = None,
    extrapolate: o.Extrapolate = False,
    objective: Annotated[_Text, typer.Option(metavar="NAME", help="npv, payback, load_cover_factor, irr, ...")] = None,
    plus_energy: Annotated[bool, typer.Option("--plus-energy", help="Allow only plus-energy designs.")] = False,
    roof_m2: Annotated[float | None, typer.Option(help="The roof area that there is, at 5 m² for each kWp.")] = None,
    at_least: Annotated[_Texts, _pairs("COLUMN=N", "A constraint, such as load_cover_factor=0.4.")] = None,
    at_most: Annotated[_Texts, _pairs("COLUMN=N", "A constraint, such as investment=9000.")] = None,
    confirm: Annotated[bool, typer.Option("--confirm", help="Simulate the best design in full, and compare.")] = False,
    house: Annotated[_Texts, _pairs("KEY=VALUES", "Variants of the Ekó house, such as wall_u=0.15,0.3.")] = None,
    edits: Annotated[_Texts, _pairs("FIELD=VALUES", "Variants of a field, named Type/Name/field.", "--edit")] = None,
    samples: Annotated[int | None, typer.Option(help="Draw so many building variants, in place of all.")] = None,
    seed: Annotated[int | None, typer.Option(help="The seed of that sample. Default: 0.")] = None,
    workers: Annotated[int | None, typer.Option(help="How many cores to use. Default: all.")] = None,
    scheduler: Annotated[_Text, typer.Option(metavar="ADDRESS", help="Simulate on this Dask cluster.")] = None,
    start: o.Start = None,
    end: o.End = None,
    timestep: Annotated[_Text, _values("Zone timesteps in an hour.")] = None,
    replace_pv: Annotated[bool, typer.Option("--replace-pv", help="Take the model's own PV out.")] = False,
    energyplus: o.EnergyPlus = None,
    installed_kwp: Annotated[float | None, typer.Option(help="The size of measured PV, to scale it.")] = None,
    output: o.Output = None,
    as_json: o.Json = False,
    **reader: Any,
) -> None:
    """Find the best PV system, battery, tariff or building variant. VALUES is A,B,C or START:STOP:STEP."""
    flags = dict(locals())
    import eplugin

    result = eplugin.sweep(source, output=o.result_folder(output, source), progress=True, **_keys(flags))
    if as_json:
        o.print_json(result.summary)
    else:
        from eplugin.report.terminal.sweep import print_sweep

        print_sweep(result.summary, result.tables, result.folder)


def _keys(flags: dict[str, Any]) -> dict[str, Any]:
    year, installed_kwp = flags["reader"].pop("year"), flags.pop("installed_kwp")
    data = data_keys(flags.pop("reader"))
    for flag in ("weather", "tariff"):
        flags[flag] = [part for name in flags[flag] or () for part in _split(name)]
    flags["weather"] = flags["weather"][0] if len(flags["weather"]) == 1 else flags["weather"]
    for flag in ("at_least", "at_most"):
        flags[flag] = _assignments(flags[flag], flag) or None
    variants = {flag: _assignments(flags.pop(flag), flag.removesuffix("s")) for flag in ("house", "edits")}
    swept = {key: axes for key, axes in variants.items() if axes} | {"pv_kwp": flags.pop("pv_kwp")}
    keys = o.study_keys(flags | {"year": year}, "source", "output", "as_json", "battery_cost")
    if flags["battery_cost"] is not None:
        keys.setdefault("economics", {})["battery"] = {"cost_per_kwh": flags["battery_cost"]}
    if installed_kwp is not None:
        keys.setdefault("pv", {})["kwp"] = installed_kwp
    return keys | {"data": data, "sweep": {key: value for key, value in swept.items() if value is not None}}


def _split(name: str) -> list[str]:
    """A,B,C names three things, unless a file is called so."""
    return [name] if Path(name).exists() else [part.strip() for part in name.split(",")]


def _assignments(texts: list[str] | None, flag: str) -> dict[str, str]:
    pairs = [text.rpartition("=") for text in texts or ()]
    for key, _, value in pairs:
        if not key.strip() or not value.strip():
            cause = f"--{flag.replace('_', '-')} {(key + '=' if key else '') + value} lacks a name or a value"
            raise InputError(cause, remedy="Write it as NAME=VALUE.")
    return {key.strip(): value.strip() for key, _, value in pairs}
