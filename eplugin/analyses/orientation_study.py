"""An orientation study: where modules should face at a site, and which of a model's surfaces get most sun."""

from __future__ import annotations

from typing import Any

import pandas as pd

from eplugin.core.errors import InputError
from eplugin.core.folder import Outcome
from eplugin.core.pv import equator_azimuth
from eplugin.core.records import plain
from eplugin.results.summaries import Plane, SolarSite, SolarSummary, SunlitSurface
from eplugin.solar import orientation
from eplugin.solar.check import check_weather
from eplugin.solar.epw import Weather
from eplugin.solar.means import MonthlyMeans
from eplugin.solar.orientation import Resource
from eplugin.solar.source import generated_note
from eplugin.study.study_file import TEMPLATES


def study_orientation(source: Weather | MonthlyMeans, *, albedo: float, model: Any = None) -> Outcome[SolarSummary]:
    """The tables are `orientations` (the 5° grid), `roofs_and_facades` and, with a model, `surfaces`."""
    if not 0 <= albedo <= 1:
        raise InputError(f"the albedo is {albedo:g}", remedy="Give a fraction from 0 to 1; grass is about 0.2.")
    surfaces = None if model is None else _surfaces(model, source.latitude)
    resource = Resource.of(source, albedo)
    grid = orientation.grid(resource)
    tilt, azimuth, best = orientation.optimum(resource, grid)
    if best <= 0:
        file = source.path if isinstance(source, Weather) else None
        raise InputError("there is no beam or diffuse irradiance", file=file, remedy="Run `eplugin weather check`.")

    def plane(tilt: float, azimuth: float) -> Plane:
        received = float(resource.irradiation_kwh_m2(tilt, azimuth)[0])
        return Plane(tilt=tilt, azimuth=azimuth, irradiation_kwh_m2=received, loss=max(1 - received / best, 0))

    equator, (south, north) = equator_azimuth(source.latitude), orientation.RULE_LATITUDES
    tables = {
        "orientations": grid.assign(loss=(1 - grid["irradiation_kwh_m2"] / best).clip(lower=0)),
        "roofs_and_facades": orientation.envelope(grid, best),
    }
    rule = plane(orientation.latitude_rule(source.latitude), equator)
    rule.within_fitted_latitudes = south <= source.latitude <= north
    summary = SolarSummary(
        kind="solar",
        weather=_describe(source),
        albedo=albedo,
        optimum=Plane(tilt=tilt, azimuth=azimuth, irradiation_kwh_m2=best, loss=0.0),
        latitude_rule=rule,
        at_latitude=plane(abs(source.latitude), equator),
        horizontal=plane(0, equator),
        roofs_and_facades=plain(tables["roofs_and_facades"].to_dict("records")),
        warnings=_warnings(source),
    )
    if surfaces is not None:
        tables["surfaces"] = _ranked(surfaces, resource, best)
        summary.surfaces = [SunlitSurface.model_validate(row) for row in tables["surfaces"].to_dict("records")]
    return Outcome(summary, tables)


def _describe(source: Weather | MonthlyMeans) -> SolarSite:
    return SolarSite(
        name=source.name,
        latitude=source.latitude,
        longitude=source.longitude,
        source=str(source.path) if isinstance(source, Weather) else source.source,
        from_monthly_means=isinstance(source, MonthlyMeans),
        generated=isinstance(source, Weather) and source.generated,
        days=source.days if isinstance(source, Weather) and source.days <= 366 else 365,
    )


def _warnings(source: Weather | MonthlyMeans) -> list[str]:
    if isinstance(source, MonthlyMeans):
        return []
    faults = [finding.message for finding in check_weather(source) if finding.kind != "leap_day"]
    short = f"The weather covers {source.days} days, so these figures and the best plane are not those of a year."
    return [*generated_note(source), *faults, *([short] if source.days < 365 else [])]


def _surfaces(model: Any, latitude: float) -> pd.DataFrame:
    from eplugin.engine.model import parse_model
    from eplugin.engine.surfaces import exterior_surfaces
    from eplugin.sources.model.objects import model_from

    template = TEMPLATES.get(model) if isinstance(model, str) else None
    opened = parse_model(template().render(latitude)) if template else model_from(model)
    rows = [
        (each.name, each.tilt, each.azimuth, each.area_m2) for each in exterior_surfaces(opened) if each.kind != "floor"
    ]
    if not rows:
        raise InputError(
            "the model has no exterior surfaces given by vertices", file=opened.path, remedy="Leave the model out."
        )
    return pd.DataFrame(rows, columns=["name", "tilt", "azimuth", "area_m2"])


def _ranked(surfaces: pd.DataFrame, resource: Resource, best_kwh_m2: float) -> pd.DataFrame:
    received = resource.irradiation_kwh_m2(surfaces["tilt"], surfaces["azimuth"])
    table = surfaces.assign(
        irradiation_kwh_m2=received,
        loss=(1 - received / best_kwh_m2).clip(min=0),
        irradiation_kwh=received * surfaces["area_m2"],
    )
    order = table.round({"irradiation_kwh_m2": 3}).sort_values(["irradiation_kwh_m2", "area_m2"], ascending=False)
    return table.loc[order.index].reset_index(drop=True)
