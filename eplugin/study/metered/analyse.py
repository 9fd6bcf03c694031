"""Indices, profiles and economics of a study with `[data]`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from eplugin.core.errors import InputError
from eplugin.core.flows import starts
from eplugin.economics.catalogue import tariffs_of
from eplugin.matching.profiles import average_day, duration_curve
from eplugin.measured.balance import is_coarse
from eplugin.measured.clock import standard_offset
from eplugin.measured.notes import duration
from eplugin.measured.settings import DataSource, time_zone
from eplugin.study.assess import assess, battery_of
from eplugin.study.metered.data import DataFlows, check_apart, data_flows, in_standard_time
from eplugin.study.metered.unknown import GRID, TIMING, is_unknown
from eplugin.study.results.folder import is_result_folder
from eplugin.study.results.outcome import Outcome
from eplugin.study.settings import Study


def study_flows(study: Study) -> DataFlows:
    """The flows of a study's data, checked to be fit for its battery, export limit and economics."""
    assert study.data
    source = study.data if study.data.year or not study.year else study.data.model_copy(update={"year": study.year})
    check_apart(source.file, study.output)
    data = _on_the_tariff_s_clock(data_flows(source, pv=study.pv, weather=study.weather), source, study)
    battery, coarse = battery_of(study), is_coarse(data.flows)
    if (battery or study.grid.export_limit_kw is not None) and (coarse or data.unknown & GRID):
        cause = "a battery or an export limit needs import and export, or load and PV, in intervals of an hour or less"
        raise InputError(cause, file=source.file, remedy="Leave it out, or use such data.")
    if battery and data.flows["charge_kwh"].any():
        raise InputError("these flows already have a battery", file=source.file, remedy="Leave out --battery-kwh.")
    if study.economics and data.unknown:
        cause = f"bills need every flow, and this data does not give: {', '.join(sorted(data.unknown))}"
        raise InputError(
            cause, file=source.file, remedy="Add the PV, import or export that is lacking, or leave out prices."
        )
    if coarse:
        step = duration(float(data.flows["hours"].median()) * 3600)
        priced = " Prices that change within an interval cannot be applied exactly." * bool(study.economics)
        data.notes.warn(f"Steps of {step} give no peaks, daily profiles or shares of time.{priced}")
    return data


def _on_the_tariff_s_clock(data: DataFlows, source: DataSource, study: Study) -> DataFlows:
    """Data that names no zone is in that of the tariff or the battery, whose hours would otherwise be misplaced."""
    zones = [tariff.time_zone for tariff in tariffs_of(study.economics).values()] if study.economics else []
    name = next(filter(None, [*zones, study.battery and study.battery.tz]), None)
    if data.zone_known or name is None:
        return data
    start, zone = starts(data.flows), time_zone(str(name))
    if data.site and abs(standard_offset(zone, start[0].year).total_seconds() / 3600 - data.site.utc_offset_hours) > 1:
        data.notes.warn(
            f"The tariff is of {name}, far from the weather's {data.site.zone}. The data is taken to be on the "
            "weather's clock; set `time_zone` in [economics] to apply the tariff's hours there."
        )
        return data
    if start.tz and start.tz.utcoffset(None) is not None and not is_result_folder(source.file):
        data = data_flows(source.model_copy(update={"tz": str(name)}), pv=study.pv, weather=study.weather)
    elif not study.weather:
        data = in_standard_time(data, standard_offset(zone, start[0].year))
    data.notes.decide(f"The data names no time zone, so it is taken to be in that of the tariff, {name}; see --tz.")
    return replace(data, zone_known=True)


def analyse_study(study: Study) -> Outcome:
    """The outcome of a study with `[data]`. Figures that the data does not determine are null, or blank in tables."""
    data = study_flows(study)
    if data.grid_kw and study.grid.capacity_kw is None:
        study = study.model_copy(update={"grid": study.grid.model_copy(update={"capacity_kw": data.grid_kw})})
    outcome = assess(
        data.flows,
        study,
        kind="analyse",
        pv_kwp=data.pv_kwp,
        warnings=data.notes.warnings,
        details={"data": data.report()},
        southern=data.southern,
    )
    flows = outcome.tables["flows"]
    if coarse := is_coarse(flows):
        del outcome.tables["grid_duration"]
        if flows["hours"].median() > 25:
            del outcome.tables["daily"]
    else:
        outcome.tables |= {"average_day": average_day(flows), "duration_curve": duration_curve(flows)}
    # PV alone is priced as a plant that exports it all, but it tells nothing of a building.
    lacking = {*data.unknown, *[TIMING] * coarse, *["load", "self_consumed", "imported"] * (data.given == {"pv"})}
    if lacking:
        _blank_unknown(outcome, lacking)
    return outcome


def _blank_unknown(outcome: Outcome, lacking: set[str]) -> None:
    def unknown(name: str) -> bool:
        return is_unknown(name, lacking)

    summary = outcome.summary
    for part in (summary["energy_kwh"], summary["indices"], *summary["cover_factors_by_interval"].values()):
        part.update({name: None for name in part if unknown(name)})
    if battery := summary.get("battery"):
        battery.update({name: None for name in battery if unknown(name.removesuffix("_without"))})
    for name, table in outcome.tables.items():
        outcome.tables[name] = _blanked(table, [column for column in table.columns if unknown(str(column))])


def _blanked(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    return table.assign(**dict.fromkeys(columns, np.nan)) if columns else table
