"""Every difference between two successive schemas is carried by a rule, or refused by name.

Each changed object type is put through its step full, blank, with each choice that goes, and at each limit that moves.
"""

import itertools
import re

import idfkit
import pytest

from eplugin.core.errors import InputError
from eplugin.engine.upgrade.carry import pair_fields, published
from eplugin.engine.upgrade.chain import take_step
from eplugin.engine.upgrade.definitions import schema
from eplugin.engine.upgrade.records import Record

RELEASES = sorted(idfkit.ENERGYPLUS_VERSIONS)
UP = [(old, new) for old, new in itertools.pairwise(RELEASES) if new[:2] <= (26, 2)]
STEPS = UP + [(new, old) for old, new in UP if old >= (25, 2, 0)]
REFUSED = {
    # Objects that name others, which the test does not give them, and tables that are no grid.
    "8.9 to 9.0": "Window|GlazedDoor|FenestrationSurface:Detailed|AirflowNetwork:.*AirFlow",
    "26.1 to 25.2": ".*PIU:Reheat",
    # What the release has no place for: a type, a choice, a blank, a COP or an emissivity of 0, an unknown word.
    "9.0 to 9.1": "FaultModel:PressureSensorOffset:OutdoorAir",
    "9.1 to 9.2": "Table:(Two|Multi).*|ThermalStorage:Ice:Detailed",
    "9.2 to 9.3": "OtherEquipment|Boiler:HotWater|WaterHeater:Mixed|FuelFactors|GlobalGeometryRules|.*EquipmentList"
    "|LifeCycleCost:UsePriceEscalation|WindowMaterial:ComplexShade|Coil:.*VariableSpeed.*|.*:VRF|.*RefrigerantFlow",
    "22.1 to 22.2": "EvaporativeFluidCooler:SingleSpeed",
    "24.1 to 24.2": "RoomAir:Node:AirflowNetwork:HVACEquipment|ZoneHVAC:TerminalUnit:VariableRefrigerantFlow",
    "25.1 to 25.2": "Boiler:HotWater|ZoneHVAC:.*Radiant.*",
    "25.2 to 26.1": "HeatExchanger:FluidToFluid",
    "26.1 to 26.2": "ZoneControl:ContaminantController",
    "26.2 to 26.1": ".*",  # whatever is new in 26.2
}


def sample(name, field):
    if field.numeric:
        inside = [value for value in (0.5, 1.0, field.least, field.most) if value is not None and field.takes(value)]
        return field.default if field.default is not None and field.takes(field.default) else inside[0]
    if field.default and field.takes(field.default):
        return field.default
    return field.choices[0] if field.choices else f"<{name}>"


def variants(kind, old, new):
    """Pairs of a label, and a record that is valid in the old release."""

    def record(keep, **changed):
        fields, group = (
            {
                name: changed.get(name, sample(name, field))
                for name, field in part.items()
                if keep(field) or name in changed
            }
            for part in (old.fields, old.group)
        )
        return Record(kind, fields, [group] if group else [])

    yield "full", record(lambda field: True)
    yield "blank", record(lambda field: field.required)
    later = {**new.fields, **new.group} if new else {}
    for name, field in {**old.fields, **old.group}.items():
        if later.get(name) != field:
            for value in (*(field.choices or ()), *((field.least, field.most, 0.0) if field.numeric else ())):
                if value is not None and field.takes(value):
                    yield name, record(lambda field: True, **{name: value})


@pytest.mark.parametrize(("old", "new"), STEPS, ids=lambda version: "{}.{}".format(*version))
def test_each_change_is_carried_or_refused(old, new):
    before, after = schema(old), schema(new)
    name = f"{before.label} to {after.label}"
    refused, faults = set(), []
    for kind in before.spelling.values():
        if kind == "Version" or before.same(after, kind):
            continue
        for label, record in variants(kind, before[kind], after[kind] if kind in after else None):  # noqa: SIM401
            texts = {
                value for part in (record.fields, *record.groups) for value in part.values() if str(value)[0] == "<"
            }
            try:
                step = take_step([record], old, new, None)
            except InputError as error:
                assert error.place.startswith(kind) and error.remedy
                refused.add(kind)
                continue
            for each in step.result():
                definition = after[each.type]
                for fields, known in [(each.fields, definition.fields), *((g, definition.group) for g in each.groups)]:
                    wrong = [
                        key
                        for key, value in fields.items()
                        if value != "" and not (key in known and known[key].takes(value))
                    ]
                    wrong += [key for key, field in known.items() if field.required and fields.get(key, "") == ""]
                    faults += [
                        f"{each.type}/{key} ({label})" for key in wrong if not str(fields.get(key)).startswith("<")
                    ]
                    texts -= set(fields.values())
            if texts and not step.notes:
                faults.append(f"{kind} silently lost {texts}")
    assert not faults, sorted(set(faults))[:12]
    expected = REFUSED.get(name, "")
    assert {kind for kind in refused if not re.fullmatch(expected, kind)} == set()


@pytest.mark.parametrize(("old", "new"), STEPS, ids=lambda version: "{}.{}".format(*version))
def test_a_field_that_takes_the_place_of_another_is_like_it(old, new):
    before, after = schema(old), schema(new)
    rules, unlike = published()[f"{before.label} to {after.label}"], []
    for kind in before.spelling.values():
        if kind in after and not before.same(after, kind):
            was, now = before[kind].fields, after[kind].fields
            for name, to in pair_fields(kind, was, now, rules).items():
                shared = set(name.split("_")) & set(to.split("_")) - {""}
                if name != to and (was[name].numeric != now[to].numeric or not shared):
                    unlike.append(f"{kind}/{name} to {to}")
    assert unlike == []
