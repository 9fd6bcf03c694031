"""Solar design: the best orientation at a site, PV output without the engine, and rows of modules on a flat roof."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
import numpy.typing as npt
import pandas as pd

from eplugin.api.result import Result, make_result
from eplugin.core.errors import InputError
from eplugin.core.files import StrPath
from eplugin.core.pv import PVSystem
from eplugin.solar.roof import Roof, layouts
from eplugin.solar.source import as_file, load_means, load_weather, names_means
from eplugin.study.keywords import keys_of, takes
from eplugin.study.solar_parameters import RoofOptions

_LONGEST_HOURS = 366 * 24


def orient(
    weather: Any = None,
    *,
    latitude: float | None = None,
    ghi: Sequence[float] | str | None = None,
    ghi_kwh_m2_day: Sequence[float] | str | None = None,
    model: Any = None,
    albedo: float = 0.2,
    output: StrPath | None = None,
) -> Result:
    """The best tilt and azimuth, the loss on every other plane, and a ranking of the exterior surfaces of `model`.

    `weather` is an EPW file, `generated:CITY`, a TOML or CSV file of monthly means, or a city with shipped normals.
    Without it, give `latitude` and `ghi`, twelve means in kWh/m² a day. Shading is not considered.
    """
    from eplugin.analyses.orientation_study import study_orientation

    ghi_kwh_m2_day = ghi_kwh_m2_day if ghi is None else ghi
    means = {"latitude": latitude, "ghi_kwh_m2_day": ghi_kwh_m2_day}
    if weather is None and (latitude is None or ghi_kwh_m2_day is None):
        raise InputError("there is no weather", remedy="Name an EPW file or a city, or give --latitude and --ghi.")
    weather = None if weather is None else as_file(weather)
    hourly = weather is not None and not names_means(weather)
    if hourly and (latitude is not None or ghi_kwh_m2_day is not None):
        raise InputError("an EPW file has its own latitude and GHI", remedy="Leave out --latitude and --ghi.")
    source = load_weather(weather) if weather is not None and hourly else load_means(weather, means)
    return make_result(study_orientation(source, albedo=albedo, model=model), output)


def pv_output(
    weather: Any, start: pd.DatetimeIndex, hours: npt.ArrayLike, *, engine_timestep: int | None = None, **pv: Any
) -> pd.DataFrame:
    """AC energy (`pv_kwh`) and irradiation (`poa_kwh_m2`) without the engine, in intervals of `hours` from `start`.

    The options are the keys of a study's [pv] table. `engine_timestep` samples the weather as EnergyPlus does at that
    many steps an hour. `attrs["warnings"]` of the table holds the weather's warnings.
    """
    from eplugin.solar import pv as model
    from eplugin.solar.check import weather_warnings

    start, hours = pd.DatetimeIndex(start), np.asarray(hours, dtype=float)
    if start.hasnans or hours.size not in (1, len(start)) or not ((hours > 0) & (hours <= _LONGEST_HOURS)).all():
        raise InputError("each interval needs a start and a length", remedy="Give `hours` above 0 and up to a year.")
    if engine_timestep is not None and (engine_timestep < 1 or 60 % engine_timestep):
        raise InputError(f"`engine_timestep` is {engine_timestep}", remedy="Give steps an hour that divide 60.")
    system, read = PVSystem.parse(pv), load_weather(weather)
    table = model.pv_output(read, system, start, hours, engine_timestep=engine_timestep)
    table.attrs["warnings"] = weather_warnings(read)
    return table


@takes(RoofOptions)
def lay_out_roof(
    blocks: Sequence[tuple[float, float]] = (), *, kwp: float | None = None, **options: Unpack[RoofOptions]
) -> pd.DataFrame:
    """Row spacing on a flat roof, what fits on its `blocks` (east-west by north-south, m), and the area for `kwp`.

    There is a row for each tilt toward the equator, and one for east-west ridges.
    """
    given = keys_of(RoofOptions, options)
    if isinstance(tilts := given.get("tilts"), str | int | float):
        given["tilts"] = str(tilts).split(",")
    return layouts(Roof.parse({"blocks": blocks, "kwp": kwp, **given}))
