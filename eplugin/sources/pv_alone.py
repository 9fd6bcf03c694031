"""The case of a study with `[pv]` and weather, and no building."""

from __future__ import annotations

import pandas as pd

from eplugin.core.errors import InputError
from eplugin.core.flows import match, starts
from eplugin.core.notes import Code, Notes
from eplugin.core.totals import POA_COLUMN
from eplugin.solar.check import weather_warnings
from eplugin.solar.epw import Weather
from eplugin.sources.calendar_days import hours_of, measured_days
from eplugin.sources.case import Case
from eplugin.study.study_file import Study

_OF_A_MODEL = ("start", "end", "year", "timestep", "edits", "control", "plugins", "record", "replace_pv", "energyplus")


def pv_case(study: Study, weather: Weather) -> Case:
    """Hourly PV output over the whole weather file, without the engine."""
    from eplugin.solar.pv import pv_output

    assert study.pv
    if unused := [key for key in _OF_A_MODEL if getattr(study, key)]:
        remedy = "Leave it out; against measurements, --first-day and --last-day choose the days."
        raise InputError(f"`{unused[0]}` needs a model", remedy=remedy)
    hours = hours_of(measured_days(weather) or pd.unique(starts(weather.data).date), weather)
    output = pv_output(weather, study.pv, hours, 1.0)
    notes = Notes(warnings=weather_warnings(weather))
    notes.decide(f"PV is modelled without the engine: {study.pv.kwp:g} kWp in the weather of {weather.name}.")
    notes.warn("The study has no building, so all PV counts as exported.", Code.NO_LOAD)
    return Case(
        flows=match(hours, 1.0, 0 * output["pv_kwh"], output["pv_kwh"]).assign(**{POA_COLUMN: output[POA_COLUMN]}),
        study=study,
        name=f"{study.pv.kwp:g} kWp of PV",
        notes=notes,
        pv_kwp=study.pv.kwp,
        southern=weather.latitude < 0,
        weather=weather,
        given=frozenset({"pv"}),
    )
