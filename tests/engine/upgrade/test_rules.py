"""The rules, on small invented models. Expected values are sums by hand, or the published rules' own."""

import math

import pytest

from eplugin.core.errors import InputError
from eplugin.engine.model import parse_model
from eplugin.engine.upgrade import convert

BUNDLED = (25, 2, 0)


def carried(version, text, to=BUNDLED):
    return convert(parse_model(f"Version,{version};\n{text}\n"), to)


def only(model, kind):
    (found,) = model.all(kind)
    return found.data


def column(each, key):
    (rows,) = (value for value in each.data.values() if isinstance(value, list))
    return [row[key] for row in rows]


def test_a_model_of_the_right_version_is_returned_as_it_is():
    model = parse_model("Version,25.2;")
    assert convert(model, BUNDLED) is model


def test_the_original_is_untouched_and_comments_and_order_stay():
    text = (
        "Version,9.4;\n\n! my zone\nzone ,  A;  ! kept as typed\n\n! my wall\n"
        "Wall:Adiabatic,W,  ! checked on site\n C,A,0,90,1,2,3,4,5;\n\nZone,B;\n! the end\n"
    )
    model = parse_model(text)
    new = convert(model, BUNDLED)
    parts = [
        "! my zone\nzone ,  A;  ! kept as typed",
        "! my wall\n! checked on site\nWall:Adiabatic",
        "Zone,B;\n! the end",
    ]
    assert sorted(parts, key=new.text().index) == parts
    assert only(new, "Wall:Adiabatic")["height"] == 5
    assert (model.text().strip(), model.changes) == (text.strip(), [])


def test_a_renamed_field_keeps_its_value_in_epjson():
    lights = '{"L": {"zone_or_zonelist_name": "A", "schedule_name": "S", "watts_per_zone_floor_area": 7}}'
    model = parse_model(f'{{"Version": {{"V": {{"version_identifier": "9.4"}}}}, "Lights": {lights}}}')
    assert only(convert(model, BUNDLED), "Lights") == {
        "zone_or_zonelist_or_space_or_spacelist_name": "A",
        "schedule_name": "S",
        "watts_per_floor_area": 7,
    }


def test_many_objects_make_one_line():
    model = carried("23.2", "\n".join(f"People,P{n},A,S,People,1,,,,,Act,,,zoneaveraged;" for n in range(500)))
    assert len(model.changes) == 2
    assert model.changes[1].endswith("became EnclosureAveraged (P0, P1, P2 and 497 more).")


def test_a_former_default_is_written_into_a_blank():
    model = carried("9.2", "Building,B;")
    assert only(model, "Building")["minimum_number_of_warmup_days"] == 6
    assert "minimum_number_of_warmup_days" in model.changes[1]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Gas:Facility", "NaturalGas:Facility"),
        ("Gas:InteriorEquipment:Gas", "Gas:InteriorEquipment:NaturalGas"),
        ("Heating:FuelOil#2", "Heating:FuelOilNo2"),
        ("facility total electric demand power", "facility total Electricity demand Rate"),
        ("Generator Produced Electric Energy", "Generator Produced AC Electricity Energy"),
        ("Gas Equipment Gas Rate", "Gas Equipment NaturalGas Rate"),
        ("Water to Water Heat Pump Electric Power", "Heat Pump Electricity Rate"),
        ("Heating:DistrictHeating", "Heating:DistrictHeatingWater"),
        ("District Cooling Chilled Water Rate", "District Cooling Water Rate"),
        ("Zone Infiltration Air Change Rate", "Zone Infiltration Current Density Air Change Rate"),
        ("Electric Storage Charge Power", "Electric Storage Charge Power"),
        ("My Electric Power", "My Electric Power"),
    ],
)
def test_outputs_are_renamed_wherever_they_are_named(old, new):
    model = carried(
        "9.2",
        f"EnergyManagementSystem:Sensor,S,*,{old};\nUtilityCost:Tariff,T,{old};\nOutput:Table:Monthly,M,2,{old},Maximum;\n"
        f"DemandManagerAssignmentList,D,{old};\nMeter:Custom,My Electric Power,Generic,*,{old};\nOutput:Meter,{old};",
    )
    assert model.text().count(f"{new},") + model.text().count(f"{new};") == 6 + (old == "My Electric Power")


def test_ems_actuators_and_functions():
    model = carried(
        "9.2",
        "EnergyManagementSystem:Actuator,A,L,Lights,Electric Power Level;\n"
        "EnergyManagementSystem:Program,P,SET c = @CpAirFnWTdb w t;",
    )
    assert only(model, "EnergyManagementSystem:Actuator")["actuated_component_control_type"] == "Electricity Rate"
    assert "SET c = @CpAirFnW w;" in model.text()


def test_run_periods_get_names_and_years():
    model = carried("8.9", "RunPeriod,,1,1,12,31,Monday,,,,,,3;\nRunPeriod,,2,3,4,5,UseWeatherFile;")
    repeated, plain = model.all("RunPeriod")
    assert (repeated.data["begin_year"], repeated.data["end_year"]) == (2018, 2020)  # 2018 began on a Monday
    assert (plain.data["end_month"], plain.data["day_of_week_for_start_day"]) == (4, "Sunday")
    assert "" != repeated.name != plain.name


def test_a_shading_control_becomes_one_for_each_zone():
    walls = "".join(f"Wall:Exterior,W{z},C,{z},0,90,0,0,0,4,3;\nWindow,G{z},C,W{z},shade,,1,1,1,2,1;\n" for z in "AB")
    model = carried(
        "8.9", walls + "WindowProperty:ShadingControl,Shade,InteriorBlind,,OnIfHighSolarOnWindow,,50,,,Blind;"
    )
    controls = model.all("WindowShadingControl")
    assert [(each.data["zone_name"], column(each, "fenestration_surface_name")) for each in controls] == [
        ("A", ["GA"]),
        ("B", ["GB"]),
    ]
    assert (controls[0].data["setpoint"], controls[0].data["shading_device_material_name"]) == (50, "Blind")
    assert model.all("Window")[0].data["length"] == 2


@pytest.mark.parametrize(
    "table",
    [
        "Table:TwoIndependentVariables,T,,LinearInterpolationOfTable"
        + "," * 12
        + "2,10,210, 1,10,110, 1,20,120, 2,20,220;",
        "Table:MultiVariableLookup,T,LinearInterpolationOfTable,,,,,Ascending,Descending"
        + "," * 23
        + "2, 2,2, 1,2, 10,20, 120,220, 110,210;",
    ],
)
def test_tables_keep_each_value_at_its_point(table):
    model = carried("9.1", table)
    assert [column(each, "value") for each in model.all("Table:IndependentVariable")] == [[1, 2], [10, 20]]
    assert column(model.all("Table:Lookup")[0], "output_value") == [110, 120, 210, 220]


def test_a_direct_air_terminal_gets_an_inlet_and_a_short_duct():
    model = carried(
        "9.2",
        "AirTerminal:SingleDuct:Uncontrolled,T,,In,1;\nAirLoopHVAC:ZoneSplitter,S,Main,in;\n"
        "ZoneHVAC:EquipmentList,E,,AirTerminal:SingleDuct:Uncontrolled,t,1,1;\n"
        "AirflowNetwork:Distribution:Node,N,In,Other,3;\nAirflowNetwork:Distribution:Linkage,L,M,N,D;\n"
        "AirflowNetwork:Distribution:Component:Duct,D,9,0.3,0.07,0.001,2,0.9,0.001;",
    )
    inlet = only(model, "AirTerminal:SingleDuct:ConstantVolume:NoReheat")["air_inlet_node_name"]
    assert column(model.all("AirLoopHVAC:ZoneSplitter")[0], "outlet_node_name") == [inlet]
    assert column(model.all("ZoneHVAC:EquipmentList")[0], "zone_equipment_name") == ["T ADU"]
    links = [
        (each.data["node_1_name"], each.data["node_2_name"])
        for each in model.all("AirflowNetwork:Distribution:Linkage")
    ]
    assert links == [("M", "N ATInlet"), ("N ATInlet", "N")]
    assert sum(each.data["duct_length"] for each in model.all("AirflowNetwork:Distribution:Component:Duct")) == 9.0001


def test_cycling_losses_become_the_published_curve():
    model = carried(
        "23.1",
        "ZoneHVAC:WaterToAirHeatPump,U" + "," * 14 + "Coil:Heating:WaterToAirHeatPump:EquationFit,c,,,3,30;\n"
        "Coil:Heating:WaterToAirHeatPump:EquationFit,C;",
    )
    assert only(model, "Curve:Linear")["coefficient2_x"] == pytest.approx(0.1 * (1 - math.exp(-10)))


def test_a_newer_model_is_carried_back_where_nothing_is_lost():
    model = carried(
        "26.2",
        "ZoneControl:Humidistat,H,Z,Low,High;\nCoil:Heating:Electric,C,,1,100,Coil In,Out;\n"
        "AirTerminal:SingleDuct:SeriesPIU:Reheat,P,,1,1,0.2,a,b,c,Mixer,Fan,Coil:Heating:Electric,C;",
    )
    assert only(model, "ZoneControl:Humidistat")["dehumidifying_relative_humidity_setpoint_schedule_name"] == "High"
    assert only(model, "AirTerminal:SingleDuct:SeriesPIU:Reheat")["reheat_coil_air_inlet_node_name"] == "Coil In"


@pytest.mark.parametrize(
    ("version", "text", "place"),
    [
        ("26.2", "Lights:Definition,Lamp;", "Lights:Definition Lamp"),
        ("26.2", "Material,Brick,Rough,0.1,1,1000,900,0.9,0.7,0.7,0.2;", "Material Brick"),
        ("9.2", "OtherEquipment,Tap,Water,Z,S;", "OtherEquipment Tap"),
        ("9.1", "Table:TwoIndependentVariables,T" + "," * 14 + "1,1,5,2,2,6;", "Table:TwoIndependentVariables T"),
    ],
)
def test_what_cannot_be_carried_is_refused_by_name(version, text, place):
    with pytest.raises(InputError) as refusal:
        carried(version, text)
    assert refusal.value.place == place
    assert "--energyplus" in refusal.value.remedy


def test_a_step_without_rules_is_refused():
    with pytest.raises(InputError, match=r"25\.2 cannot be carried to 23\.2"):
        carried("25.2", "Zone,A;", to=(23, 2, 0))
