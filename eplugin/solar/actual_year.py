"""Every hour of a weather file from measurements that have gaps, and may lack beam, diffuse or humidity."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pvlib

from eplugin.core.flows import Floats
from eplugin.solar.epw import Location
from eplugin.solar.epw_rows import FIELDS
from eplugin.solar.sun import beam_and_diffuse, extraterrestrial_w_m2

LOW_SUN = 0.05
"""Under this mean cosine of the zenith angle, an hour holds next to no light, and stations often log none."""
_WINDOW_DAYS = 31
_AIR_MEMORY_HOURS, _CLOUD_MEMORY_HOURS = 24, 4


def with_irradiance(
    measured: Mapping[str, Floats], other: Mapping[str, Floats], start: pd.DatetimeIndex, height: Floats
) -> dict[str, Floats]:
    """GHI without gaps, with beam and diffuse that add up to it, and the sky cover that it shows.

    `measured` has GHI. `other` holds the fields of a weather file to fill long gaps from, or nothing. `height` is the
    mean cosine of the zenith angle. Where neither beam nor diffuse is measured, DIRINT (Perez et al. 1992) splits GHI.
    """
    normal = extraterrestrial_w_m2(start.day_of_year)
    above, lit = normal * height, height > LOW_SUN

    def clearness(ghi: Floats) -> Floats:
        return np.asarray(np.divide(ghi, above, out=np.full(len(ghi), np.nan), where=lit))

    ghi = measured["ghi_w_m2"]
    index = _filled(clearness(ghi), clearness(other["ghi_w_m2"]) if other else None, _CLOUD_MEMORY_HOURS)
    ghi = np.where(np.isnan(ghi), np.clip(index, 0.03, 0.85) * above, np.where(height > 0, ghi, 0))
    zenith = pd.Series(np.degrees(np.arccos(height)), start)
    modelled = pvlib.irradiance.dirint(pd.Series(ghi, start), zenith, start).to_numpy()
    dni, dhi = (measured.get(name, np.full(len(ghi), np.nan)) for name in ("dni_w_m2", "dhi_w_m2"))
    dhi = np.where(np.isnan(dhi), ghi - np.where(np.isnan(dni), np.nan_to_num(modelled), dni) * height, dhi)
    dni, dhi = beam_and_diffuse(ghi, np.clip(dhi, 0, ghi), height, normal)
    of_day = ghi.reshape(-1, 24).sum(axis=1) / np.maximum(above.reshape(-1, 24).sum(axis=1), 1)
    cover = np.repeat(np.interp(of_day, [0.27, 0.72], [10, 0]), 24)
    return {"ghi_w_m2": ghi, "dni_w_m2": dni, "dhi_w_m2": dhi, "sky_cover_tenths": cover, "opaque_cover_tenths": cover}


def with_air(measured: Mapping[str, Floats], other: Mapping[str, Floats], site: Location) -> dict[str, Floats]:
    """Temperature, humidity, pressure and wind without gaps. One of `measured` and `other` has the temperature.

    Where neither has humidity, the dew point is the day's lowest temperature.
    """

    def whole(name: str, values: Floats | None, otherwise: Floats | float) -> Floats:
        if values is None:
            return other.get(name, np.zeros(length) + otherwise)
        return np.clip(_filled(values, other.get(name), _AIR_MEMORY_HOURS), FIELDS[name].low, FIELDS[name].high)

    length = len(measured["ghi_w_m2"])
    air = {"temperature_c": whole("temperature_c", measured.get("temperature_c"), np.nan)}
    temperature, humidity = air["temperature_c"], measured.get("humidity_percent")
    dew_point = measured.get("dew_point_c")
    if humidity is not None:
        implied = pvlib.atmosphere.tdew_from_rh(temperature, np.clip(humidity, 1, 100))
        dew_point = implied if dew_point is None else np.where(np.isnan(dew_point), implied, dew_point)
    lowest = np.interp(np.arange(length), np.arange(6, length, 24), temperature.reshape(-1, 24).min(axis=1))
    air["dew_point_c"] = np.minimum(whole("dew_point_c", dew_point, lowest), temperature)
    implied = pvlib.atmosphere.rh_from_tdew(temperature, air["dew_point_c"])
    air["humidity_percent"] = implied if humidity is None else np.where(np.isnan(humidity), implied, humidity)
    air["pressure_pa"] = whole("pressure_pa", measured.get("pressure_pa"), pvlib.atmosphere.alt2pres(site.elevation_m))
    air["wind_m_s"] = whole("wind_m_s", measured.get("wind_m_s"), FIELDS["wind_m_s"].usual)
    direction = measured.get("wind_direction_deg", other.get("wind_direction_deg", np.zeros(length)))
    air["wind_direction_deg"] = np.asarray(pd.Series(direction).ffill().bfill(), dtype=np.float64)
    return air | {"snow_depth_cm": np.zeros(length)}


def _filled(values: Floats, usual: Floats | None, memory_hours: float) -> Floats:
    """Gaps take the usual course, plus the departure from it at their two ends, which fades over `memory_hours`.

    Unless it is given, the usual course is the mean of the same hour in the month around.
    """
    hours, known = np.arange(len(values)), np.flatnonzero(np.isfinite(values))
    if not len(known):  # a polar night has no clearness
        return np.zeros(len(values))
    if usual is None:
        days = pd.DataFrame(values.reshape(-1, 24))
        usual = days.rolling(_WINDOW_DAYS, center=True, min_periods=1).mean().to_numpy()
        empty = np.isnan(usual).all(axis=1, keepdims=True)  # in an outage of over a month
        usual = np.where(empty, pd.DataFrame(usual).interpolate(limit_direction="both"), usual).ravel()
    usual = np.interp(hours, hours[np.isfinite(usual)], usual[np.isfinite(usual)])
    after = np.minimum(np.searchsorted(known, hours), len(known) - 1)
    distance = np.minimum(np.abs(known[after] - hours), np.abs(hours - known[np.maximum(after - 1, 0)]))
    departure = np.interp(hours, known, (values - usual)[known]) * np.exp(-((distance / memory_hours) ** 2))
    return np.where(np.isnan(values), usual + departure, values)
