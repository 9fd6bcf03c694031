"""`eplugin analyse`."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

import typer

from eplugin.cli import options as o


def _column(flag: str, text: str) -> Any:
    return typer.Option(flag, metavar="COLUMN", help=text)


Data = Annotated[
    Path, typer.Argument(help="A CSV, TSV or xlsx file, EnergyPlus output, a result folder, or a study file.")
]
Load = Annotated[str | None, _column("--load", 'The load. "A + B" adds columns up.')]
Pv = Annotated[str | None, _column("--pv", "The PV output, in --pv-file if that is given.")]
Imported = Annotated[str | None, _column("--import", "The import from the grid.")]
Exported = Annotated[str | None, _column("--export", "The export to the grid.")]
Net = Annotated[str | None, _column("--net", "Import less export, in one signed column.")]
Cooling = Annotated[str | None, _column("--cooling", "District cooling, added to the load at --cooling-cop.")]
CoolingCop = Annotated[float | None, typer.Option(help="Cooling delivered for each kWh of electricity.")]
Unit = Annotated[
    str | None, typer.Option(metavar="W|kW|Wh|kWh", help="Where the file names none. Also MW, MWh, MJ, GJ.")
]
Zone = Annotated[str | None, typer.Option(metavar="ZONE", help="The file's clock, such as Europe/Lisbon or UTC-3.")]
Stamps = Annotated[str | None, typer.Option(metavar="start|end", help="Which end of its interval a stamp marks.")]
DateOrder = Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="Where no date in the file tells.")]
Decimal = Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark, where no number tells.")]
Counter = Annotated[bool | None, typer.Option(help="Whether the readings are those of a running counter.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")]
Year = Annotated[int | None, typer.Option(help="The year of dates that have none.")]
FirstDay = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Leave out the days before this one.")]
LastDay = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Leave out the days after this one.")]
MaxGap = Annotated[float | None, typer.Option(help="Interpolate gaps up to this long. Default: 120.")]
PvFile = Annotated[Path | None, typer.Option(metavar="FILE", help="A second file, with the PV. It has --pv-* options.")]
_PvKwp = Annotated[float | None, typer.Option(help="The DC rating: of the measured PV, or with -w of PV to model.")]

_Command = TypeVar("_Command", bound=Callable[..., None])
_FILE_FLAGS = ("unit", "tz", "stamps", "date_order", "decimal", "counter", "sheet")


def _reader_flags(
    load: Load = None,
    pv: Pv = None,
    imported: Imported = None,
    exported: Exported = None,
    net: Net = None,
    unit: Unit = None,
    tz: Zone = None,
    stamps: Stamps = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    counter: Counter = None,
    sheet: Sheet = None,
    year: Year = None,
    first_day: FirstDay = None,
    last_day: LastDay = None,
    max_gap_minutes: MaxGap = None,
    cooling: Cooling = None,
    cooling_cop: CoolingCop = None,
    cooling_unit: Unit = None,
    pv_file: PvFile = None,
    pv_unit: Unit = None,
    pv_tz: Zone = None,
    pv_stamps: Stamps = None,
    pv_date_order: DateOrder = None,
    pv_decimal: Decimal = None,
    pv_counter: Counter = None,
    pv_sheet: Sheet = None,
) -> None:
    """The flags of a study's `[data]` table, as a signature."""


def with_reader_flags(command: _Command) -> _Command:
    """Give a command the flags of `[data]`, after its arguments. They arrive in its `**reader`, for `data_keys`."""
    own, shared = (
        list(inspect.signature(each, eval_str=True).parameters.values()) for each in (command, _reader_flags)
    )
    own = [parameter for parameter in own if parameter.kind is not parameter.VAR_KEYWORD]
    arguments = sum(isinstance(get_args(parameter.annotation)[1], typer.models.ArgumentInfo) for parameter in own)
    command.__signature__ = inspect.Signature(own[:arguments] + shared + own[arguments:])  # type: ignore[attr-defined]
    return command


@with_reader_flags
def analyse(
    data: Data,
    weather: o.WeatherFile = None,
    pv_kwp: _PvKwp = None,
    tilt: o.Tilt = None,
    azimuth: o.Azimuth = None,
    inverter_kw: o.InverterKw = None,
    losses: o.Losses = None,
    battery_kwh: o.BatteryKwh = None,
    grid_kw: o.GridKw = None,
    export_limit_kw: o.ExportLimitKw = None,
    tariff: o.Tariff = None,
    capex_per_wp: o.CapexPerWp = None,
    extrapolate: o.Extrapolate = False,
    output: o.Output = None,
    as_json: o.Json = False,
    **reader: Any,
) -> None:
    """Load matching, profiles and economics from meter data, an existing EnergyPlus run or a result folder."""
    flags = dict(locals())
    from eplugin.api.analyse import analyse_with

    keys = o.study_keys(flags, "data", "output", "as_json", "reader")
    result = analyse_with(data, data_keys(reader), keys | {"output": o.result_folder(output, data)})
    o.show(result, as_json)


def data_keys(flags: dict[str, Any]) -> dict[str, Any]:
    """Take the flags of a study's `[data]` table out of a command's `flags`, and give them under their keys."""
    from eplugin.measured.settings import DataSource

    second = {key: flags.pop(f"pv_{key}", None) for key in _FILE_FLAGS} | {"file": flags.pop("pv_file", None)}
    given = {key: flags.pop(key) for key in DataSource.model_fields.keys() & flags.keys()}
    return given | {"pv_file": second}
