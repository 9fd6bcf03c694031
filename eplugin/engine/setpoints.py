"""Finding a model's water heaters and thermostats, and giving them schedules that a controller can override."""

from __future__ import annotations

from typing import Any

from eplugin.core.errors import InputError
from eplugin.engine.model import Model, number, word
from eplugin.live.control import ScheduleCopy

_SCHEDULES = ("Schedule:Constant", "Schedule:Compact", "Schedule:Year", "Schedule:File")
_HEATER = "WaterHeater:Mixed"


def _own_schedule(model: Model, owner: Any, field: str) -> ScheduleCopy:
    """Point `owner` at a copy of its schedule. Others may share the original, and must not be moved with it."""
    original = model.require(word(owner, field), "schedule", *_SCHEDULES)
    copy = original.copy()
    copy.name = f"eplugin setpoint {sum(len(model.all(kind)) for kind in _SCHEDULES) + 1}"
    model.document.addidfobject(copy)
    owner[field] = copy.name
    return original.obj_type, original.name, copy.name


def take_water_heater(model: Model, name: str | None, boost_c: float) -> tuple[str, ScheduleCopy, float]:
    """The name, the setpoint schedule and the power in kW (0 if autosized) of an electric storage heater."""
    heaters = [model.require(name, _HEATER, _HEATER)] if name else model.all(_HEATER)
    electric = [each for each in heaters if word(each, "heater_fuel_type") == "electricity"]
    if len(electric) != 1:
        remedy = f"Set `name` to one of: {', '.join(each.name for each in electric)}." if electric else "Add one."
        cause = f"water heating on surplus needs one electric {_HEATER}, and there are {len(electric)}"
        raise InputError(cause, file=model.path, remedy=remedy)
    (heater,) = electric
    if boost_c >= (limit_c := number(heater, "maximum_temperature_limit", 100)):
        cause = f"the water heater {heater.name!r} vents at {limit_c:g} °C"
        raise InputError(cause, file=model.path, remedy="Lower `boost_c`, or raise its Maximum Temperature Limit.")
    power_kw = number(heater, "heater_maximum_capacity") / (number(heater, "heater_thermal_efficiency") or 1) / 1000
    model.changes.append(f"Put the setpoint of the water heater {heater.name!r} under control.")
    return heater.name, _own_schedule(model, heater, "setpoint_temperature_schedule_name"), power_kw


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


def conditioned_zones(model: Model) -> list[str]:
    """The zones that have a thermostat."""
    zones: list[str] = []
    for thermostat in model.all("ZoneControl:Thermostat"):
        name = word(thermostat, "zone_or_zonelist_name")
        members = model.find(name, "ZoneList")
        zones += [name] if members is None else [str(each["zone_name"]) for each in members.extensible_items()]
    return zones
