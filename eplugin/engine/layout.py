"""Reading a model's electrical layout: its load centres, and the size and planes of its PV."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any

from eplugin.engine.model import Model, number, word
from eplugin.engine.surfaces import Surface, exterior_surfaces
from eplugin.live.wiring import LoadCentre, Wiring

PV_TYPES = ("Generator:Photovoltaic", "Generator:PVWatts")
_SIMPLE_STORAGE = "ElectricLoadCenter:Storage:Simple"
STORAGE_TYPES = (_SIMPLE_STORAGE, "ElectricLoadCenter:Storage:Battery", "ElectricLoadCenter:Storage:LiIonNMCBattery")
_ON_ARRAY = "Plane of Array Irradiance"
_ON_SURFACE = "Surface Outside Face Incident Solar Radiation Rate per Area"


def generators_of(model: Model, centre: Any) -> list[tuple[str, str]]:
    """Type and name of each generator of a load centre. PV types are spelt as in PV_TYPES."""
    spelling = {kind.lower(): kind for kind in PV_TYPES}
    listed = [
        (str(each.get("generator_object_type")), str(each.get("generator_name"))) for each in _outputs(model, centre)
    ]
    return [(spelling.get(kind.lower(), kind), name) for kind, name in listed]


def _outputs(model: Model, centre: Any) -> list[dict[str, Any]]:
    names = model.find(word(centre, "generator_list_name"), "ElectricLoadCenter:Generators")
    return [] if names is None else [each for each in names.extensible_items() if each.get("generator_name")]


def read_wiring(model: Model, choices: Wiring) -> Wiring:
    """`choices` with the model's load centres, PV planes and installed kWp filled in."""
    centres, planes = [], defaultdict[tuple[str, str], float](float)
    surfaces = {each.name.lower(): each for each in exterior_surfaces(model)} if model.all(PV_TYPES[0]) else {}
    connected = set()
    for centre in model.all("ElectricLoadCenter:Distribution"):
        listed = generators_of(model, centre)
        centres.append(_centre(model, centre, listed))
        for (kind, name), output in zip(listed, _outputs(model, centre), strict=True):
            if kind not in PV_TYPES:
                continue
            generator = model.require(name, kind, kind)
            connected.add(name.lower())
            if kind == "Generator:PVWatts":
                planes[_ON_ARRAY, generator.name] += number(generator, "dc_system_capacity") / 1000
            else:
                surface = word(generator, "surface_name")
                rated = output.get("generator_rated_electric_power_output")
                watts = _rated_watts(model, generator, surfaces.get(surface))
                planes[_ON_SURFACE, generator["surface_name"]] += (
                    watts or (rated if isinstance(rated, int | float) else 0)
                ) / 1000
    if idle := [each.name for kind in PV_TYPES for each in model.all(kind) if each.name.lower() not in connected]:
        model.warnings.append(f"No load centre lists the PV generator {', '.join(idle[:5])}, so it produces nothing.")
    kwp = sum(planes.values()) if all(planes.values()) else 0.0
    return replace(
        choices,
        centres=tuple(centres),
        irradiance=tuple((name, key, size / kwp) for (name, key), size in planes.items() if kwp),
        site=replace(choices.site, pv_kwp=kwp or None),
    )


def _centre(model: Model, centre: Any, listed: list[tuple[str, str]]) -> LoadCentre:
    bus = word(centre, "electrical_buss_type")
    pv = tuple(name for kind, name in listed if kind in PV_TYPES)
    layout = LoadCentre(
        name=centre.name,
        pv=pv,
        has_other_generators=len(pv) < len(listed),
        inverter=centre.data.get("inverter_name") if "inverter" in bus else None,
    )
    if pv and "inverter" not in bus:
        model.warnings.append(f"The load centre {centre.name!r} has PV but no inverter, so its DC output counts as AC.")
    if "storage" not in bus:
        return layout
    storage = model.require(word(centre, "electrical_storage_object_name"), "storage object", *STORAGE_TYPES)
    simple = storage.obj_type == _SIMPLE_STORAGE
    full = number(storage, "maximum_storage_capacity") if simple else 1.0
    return replace(
        layout,
        storage=storage.name,
        storage_before_inverter=bus.endswith("dcstorage"),
        charge_variable="Electric Storage Simple Charge State" if simple else "Electric Storage Charge Fraction",
        charge_floor=full * number(centre, "minimum_storage_state_of_charge_fraction"),
    )


def _rated_watts(model: Model, generator: Any, surface: Surface | None) -> float:
    """Power at standard test conditions, or 0 where the model does not fix it."""
    kind = word(generator, "photovoltaic_performance_object_type").partition(":")[2]
    kinds = [f"PhotovoltaicPerformance:{each}" for each in ("Simple", "Sandia", "EquivalentOne-Diode")]
    module = model.require(
        word(generator, "module_performance_name"),
        "PV module",
        *(each for each in kinds if each.lower().endswith(kind)),
    )
    count = number(generator, "number_of_series_strings_in_parallel", 1) * number(
        generator, "number_of_modules_in_series", 1
    )
    if kind == "sandia":
        watts = (
            count * number(module, "current_at_maximum_power_point") * number(module, "voltage_at_maximum_power_point")
        )
    elif kind != "simple":
        watts = (
            count
            * number(module, "module_current_at_maximum_power", 5.9)
            * number(module, "module_voltage_at_maximum_power", 17)
        )
    elif surface and word(module, "conversion_efficiency_input_mode") == "fixed":
        active_m2 = surface.area_m2 * number(module, "fraction_of_surface_area_with_active_solar_cells")
        watts = 1000 * active_m2 * number(module, "value_for_cell_efficiency_if_fixed")
    else:
        return 0.0
    return watts * (_multiplier(model, surface.zone) if surface and surface.zone else 1.0)


def _multiplier(model: Model, zone_name: str) -> float:
    """How many times the engine counts a zone, and so the PV on its surfaces."""
    zone = model.find(zone_name, "Zone")
    times = 1.0 if zone is None else number(zone, "multiplier", 1)
    for group in model.all("ZoneGroup"):
        members = model.find(word(group, "zone_list_name"), "ZoneList")
        if members is not None and any(
            str(each.get("zone_name")).lower() == zone_name.lower() for each in members.extensible_items()
        ):
            times *= number(group, "zone_list_multiplier", 1)
    return times
