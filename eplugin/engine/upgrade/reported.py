"""Renaming output variables, meters and actuators wherever a model names them."""

from __future__ import annotations

import re

from eplugin.engine.upgrade.carry import Rules
from eplugin.engine.upgrade.transition import Transition

_METER_REPORTS = ("", ":MeterFileOnly", ":Cumulative", ":Cumulative:MeterFileOnly")
_NAMED_IN = {
    **{f"Output:Meter{kind}": ("key_name", "name") for kind in _METER_REPORTS},
    "Output:Variable": ("variable_name",),
    "Output:Table:TimeBins": ("variable_name",),
    "Output:Table:Monthly": ("variable_or_meter_name",),
    "Output:Table:Annual": ("variable_or_meter_or_ems_variable_or_field_name",),
    "Meter:Custom": ("output_variable_or_meter_name",),
    "Meter:CustomDecrement": ("source_meter_name", "output_variable_or_meter_name"),
    "EnergyManagementSystem:Sensor": ("output_variable_or_output_meter_name",),
    "EnergyManagementSystem:InternalVariable": ("internal_data_type",),
    "UtilityCost:Tariff": ("output_meter_name",),
    "DemandManagerAssignmentList": ("meter_name",),
    "ElectricLoadCenter:Transformer": ("meter_name",),
    "ElectricLoadCenter:Distribution": ("generator_track_meter_scheme_meter_name", "storage_control_track_meter_name"),
    "ExternalInterface:FunctionalMockupUnitImport:From:Variable": ("output_variable_name",),
    "ExternalInterface:FunctionalMockupUnitExport:From:Variable": ("output_variable_name",),
}
_OWN_OUTPUTS = (
    "Meter:Custom",
    "Meter:CustomDecrement",
    "EnergyManagementSystem:OutputVariable",
    "EnergyManagementSystem:MeteredOutputVariable",
    "PythonPlugin:OutputVariable",
)


def rename_outputs(step: Transition, rules: Rules) -> None:
    """Names that the model itself defines stay as they are."""
    own = {record.word("name") for record in step.all(*_OWN_OUTPUTS)}
    for kind, names in _NAMED_IN.items() if rules.outputs else ():
        for fields in (each for record in step.all(kind) for each in (record.fields, *record.groups)):
            for name in names:
                written = renamed = str(fields.get(name, "")).partition("[")[0].strip()
                for pattern, replacement in rules.outputs.items():
                    renamed = re.sub(pattern, replacement, renamed, flags=re.IGNORECASE)
                if renamed != written and written.lower() not in own:
                    fields[name] = renamed
                    step.note("renamed outputs and meters", f"{written} to {renamed}")
    for record in step.all("EnergyManagementSystem:Actuator"):
        control = "actuated_component_control_type"
        if to := rules.actuators.get(record.word(control)):
            step.note(f"the actuator {record.get(control)} became {to}", record)
            record.fields[control] = to
