"""Structural rules for air terminals, fans, heat recovery and zone equipment."""

from __future__ import annotations

from eplugin.engine.upgrade.definitions import Value, as_number
from eplugin.engine.upgrade.records import Fields
from eplugin.engine.upgrade.transition import Transition

_UNCONTROLLED = "AirTerminal:SingleDuct:Uncontrolled"
_NO_REHEAT = "AirTerminal:SingleDuct:ConstantVolume:NoReheat"


def name_outdoor_air_mixers(step: Transition) -> None:
    """9.0: the airflow network's outdoor and relief flows name their mixer. Until then it had one air loop."""
    for flow in step.all(*(f"AirflowNetwork:Distribution:Component:{kind}AirFlow" for kind in ("Outdoor", "Relief"))):
        if not (mixers := step.all("OutdoorAir:Mixer")):
            raise step.refusal(flow, "the model has no OutdoorAir:Mixer for it")
        flow.fields["outdoor_air_mixer_name"] = mixers[0].name
        step.note(f"airflow network flows were tied to the mixer {mixers[0].name}", flow)


def schedule_load_fractions(step: Transition) -> None:
    """9.2: the share of a zone's load that each piece of equipment takes is a schedule."""
    for equipment in step.all("ZoneHVAC:EquipmentList"):
        for at, group in enumerate(equipment.groups, 1):
            for mode in ("cooling", "heating"):
                name = f"zone_equipment_sequential_{mode}_fraction"
                share = group.pop(name, "")
                group[f"{name}_schedule_name"] = ""
                if share != "" and as_number(share) != 1:
                    schedule = step.fresh(f"{equipment.name} {mode} fraction {at}")
                    group[f"{name}_schedule_name"] = step.add(equipment, "Schedule:Constant", schedule, "", share)
                    step.note("sequential load fractions became constant schedules", equipment)


def replace_uncontrolled_terminals(step: Transition) -> None:
    """9.3: a direct air terminal becomes one without reheat, in a distribution unit, with an inlet node of its own."""
    inlets, units = {}, {}
    for each in step.all(_UNCONTROLLED):
        name, schedule, node, flow, outdoor, mode, sizing = (each.get(field) for field in step.old[each.type].fields)
        inlets[str(node).lower()] = inlet = step.fresh(f"{node} ATInlet")
        step.add(each, _NO_REHEAT, name, schedule, inlet, node, flow, outdoor, mode)
        unit = step.fresh(f"{name} ADU"), node, _NO_REHEAT, name, "", "", sizing
        units[each.word("name")] = step.add(each, "ZoneHVAC:AirDistributionUnit", *unit)
        step.removed.add(each)
        step.note(f"{_UNCONTROLLED} became {_NO_REHEAT}", each)
    if not inlets:
        return
    for group in (group for each in step.all("ZoneHVAC:EquipmentList") for group in each.groups):
        if str(group.get("zone_equipment_object_type")).lower() == _UNCONTROLLED.lower():
            group["zone_equipment_object_type"] = "ZoneHVAC:AirDistributionUnit"
            name = group.get("zone_equipment_name", "")
            group["zone_equipment_name"] = units.get(str(name).lower(), name)
    for actuator in step.all("EnergyManagementSystem:Actuator"):
        if actuator.word("actuated_component_type") == _UNCONTROLLED.lower():
            actuator.fields["actuated_component_type"] = _NO_REHEAT
    for nodes in step.all("NodeList"):
        listed = [group.get("node_name", "") for group in nodes.groups]
        if any(str(node).lower() in inlets for node in listed):
            inlets[nodes.word("name")] = ""  # copied below, if the supply side names it

    def upstream(fields: Fields, name: str) -> None:
        node = str(fields.get(name, "")).lower()
        if inlets.get(node) == "" and (nodes := step.find("NodeList", node)):
            listed = (group.get("node_name", "") for group in nodes.groups)
            groups: list[Fields] = [{"node_name": inlets.get(str(each).lower(), each)} for each in listed]
            inlets[node] = step.add(nodes, "NodeList", step.fresh(f"{nodes.name} ATInlet"), groups=groups)
        if node in inlets:
            fields[name] = inlets[node]

    for each in step.all("AirLoopHVAC:ZoneSplitter", "AirLoopHVAC:SupplyPlenum"):
        for group in each.groups:
            upstream(group, "outlet_node_name")
    for loop in step.all("AirLoopHVAC"):
        upstream(loop.fields, "demand_side_inlet_node_names")
    _link_terminal_inlets(step, inlets)


def _link_terminal_inlets(step: Transition, inlets: dict[str, str]) -> None:
    """An airflow network needs a node at each new inlet, and a link across the terminal: a very short duct."""
    for node in step.all("AirflowNetwork:Distribution:Node"):
        if not (inlet := inlets.get(node.word("component_name_or_node_name"))):
            continue
        added = step.copy(node, "ATInlet", component_name_or_node_name=inlet)
        for link in step.all("AirflowNetwork:Distribution:Linkage"):
            if link.word("node_2_name") != node.word("name"):
                continue
            part = link.get("component_name")
            if duct := step.find("AirflowNetwork:Distribution:Component:Duct", part):
                losses = list(step.old[duct.type].fields)[5:8]
                part = step.copy(duct, "ATInlet", duct_length=1e-4, **dict(zip(losses, (0.0, 1e-7, 1e-7), strict=True)))
            step.copy(link, "ATInlet", node_1_name=added, component_name=part)
            link.fields["node_2_name"] = added
            step.note(f"a {'very short duct' if duct else 'copy of the last link'} now crosses the terminal", link)


def split_radiant_designs(step: Transition) -> None:
    """9.5: radiant systems and baseboards keep part of their fields in a design object."""
    kinds = ["LowTemperatureRadiant:VariableFlow", "LowTemperatureRadiant:ConstantFlow"]
    kinds += ["Baseboard:RadiantConvective:Water", "Baseboard:RadiantConvective:Steam"]
    for each in step.all(*(f"ZoneHVAC:{kind}" for kind in kinds)):
        design = f"{each.type}:Design"
        moved = [each.fields.pop(name, "") for name in list(step.new[design].fields)[1:]]
        each.fields["design_object"] = step.add(each, design, step.fresh(f"{each.name} Design Object"), *moved)
        step.note("design fields moved to a design object", each)


def flag_no_load_flow(step: Transition) -> None:
    """24.1: the fan drops to low speed at no load by a flag. Before, it did with variable-speed DX coils only."""
    kinds = ("PackagedTerminalAirConditioner", "PackagedTerminalHeatPump", "WaterToAirHeatPump")
    for unit in step.all("AirLoopHVAC:UnitarySystem", *(f"ZoneHVAC:{kind}" for kind in kinds)):
        low = any(
            unit.word(f"{mode}_coil_object_type").endswith(":dx:variablespeed") for mode in ("cooling", "heating")
        )
        unit.fields["no_load_supply_air_flow_rate_control_set_to_low_speed"] = flag = "Yes" if low else "No"
        step.note(f"set the new flag for low fan speed at no load to {flag}", unit)


def tabulate_effectiveness(step: Transition) -> None:
    """24.1: a heat exchanger's effectiveness at 75 % flow becomes a curve through that point and the full one."""
    axes = ""
    for each in step.all("HeatExchanger:AirToAir:SensibleAndLatent"):
        for heat, mode in ((heat, mode) for mode in ("heating", "cooling") for heat in ("sensible", "latent")):
            part, full = (step.number(each, f"{heat}_effectiveness_at_{flow}_{mode}_air_flow") for flow in (75, 100))
            each.fields.pop(f"{heat}_effectiveness_at_75_{mode}_air_flow", None)
            if part == full:
                continue
            if full == 0:
                step.note("an effectiveness of 0 at full flow is now 0 at every flow", each)
                continue
            if not axes:
                flows: list[Fields] = [{"value": 0.75}, {"value": 1.0}]
                head = step.fresh("Heat Exchanger Flow Ratio"), "Linear", "Linear", 0.0, 10.0
                axis: Fields = {
                    "independent_variable_name": step.add(each, "Table:IndependentVariable", *head, groups=flows)
                }
                axes = step.add(each, "Table:IndependentVariableList", step.fresh("Heat Exchanger Flow"), groups=[axis])
            table = step.fresh(f"{each.name} {heat} {mode}"), axes, "DivisorOnly", full, 0.0, 10.0
            curve = step.add(each, "Table:Lookup", *table, groups=[{"output_value": part}, {"output_value": full}])
            each.fields[f"{heat}_effectiveness_of_{mode}_air_flow_curve_name"] = curve
            step.note("effectiveness at 75 % flow became a curve", each)


def replace_terminal_fans(step: Transition) -> None:
    """24.2: a VRF terminal's Fan:VariableVolume becomes a Fan:SystemModel with the same power curve."""
    for unit in step.all("ZoneHVAC:TerminalUnit:VariableRefrigerantFlow"):
        if unit.word("supply_air_fan_object_type") != "fan:variablevolume":
            continue
        if (fan := step.find("Fan:VariableVolume", unit.get("supply_air_fan_object_name"))) is None:
            raise step.refusal(unit, "its fan is missing", "Check the fan's name.")
        least: Value = step.value(fan, "fan_power_minimum_flow_fraction")
        if fan.word("fan_power_minimum_flow_rate_input_method") == "fixedflowrate":
            flow, most = step.number(fan, "fan_power_minimum_air_flow_rate"), as_number(fan.get("maximum_flow_rate"))
            least = flow / most if most else 0.0
            if flow and not most:
                step.note("an autosized fan's fixed least flow for power became 0", fan)
        terms = (step.number(fan, f"fan_power_coefficient_{power}") for power in range(1, 6))
        curve = step.add(fan, "Curve:Quartic", step.fresh(f"{fan.name} Power"), *terms, 0.0, 1.0, 0.0, 5.0)
        same = (
            "name",
            "availability_schedule_name",
            "air_inlet_node_name",
            "air_outlet_node_name",
            "maximum_flow_rate",
        )
        motor = ("pressure_rise", "motor_efficiency", "motor_in_airstream_fraction")
        values = [*map(fan.get, same), "Continuous", least, *map(fan.get, motor), "Autosize"]
        values += ["TotalEfficiencyAndPressure", "", "", step.value(fan, "fan_total_efficiency"), curve]
        step.add(fan, "Fan:SystemModel", *values, end_use_subcategory=fan.get("end_use_subcategory"))
        step.removed.add(fan)
        unit.fields["supply_air_fan_object_type"] = "Fan:SystemModel"
        step.note("the Fan:VariableVolume of VRF terminals became Fan:SystemModel", fan)


def name_reheat_inlets(step: Transition) -> None:
    """Back from 26.1: a powered induction unit names its coil's air inlet."""
    for unit in step.all(*(f"AirTerminal:SingleDuct:{kind}PIU:Reheat" for kind in ("Series", "Parallel"))):
        if (coil := step.find(unit.get("reheat_coil_object_type"), unit.get("reheat_coil_name"))) is None:
            raise step.refusal(unit, "its reheat coil is missing", "Check the coil's name.")
        unit.fields["reheat_coil_air_inlet_node_name"] = coil.get("air_inlet_node_name")
