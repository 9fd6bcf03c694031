"""The house as IDF text."""

from __future__ import annotations

from datetime import date, timedelta

from eplugin.engine.house import habits
from eplugin.engine.house.description import Description
from eplugin.engine.house.form import form_of
from eplugin.engine.house.sizing import sizes_of
from eplugin.engine.template import Climate, idf_templates

_YEAR = [date(2017, 1, 1) + timedelta(days=day) for day in range(365)]


def ground_c(climate: Climate) -> list[float]:
    """Each month's temperature beyond a floor on the ground: half the air's yearly swing, a month late."""
    return [(climate.mean_c + climate.monthly_c[month - 1]) / 2 for month in range(12)]


def idf_text(house: Description, latitude: float, climate: Climate, appliances: habits.Profile) -> str:
    template = idf_templates().get_template("house/house.idf.j2")
    return template.render(
        house=house,
        form=form_of(house),
        climate=climate,
        facing=house.facing(latitude),
        sizes=sizes_of(house, climate),
        ground_c=ground_c(climate),
        appliances=appliances,
        hot_water=habits.hot_water(house.seed, house.occupants),
        lights=habits.lights(latitude),
        car=habits.car(house.seed, house.car_kwh_per_day / house.car_charger_kw) if house.car_km_per_year else None,
        year=_YEAR,
    )
