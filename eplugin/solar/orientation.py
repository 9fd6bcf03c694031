"""Irradiation by tilt and azimuth, after Cronemberger, Caamaño-Martín and Vega Sánchez (2012)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
import pandas as pd

from eplugin.core.flows import Floats, starts
from eplugin.core.pv import equator_azimuth
from eplugin.solar.daily import mean_sky
from eplugin.solar.epw import Weather
from eplugin.solar.exposure import expose
from eplugin.solar.means import MonthlyMeans
from eplugin.solar.sky import DEFAULT_ALBEDO, Sky, planes

RULE_LATITUDES = (-31.3, 0.0)
"""The latitudes of the Brazilian cities to which the paper fitted its rule."""

_TILT_RANGES = {"roof": (0, 30), "facade": (40, 90)}
_FACINGS = {"north": 0, "east": 90, "south": 180, "west": 270}


@dataclass(frozen=True)
class Resource:
    """A site's sunshine over a year, or over all of a shorter weather file."""

    latitude: float
    sky: Sky
    hours: Floats

    @classmethod
    def of(cls, source: Weather | MonthlyMeans, albedo: float = DEFAULT_ALBEDO) -> Resource:
        """From hourly weather, or from monthly means by the paper's method."""
        if isinstance(source, MonthlyMeans):
            return cls(source.latitude, *mean_sky(source, albedo))
        exposure = expose(source, starts(source.data), 1 / source.steps_per_hour, albedo=albedo)
        years = source.days / 365.25 if source.days > 366 else 1
        return cls(source.latitude, exposure.sky, exposure.hours.sum(axis=0) / years)

    def irradiation_kwh_m2(self, tilt: npt.ArrayLike, azimuth: npt.ArrayLike) -> Floats:
        """On each unshaded plane."""
        return self.sky.irradiation_kwh_m2(tilt, azimuth, self.hours)


def grid(resource: Resource) -> pd.DataFrame:
    """`tilt`, `azimuth` and `irradiation_kwh_m2` at every 5°: 1,368 planes."""
    tilt, azimuth = planes(np.arange(0, 91, 5)[:, None], np.arange(0, 360, 5))
    columns = {"tilt": tilt.astype(int), "azimuth": azimuth.astype(int)}
    return pd.DataFrame({**columns, "irradiation_kwh_m2": resource.irradiation_kwh_m2(tilt, azimuth)})


def optimum(resource: Resource, coarse: pd.DataFrame) -> tuple[int, int, float]:
    """The best tilt and azimuth to 1°, and its irradiation, by climbing from the best plane of the `coarse` grid."""
    tilt, azimuth, _ = coarse.iloc[int(np.argmax(coarse["irradiation_kwh_m2"]))]
    best = -1.0
    while True:
        around = np.arange(360) if tilt <= 5 else (azimuth + np.arange(-8, 9)) % 360  # near flat, any side may win
        tilts, azimuths = planes(np.arange(max(tilt - 4, 0), min(tilt + 4, 90) + 1)[:, None], around)
        sums = resource.irradiation_kwh_m2(tilts, azimuths)
        if sums.max() <= best * (1 + 1e-12):
            return int(tilt), int(azimuth if tilt else equator_azimuth(resource.latitude)), best
        tilt, azimuth, best = tilts[sums.argmax()], azimuths[sums.argmax()], float(sums.max())


def envelope(coarse: pd.DataFrame, best_kwh_m2: float) -> pd.DataFrame:
    """The paper's Table 3: the least and most that roofs (0–30°) and façades (40–90°) get, as shares of the best."""
    rows = []
    for surface, (low, high) in _TILT_RANGES.items():
        for facing, azimuth in _FACINGS.items():
            chosen = coarse["tilt"].between(low, high) & (coarse["azimuth"] == azimuth)
            shares = coarse.loc[chosen, "irradiation_kwh_m2"] / best_kwh_m2
            rows.append((surface, low, high, facing, shares.min(), shares.max()))
    return pd.DataFrame(rows, columns=["surface", "tilt_from", "tilt_to", "facing", "least_share", "most_share"])


def latitude_rule(latitude: float) -> float:
    """The paper's equation 23 for the tilt toward the equator, in degrees: 0.874·|latitude| + 6.062."""
    return 0.874 * abs(latitude) + 6.062
