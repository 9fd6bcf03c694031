"""What a template takes from its site: the climate, and the place of the PV."""

from __future__ import annotations

import numpy as np
import pandas as pd

from eplugin.core.flows import starts
from eplugin.core.pv import PVSystem
from eplugin.engine.model import Model
from eplugin.engine.template import Climate
from eplugin.solar.epw import Weather
from eplugin.study.study_file import Study

_EXTREME = 0.004  # the share of the hours that are colder, or hotter, than equipment is sized for


def climate_of(weather: Weather) -> Climate:
    """Months that the weather lacks take the mean of the rest."""
    air = weather.filled("temperature_c")
    monthly = pd.Series(air).groupby(starts(weather.data).month).mean().reindex(range(1, 13))
    cold, hot = np.quantile(air, [_EXTREME, 1 - _EXTREME]).tolist()
    return Climate(monthly_c=tuple(monthly.fillna(air.mean()).tolist()), cold_c=cold, hot_c=hot)


def placed_pv(study: Study, model: Model, latitude: float | None) -> PVSystem:
    """The study's PV, laid on the roof if its template does that."""
    assert study.pv
    if not (template := study.template) or latitude is None:
        return study.pv
    if (system := template.placed(study.pv, latitude)) != study.pv:
        laid = [each for each in system.arrays if each not in study.pv.arrays]
        words = "; ".join(f"{each.kwp:.4g} kWp at tilt {each.tilt:g}°, azimuth {each.azimuth:g}°" for each in laid)
        model.changes.append(f'Laid the PV on the roof, with `mounting = "{laid[0].mounting}"`: {words}.')
    return system
