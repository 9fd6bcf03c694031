"""Equipment sizes from the climate's extremes. They are written into the model, so it needs no design days."""

from __future__ import annotations

from dataclasses import dataclass

from eplugin.engine.house.description import SIDES, Description
from eplugin.engine.house.form import form_of
from eplugin.engine.template import Climate

_AIR_J_M3K = 1210
_ACH50_PER_ACH = 20
_MARGIN = 1.25
_LEAST_W = 2000
_SUNNY_W_M2, _SHADED_W_M2 = 600, 200
_SOL_AIR_K = {"roof": 25, "wall": 8}
_SENSIBLE_SHARE = 0.7


@dataclass(frozen=True, kw_only=True)
class Sizes:
    """`heating_w` is the design load, which a heat pump's backup heater can meet alone."""

    infiltration_m3_s: float
    heat_loss_w_k: float
    heating_w: float
    heat_pump_w: float


def sizes_of(house: Description, climate: Climate) -> Sizes:
    form = form_of(house)
    infiltration = house.airtightness_ach50 / _ACH50_PER_ACH * form.volume_m3 / 3600
    fresh = house.value("ventilation_l_s") / 1000 * (1 - house.heat_recovery)
    parts = ("wall", "roof", "floor", "basement_wall", "window")
    conductances = {part: house.value(f"{part}_u") * form.area_m2(part) for part in parts}
    loss = sum(conductances.values()) + _AIR_J_M3K * (infiltration + fresh)
    heating = max(_MARGIN * loss * (house.heating_c - climate.cold_c), _LEAST_W)

    glass = [form.area_m2("window", side) for side in SIDES]
    sun = house.window_shgc * (_SHADED_W_M2 * sum(glass) + (_SUNNY_W_M2 - _SHADED_W_M2) * max(glass))
    sun += sum(conductances[part] * kelvin for part, kelvin in _SOL_AIR_K.items())
    electric_w = (house.value("appliances_kwh_per_year") + house.value("lights_kwh_per_year")) / 8.76
    gains = sun + 100 * house.occupants + 3 * electric_w
    cooling = (gains + loss * max(climate.hot_c - house.cooling_c, 0)) / _SENSIBLE_SHARE
    needed = max(heating * (house.heating == "heat_pump"), cooling * (house.cooling != "none"), _LEAST_W)
    return Sizes(
        infiltration_m3_s=infiltration,
        heat_loss_w_k=loss,
        heating_w=round(heating),
        heat_pump_w=round(1000 * house.heat_pump_kw if house.heat_pump_kw else needed),
    )
