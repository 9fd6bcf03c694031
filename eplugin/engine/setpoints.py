"""Finding a model's water heaters and thermostats, and giving them schedules that a controller can override."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from eplugin.core.errors import InputError
from eplugin.engine.model import Model, number, word
from eplugin.live.control import ScheduleCopy

_SCHEDULES = ("Schedule:Constant", "Schedule:Compact", "Schedule:Year", "Schedule:File")
_MIXED, _STRATIFIED = "WaterHeater:Mixed", "WaterHeater:Stratified"
_HEAT_PUMPS = ("WaterHeater:HeatPump:PumpedCondenser", "WaterHeater:HeatPump:WrappedCondenser")
_COILS = tuple(f"Coil:WaterHeating:AirToWaterHeatPump:{kind}" for kind in ("Pumped", "Wrapped", "VariableSpeed"))
_ELEMENTS = {
    _MIXED: {"heater_maximum_capacity": "setpoint_temperature_schedule_name"},
    _STRATIFIED: {f"heater_{n}_capacity": f"heater_{n}_setpoint_temperature_schedule_name" for n in (1, 2)},
}
"""For each kind of tank, the fields of each element's capacity and setpoint."""


@dataclass(frozen=True, kw_only=True)
class WaterHeater:
    """A heater under control. `power_kw` is 0 if autosized; `draws` are the variables and keys of its power."""

    name: str
    schedules: list[ScheduleCopy]
    power_kw: float
    draws: list[tuple[str, str]]


def _own_schedule(model: Model, owner: Any, field: str) -> ScheduleCopy:
    """Point `owner` at a copy of its schedule. Others may share the original, and must not be moved with it."""
    original = model.require(word(owner, field), "schedule", *_SCHEDULES)
    copy = original.copy()
    copy.name = f"eplugin setpoint {sum(len(model.all(kind)) for kind in _SCHEDULES) + 1}"
    model.document.addidfobject(copy)
    owner[field] = copy.name
    return original.obj_type, original.name, copy.name


def take_water_heater(model: Model, name: str | None, boost_c: float) -> WaterHeater:
    """Take the setpoints of an electric tank's elements or, where a heat pump serves the tank, of its compressor."""
    heater, tank = _choose_heater(model, name)
    if boost_c >= (limit_c := number(tank, "maximum_temperature_limit", 100)):
        cause = f"the water heater {tank.name!r} vents at {limit_c:g} °C"
        raise InputError(cause, file=model.path, remedy="Lower `boost_c`, or raise its Maximum Temperature Limit.")
    draws = [("Water Heater Electricity Rate", tank.name)] if _is_electric(tank) else []
    if heater.obj_type in _HEAT_PUMPS:
        coil = model.require(word(heater, "dx_coil_name"), "air-to-water heat pump coil", *_COILS)
        draws += [
            ("Cooling Coil Water Heating Electricity Rate", coil.name),
            ("Fan Electricity Rate", heater["fan_name"]),
        ]
        fields, watts, part = ["compressor_setpoint_temperature_schedule_name"], _compressor_watts(coil), "compressor "
    else:
        elements = _elements(tank)
        together = word(tank, "heater_priority_control") == "simultaneous"
        capacities = [number(tank, capacity) for capacity in elements]
        watts = (sum if together else max)(capacities) if all(capacities) else 0.0
        fields, watts, part = list(elements.values()), watts / (number(tank, "heater_thermal_efficiency") or 1), ""
    model.changes.append(f"Put the {part}setpoint of the water heater {heater.name!r} under control.")
    schedules = [_own_schedule(model, heater, field) for field in fields]
    return WaterHeater(name=heater.name, schedules=schedules, power_kw=watts / 1000, draws=draws)


def _choose_heater(model: Model, name: str | None) -> tuple[Any, Any]:
    """The heater and its tank, which are one object unless it is a heat pump. `name` may be that of either."""
    pumps = [each for kind in _HEAT_PUMPS for each in model.all(kind)]
    heaters = [(pump, model.require(word(pump, "tank_name"), "water tank", *_ELEMENTS)) for pump in pumps]
    served = {tank.name for _, tank in heaters}
    tanks = [each for kind in _ELEMENTS for each in model.all(kind) if each.name not in served]
    heaters += [(tank, tank) for tank in tanks if _is_electric(tank)]
    chosen = heaters
    if name:
        named = model.require(name, "water heater", *_HEAT_PUMPS, *_ELEMENTS).name
        chosen = [(heater, tank) for heater, tank in heaters if named in (heater.name, tank.name)]
    if len(chosen) != 1:
        remedy = f"Set `name` to one of: {', '.join(each.name for each, _ in heaters)}." if heaters else "Add one."
        cause = f"water heating on surplus needs one electric or heat-pump water heater, and there are {len(chosen)}"
        raise InputError(cause, file=model.path, remedy=remedy)
    return chosen[0]


def _elements(tank: Any) -> dict[str, str]:
    """The capacity and setpoint fields of the elements that the tank really has."""
    return {capacity: setpoint for capacity, setpoint in _ELEMENTS[tank.obj_type].items() if tank.data.get(capacity)}


def _is_electric(tank: Any) -> bool:
    return word(tank, "heater_fuel_type") == "electricity" and bool(_elements(tank))


def _compressor_watts(coil: Any) -> float:
    if coil.obj_type.endswith("VariableSpeed"):
        cop = number(coil, f"speed_{number(coil, 'nominal_speed_level', 1):.0f}_rated_water_heating_cop", 3.2)
        return number(coil, "rated_water_heating_capacity") / cop
    return number(coil, "rated_heating_capacity") / number(coil, "rated_cop", 3.2)


def take_thermostats(model: Model) -> list[tuple[ScheduleCopy | None, ScheduleCopy | None]]:
    """The heating and the cooling schedule of each thermostat setpoint."""
    single, dual = "setpoint_temperature_schedule_name", "ThermostatSetpoint:DualSetpoint"
    fields = {
        dual: (f"heating_{single}", f"cooling_{single}"),
        "ThermostatSetpoint:SingleHeating": (single, ""),
        "ThermostatSetpoint:SingleCooling": ("", single),
    }
    taken = [
        (
            _own_schedule(model, each, heating) if heating else None,
            _own_schedule(model, each, cooling) if cooling else None,
        )
        for kind, (heating, cooling) in fields.items()
        for each in model.all(kind)
    ]
    if not taken:
        raise InputError(
            "there is no thermostat to pre-cool or pre-heat with", file=model.path, remedy=f"Add a {dual}."
        )
    model.changes.append(f"Put {len(taken)} thermostat setpoint(s) under control.")
    return taken


def take_car(model: Model) -> dict[str, object]:
    """The options of `CarCharging` that come from the model."""
    car, at_home = model.find("Car", "Exterior:FuelEquipment"), model.find("Car At Home", *_SCHEDULES)
    if car is None or at_home is None or not number(car, "design_level"):
        remedy = (
            'Give `car_km_per_year` in [house], or add an Exterior:FuelEquipment "Car" and a schedule "Car At Home".'
        )
        raise InputError("there is no car to charge on surplus", file=model.path, remedy=remedy)
    model.changes.append("Put the car's charging under control.")
    schedule = _own_schedule(model, car, "schedule_name")
    return {"schedule": schedule, "at_home": at_home.name, "charger_kw": number(car, "design_level") / 1000}


def conditioned_zones(model: Model) -> list[str]:
    """The zones that have a thermostat."""
    zones: list[str] = []
    for thermostat in model.all("ZoneControl:Thermostat"):
        name = word(thermostat, "zone_or_zonelist_name")
        members = model.find(name, "ZoneList")
        zones += [name] if members is None else [str(each["zone_name"]) for each in members.extensible_items()]
    return zones
