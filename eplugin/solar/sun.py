"""The sun's position, from pvlib, and its mean height over a weather record."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pvlib

from eplugin.core.flows import Floats, column
from eplugin.solar.epw import Location

SOLAR_CONSTANT_W_M2 = 1367.0
_TRACK_MINUTES = 10


def position(site: Location, times: pd.DatetimeIndex) -> tuple[Floats, Floats]:
    """Zenith angle, with refraction, and azimuth, in degrees."""
    if times.empty:
        return np.empty(0), np.empty(0)
    sun = pvlib.solarposition.ephemeris(times, site.latitude, site.longitude)
    return column(sun, "apparent_zenith"), column(sun, "azimuth")


def extraterrestrial_w_m2(day_of_year: pd.Index[int] | Floats) -> Floats:
    """Normal irradiance above the atmosphere."""
    return np.asarray(pvlib.irradiance.get_extra_radiation(np.asarray(day_of_year), SOLAR_CONSTANT_W_M2), dtype=float)


@dataclass(frozen=True)
class Track:
    """The running integral of max(cos zenith, 0) over a series of records, with half a day to spare at each end."""

    minutes: Floats
    integral: Floats
    edges: Floats

    @classmethod
    def over(cls, site: Location, start: pd.DatetimeIndex) -> Track:
        """The track over evenly spaced records that begin at `start`."""
        edges = np.arange(len(start) + 1.0) * ((start[1] - start[0]) / pd.Timedelta(minutes=1))
        minutes = np.arange(-720.0, edges[-1] + 721, _TRACK_MINUTES)
        first = start[0] + pd.Timedelta(minutes=minutes[0] + _TRACK_MINUTES / 2)
        zenith, _ = position(site, pd.date_range(first, periods=len(minutes) - 1, freq=f"{_TRACK_MINUTES}min"))
        height = np.maximum(np.cos(np.radians(zenith)), 0)
        return cls(minutes, np.concatenate([[0], np.cumsum(height)]) * _TRACK_MINUTES, edges)

    def height(self, later_minutes: float = 0) -> Floats:
        """Mean of max(cos zenith, 0) over each record, as if the record came `later_minutes` after its stamp."""
        return np.diff(np.interp(self.edges + later_minutes, self.minutes, self.integral)) / np.diff(self.edges)


def beam_and_diffuse(ghi: Floats, dhi: Floats, height: Floats, normal_w_m2: Floats) -> tuple[Floats, Floats]:
    """DNI and DHI with DNI·height + DHI = GHI. Beam above what a very clear sky passes is counted as diffuse.

    The ceiling is Meinel's form, extraterrestrial · τ^(air mass^0.678), with a generous τ of 0.85.
    """
    ceiling = normal_w_m2 * 0.85 ** (np.maximum(height, 1 / 38) ** -0.678)
    dni = np.clip(np.divide(ghi - dhi, height, out=np.zeros_like(ghi), where=height > 0.005), 0, ceiling)
    return dni, ghi - dni * height
