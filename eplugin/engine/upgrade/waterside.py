"""Structural rules for water-source heat pumps and plant loops."""

from __future__ import annotations

import math

from eplugin.engine.upgrade.transition import Transition

_CYCLING = {
    "maximum_cycling_rate": "maximum_cycling_rate",
    "heat_pump_time_constant": "latent_capacity_time_constant",
    "heat_pump_fan_delay_time": "fan_delay_time",
}
_PART_LOAD = "part_load_fraction_correlation_curve_name"
_MODES = ("Cooling", "Heating")


def make_equation_fit_curves(step: Transition) -> None:
    """9.5: each set of a heat pump's coefficients becomes a linear curve, with limits too wide to matter."""
    kinds = [f"Coil:{mode}:WaterToAirHeatPump:EquationFit" for mode in _MODES]
    for each in step.all(*kinds, *(f"HeatPump:WaterToWater:EquationFit:{mode}" for mode in _MODES)):
        fields = step.old[each.type].fields
        for stem in (name.removesuffix("_coefficient_1") for name in fields if name.endswith("_coefficient_1")):
            names = [name for name in fields if name.startswith(f"{stem}_coefficient_")]
            terms = [step.number(each, name) for name in names]
            for name in names:
                each.fields.pop(name, None)
            kind, limits = (
                "Curve:QuadLinear" if len(terms) == 5 else "Curve:QuintLinear",
                [-100.0, 100.0] * (len(terms) - 1),
            )
            name = step.fresh(f"{each.name} {stem.replace('_', ' ')}")
            each.fields[f"{stem}_curve_name"] = step.add(each, kind, name, *terms, *limits)
        step.note("equation-fit coefficients became curves", each)


def move_cycling_to_coils(step: Transition) -> None:
    """23.2: cycling losses belong to the coils. Water-to-air coils state them as a part-load curve."""
    kinds = [
        f"Coil:{mode}:WaterToAirHeatPump:{fit}" for mode in _MODES for fit in ("EquationFit", "ParameterEstimation")
    ]
    for unit in step.all(
        "AirLoopHVAC:UnitarySystem", "AirLoopHVAC:UnitaryHeatPump:WaterToAir", "ZoneHVAC:WaterToAirHeatPump"
    ):
        settings = {to: step.number(unit, name) for name, to in _CYCLING.items()}
        for mode in ("cooling", "heating"):
            coil = step.find(unit.get(f"{mode}_coil_object_type"), unit.get(f"{mode}_coil_name"))
            if coil is None or coil.type not in step.new:
                continue
            if "fan_delay_time" in step.new[coil.type].fields:
                coil.fields |= settings
                step.note("cycling rate, time constant and fan delay moved from the unit to its cooling coil", coil)
            if coil.type in kinds:
                lag = 4 * settings["latent_capacity_time_constant"] * settings["maximum_cycling_rate"] / 3600
                loss = lag * (1 - math.exp(-1 / lag)) if lag > 0 else 0.0
                curve = step.fresh(f"{coil.name} Part Load"), 1 - loss, loss, 0.0, 1.0, 0.0, 1.0
                coil.fields[_PART_LOAD] = step.add(coil, "Curve:Linear", *curve)
                step.note("cycling losses became a linear part-load curve", coil)
        for name in _CYCLING:
            unit.fields.pop(name, None)
    for coil in step.all(*kinds):
        if _PART_LOAD not in coil.fields:
            coil.fields[_PART_LOAD] = step.add(
                coil, "Curve:Linear", step.fresh(f"{coil.name} Part Load"), 1.0, 0.0, 0.0, 1.0
            )
            step.note("a coil of no heat pump was given a part-load curve without losses", coil)


def bypass_lone_water_heaters(step: Transition) -> None:
    """25.2 refuses a branch through a water heater that names no nodes. No water passed it, so a pipe stands in."""
    for branch in step.all("Branch"):
        for part in branch.groups:
            heater = step.find(part.get("component_object_type", ""), part.get("component_name", ""))
            if heater is None or heater.type not in ("WaterHeater:Mixed", "WaterHeater:Stratified"):
                continue
            if any(
                heater.get(f"{side}_side_{end}_node_name") for side in ("use", "source") for end in ("inlet", "outlet")
            ):
                continue
            nodes = (part.get(f"component_{end}_node_name", "") for end in ("inlet", "outlet"))
            pipe = step.add(branch, "Pipe:Adiabatic", step.fresh(f"{heater.name} Pipe"), *nodes)
            part |= {"component_object_type": "Pipe:Adiabatic", "component_name": pipe}
            for entry in (entry for each in step.all("PlantEquipmentList") for entry in each.groups):
                if step.find(entry.get("equipment_object_type", ""), entry.get("equipment_name", "")) is heater:
                    entry |= {"equipment_object_type": "Pipe:Adiabatic", "equipment_name": pipe}
            step.note(
                "a water heater that names no nodes still stands alone; a pipe took its place on the branch", heater
            )
