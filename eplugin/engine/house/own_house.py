"""`model = "house"` as a template."""

from __future__ import annotations

from eplugin.core.pv import PVSystem
from eplugin.engine.house import roof_pv
from eplugin.engine.house.description import SIDES, Description
from eplugin.engine.house.form import form_of
from eplugin.engine.house.habits import Profile, appliances
from eplugin.engine.house.writing import idf_text
from eplugin.engine.template import ANY_CLIMATE, Climate


class House(Description):
    def render(self, latitude: float, climate: Climate = ANY_CLIMATE, metered_kw: Profile | None = None) -> str:
        """`metered_kw` is what `appliances_file` holds."""
        if metered_kw is None:
            return idf_text(self, latitude, climate, appliances(self.seed))
        house = self.model_copy(update={"appliances_kwh_per_year": 8760 * metered_kw.peak / metered_kw.peak_to_mean})
        return idf_text(house, latitude, climate, metered_kw)

    def fittable(self, latitude: float) -> dict[str, float]:
        numbers = {key: value for key, value in self if type(value) in (int, float) and key not in self.COUNTS}
        following = {key: self.value(key) for key in self.following()}
        if self.appliances_file:
            del following["appliances_kwh_per_year"]
        return numbers | following | {"orientation": self.facing(latitude)}

    def area_m2(self, parameter: str) -> float | None:
        form = form_of(self)
        if parameter in ("wall_u", "roof_u", "floor_u", "basement_wall_u"):
            return form.area_m2(parameter.removesuffix("_u"))
        if parameter in ("window_u", "window_shgc", "window_to_wall"):
            return form.area_m2("window")
        if parameter == "overhang_m":
            return form.area_m2("overhang")
        for side in SIDES:
            if part := {f"window_to_wall_{side}": "window", f"overhang_{side}_m": "overhang"}.get(parameter):
                return form.area_m2(part, side)
        whole = ("floor_area_m2", "thermal_mass", "airtightness_ach50", "heat_recovery", "heating", "cooling")
        return self.floor_area_m2 if parameter in whole else None

    def roof_kwp(self, system: PVSystem | None) -> tuple[float, ...]:
        return tuple(roof_pv.capacities_kwp(self).values()) if roof_pv.needs_a_place(system) else ()

    def placed(self, system: PVSystem, latitude: float) -> PVSystem:
        return roof_pv.placed(self, system, latitude)
