"""Models that ran and gave wrong figures, or were refused: the order of load centres, multipliers, names, scripts."""

import pytest

import eplugin
from eplugin import InputError
from tests.models import (
    GRID_METERS,
    STORAGE,
    assert_metered,
    box,
    engine_kwh,
    eso,
    load_centre,
    older_install,
    report,
    run,
)
from tests.support import CHICAGO, ROOT

CASES = ROOT / "tests" / "engine" / "cases"
JUNE = {"start": "06-10", "end": "06-12"}


def case(name, folder=None, changes=None, extra="", **study):
    """Run one of the cases on Chicago's weather, with some of its text replaced."""
    path = CASES / name
    if folder:
        text = path.read_text()
        for old, new in (changes or {}).items():
            assert old in text
            text = text.replace(old, new)
        (path := folder / name).write_text(text + extra, encoding="utf-8")
        study["output"] = folder / "result"
    return eplugin.run(path, CHICAGO, **JUNE, **study)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def as_epjson(path):
    import idfkit

    (copy := path.with_suffix(".epJSON")).write_text(idfkit.write_epjson(idfkit.load_idf(str(path))))
    return copy


@pytest.mark.parametrize("name", ["{5f0c}", "Übergabe"])
def test_the_added_battery_comes_last_whatever_the_centres_are_named(name, tmp_path):
    options = {"battery": {"capacity_kwh": 5}}
    odd = case("centre-order.epJSON", tmp_path, {"{5f0c}": name}, **options).energy_kwh
    plain = case("centre-order.epJSON", tmp_path, {"{5f0c}": "A"}, **options).energy_kwh
    assert plain.charge > 10
    assert odd.tolist() == pytest.approx(plain.tolist())


def test_a_models_own_battery_takes_the_added_pvs_surplus():
    result = case("own-battery.idf", pv={"kwp": 10})
    flows = result.flows
    # It starts empty and holds more than a night's load, so only the first night is bought.
    first_dawn = flows.index[flows.exported_kwh + flows.charge_kwh > 1e-9][0]
    assert flows.imported_kwh[first_dawn:].sum() == pytest.approx(0, abs=1e-6)
    assert result.energy_kwh.imported == pytest.approx(2.5, abs=0.3)
    assert result.energy_kwh.self_consumed == pytest.approx(36 - result.energy_kwh.imported)


@pytest.mark.parametrize(("coupling", "name"), [("AC", None), ("DC", None), ("AC", "A"), ("DC", "(a)")])
def test_storage_beside_a_models_own_pv_never_buys_what_the_added_inverter_clips(coupling, name, tmp_path):
    large = STORAGE.replace("1.8e7, 2000, 2000", "3.6e9, 20000, 20000")
    centre = load_centre(name or "Own", "simple", bus=f"DirectCurrentWithInverter{coupling}Storage", storage=large)
    model = box(tmp_path, centre + GRID_METERS)
    result = run(as_epjson(model) if name else model, pv={"kwp": 5, "inverter_kw": 2})
    assert_metered(result)
    assert result.energy_kwh.exported == pytest.approx(0, abs=1e-6)
    assert result.flows.imported_kwh.iloc[4 * 9 :].sum() == pytest.approx(0, abs=1e-6)
    assert not warned(result, "never sees")


@pytest.mark.parametrize(("coupling", "form"), [("AC", as_epjson), ("DC", str)])
def test_replacing_pv_keeps_the_storage_that_shared_its_load_centre(coupling, form, tmp_path):
    model = box(tmp_path, load_centre("Own", "simple", bus=f"DirectCurrentWithInverter{coupling}Storage") + GRID_METERS)
    result = run(form(model), pv={"kwp": 4}, replace_pv=True)
    assert_metered(result)
    assert result.summary["system"]["pv_kwp"] == 4
    assert result.energy_kwh.discharge > 5
    assert result.energy_kwh.self_consumed == pytest.approx(result.energy_kwh.load - result.energy_kwh.imported)


def test_replacing_pv_keeps_the_generator_that_shared_its_list(tmp_path):
    cost = "ComponentCost:LineItem, Cost, , Generator:Photovoltaic, Own simple, , , , 1000;"
    model = box(tmp_path, load_centre("Own", "simple", "wind") + cost + report("WindTurbine:ElectricityProduced"))
    result = run(model, pv={"kwp": 1}, replace_pv=True)
    assert result.summary["system"]["pv_kwp"] == 1
    assert result.energy_kwh.other_generation == pytest.approx(
        0.95 * engine_kwh(result, "WindTurbine:ElectricityProduced")
    )


def test_a_scheduled_efficiency_gives_the_size_where_the_lists_rating_is_a_placeholder(tmp_path):
    schedule = "Schedule:Compact, Cells, , Through: 6/30, For: AllDays, Until: 24:00, 0.2, Through: 12/31,"
    schedule += "For: AllDays, Until: 24:00, .15;"
    result = case("multiplier.idf", tmp_path, {"Fixed, 0.2": "Scheduled, , Cells", "2400": "20000"}, schedule)
    assert result.summary["system"]["pv_kwp"] == pytest.approx(9.6)
    assert result.indices.performance_ratio == pytest.approx(0.95, abs=1e-3)


def test_storage_on_schedules_is_said_to_ignore_the_added_pv(tmp_path):
    scheme = {
        "TrackFacilityElectricDemandStoreExcessOnSite,,Conv,1,0": "TrackChargeDischargeSchedules,,Conv,1,0,100,On,50,On"
    }
    assert warned(case("own-battery.idf", tmp_path, scheme, pv={"kwp": 10}), "keeps to its own schedules")


def test_storage_that_the_model_itself_puts_before_its_pv_is_warned_of(tmp_path):
    result = case("own-battery.idf", tmp_path, extra=load_centre("Later", "pvwatts"))
    assert result.energy_kwh.charge == 0
    assert warned(result, "never sees the output of 'Later'")
    assert warned(result, "storage 'Bat' stood idle")


WINDOW = "Window, Pane, Glass, South, , 1, 1, 1, 2, 1; Construction, Glass, Glass;"
WINDOW += "WindowMaterial:SimpleGlazingSystem, Glass, 2, 0.5;"
PAVER = """SurfaceProperty:OtherSideConditionsModel, Gap, GapConvectionRadiation;
BuildingSurface:Detailed, Paver, Roof, Slab, Box, , OtherSideConditionsModel, Gap, , , , 4,
  20,2,3, 20,0,3, 25,0,3, 25,2,3;
SurfaceProperty:ExteriorNaturalVentedCavity, Cavity, Gap, 0.02, 0.9, 0.92, 0.05, 0.05, 0.97, Smooth, , , Paver;"""
GROUP = "ZoneList, All, Box; ZoneGroup, Floors, All, 3;"


@pytest.mark.parametrize(
    ("surface", "extra", "kwp"),
    [
        ("Awning", "", 4 * 12 * 0.2),
        ("Awning", GROUP, 3 * 4 * 12 * 0.2),
        ("Top", "Roof, Top, Slab, Box, , 180, 0, 20, 0, 3, 5, 2;", 4 * 10 * 0.2),
        ("Paver", PAVER, 4 * 10 * 0.2),
        ("Field", "Shading:Site, Field, 180, 30, 30, 0, 0, 5, 2;", 10 * 0.2),
        ("Brow", WINDOW + "Shading:Overhang, Brow, Pane, 0.99, 90, 0, 0, 6;", 4 * 12 * 0.2),
    ],
)
def test_pv_takes_the_multiplier_of_the_zone_that_its_surface_hangs_on(surface, extra, kwp, tmp_path):
    result = case("multiplier.idf", tmp_path, {"G, Awning,": f"G, {surface},"}, extra)
    assert result.summary["system"]["pv_kwp"] == pytest.approx(kwp)
    assert result.indices.performance_ratio == pytest.approx(0.95, abs=1e-3)  # the inverter is its only loss
    assert warned(result, "Rated Electric Power Output") == (surface == "Brow")


@pytest.mark.parametrize("name", ["C++ array", "*[a (b)?|\\ ^$ {2}. 屋根 é"])
def test_names_are_not_regular_expressions(name, tmp_path):
    result = case("odd-name.idf", tmp_path, {"C++ array": name}, battery={"capacity_kwh": 2})
    plain = case("odd-name.idf", tmp_path, {"C++ array": "Plain"}, battery={"capacity_kwh": 2})
    assert result.energy_kwh.tolist() == pytest.approx(plain.energy_kwh.tolist())


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {
            "EndOfZoneTimestepBeforeZone": "EndOfSystemTimestepBeforeHVAC",
            "ZoneTimes": "SystemTimes",
            "ZoneTimeS": "SystemTimeS",
        },
    ],
)
def test_a_load_that_a_script_meters_late(changes, tmp_path):
    result = case("ems-meter.idf", tmp_path, changes, GRID_METERS, pv={"kwp": 3})
    assert_metered(result)
    assert result.energy_kwh.load == pytest.approx(58.06, abs=0.01)
    assert result.energy_kwh.load == pytest.approx(engine_kwh(result, "Electricity:Facility"), abs=0.02)


def test_production_that_a_script_meters_is_not_pv(tmp_path):
    changes = {"Electricity, HVAC, Fans": "ElectricityProducedOnSite, Plant, OnSiteGeneration", "25.2": "23.2"}
    changes |= {"ZoneTimestep, ,": "SystemTimestep, ,", "ZoneTimeStep": "SystemTimeStep"}
    changes |= {"EndOfZoneTimestepBeforeZoneReporting": "InsideHVACSystemIterationLoop"}
    options = {"pv": {"kwp": 3}, "energyplus": older_install()}  # 25.2 refuses this resource
    result = case("ems-meter.idf", tmp_path, changes, report("Inverter AC Output Electricity Energy"), **options)
    assert result.energy_kwh.pv == pytest.approx(engine_kwh(result, "Inverter AC Output Electricity Energy"))
    assert result.energy_kwh.other_generation == pytest.approx(58.06 - 45, abs=0.01)


def test_what_the_model_holds_and_we_do_not_use_is_named(tmp_path):
    spare = """ElectricLoadCenter:Storage:Simple, Spare, , , 0, 0.95, 0.9, 1.8e7, 2000, 2000, 0;
    Generator:PVWatts, Loose, 5, 3000, Standard, FixedOpenRack, 0.14, TiltAzimuth, 20, 180;
    LifeCycleCost:Parameters, Costs, EndOfYear, ConstantDollar, 0.03, , , January, 2020, January, 2020, 20, 0, None;"""
    result = case("own-tariff.idf", tmp_path, extra=spare, pv={"kwp": 10}, battery={"capacity_kwh": 5})
    assert result.summary["system"]["pv_kwp"] == 10
    for words in ("Tariff 'Mine' is not used", "its eplustbl file", "'Spare'", "'Loose'", "LifeCycleCost:Parameters"):
        assert warned(result, words)
    assert "MINE" in (result.folder / "energyplus" / "eplustbl.htm").read_text(errors="replace")


def test_an_idle_generator_is_a_warning_and_a_working_one_is_none(tmp_path):
    off = load_centre("Off", "one-diode").replace("3000, , ", "3000, Never, ") + "Schedule:Constant, Never, , 0;"
    result = run(box(tmp_path, off + load_centre("On", "simple") + load_centre("W", "wind", bus="AlternatingCurrent")))
    (idle,) = [warning for warning in result.warnings if "idle" in warning]
    assert idle.startswith("The PV generator 'Off one-diode' stood idle")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("Baseload", "", "would never run its generators"), ("PV2,Generator", "PV1,Generator", "'PV1' is listed twice")],
)
def test_lists_from_which_the_engine_would_lose_generators_are_refused(old, new, message, tmp_path):
    with pytest.raises(InputError, match=message):
        case("five-arrays.idf", tmp_path, {old: new})


WRAPPED = """
WaterHeater:HeatPump:WrappedCondenser, HPWH, On, HP Set, 2, 0.1, 0.6, 0.2685, OutdoorAirOnly, , , OA In, OA Out,
  , , , WaterHeater:Stratified, Tank, , , Coil:WaterHeating:AirToWaterHeatPump:Wrapped, Coil, 5, 48, Outdoors, ,
  Fan:OnOff, Fan, BlowThrough, 0, 0, Outdoors, , , , MutuallyExclusive, 0.8;
Coil:WaterHeating:AirToWaterHeatPump:Wrapped, Coil, , 2000, 3.2, 0.6956, 29.44, 22.22, 55.72, 0.2685, No, Fan Out,
  OA Out, 0, , 5, WetBulbTemperature;
Fan:OnOff, Fan, On, 0.7, 100, 0.2685, 0.9, 1, OA In, Fan Out; OutdoorAir:NodeList, OA In;"""
STRATIFIED = """
WaterHeater:Stratified, Tank, , 0.25, 1.2, VerticalCylinder, , 82, MasterSlave, Backup Set, 2, 1500, 0.9,
  Backup Set, 2, 1500, 0.2, Electricity, 1, 0, Electricity, 0, , 0, Electricity, 0, , Schedule, Mains, , , 0.5, 1, 0, 1,
  0.000004, On, Mains, , , 1, , , , , 1, , , Fixed, , , , 6;"""


@pytest.mark.parametrize("kind", ["pumped", "wrapped", "stratified"])
def test_the_setpoint_that_moves_is_the_compressors_or_that_of_each_element(kind, tmp_path):
    text = (CASES / "heat-pump-water-heater.idf").read_text()
    own = text[text.index("WaterHeater:HeatPump") :]
    heater = {"pumped": own, "wrapped": WRAPPED + STRATIFIED.replace("1500, 0.2", "0, 0.2"), "stratified": STRATIFIED}[
        kind
    ]
    outputs = report("Water Heater Electricity Energy") + "Output:Variable, *, Water Heater Tank Temperature, Hourly;"
    result = case(
        "heat-pump-water-heater.idf", tmp_path, {own: heater}, outputs, pv={"kwp": 5}, control={"water_heater": {}}
    )
    effects = result.summary["control"]
    assert eso(result.folder / "energyplus", "Water Heater Tank Temperature", "Hourly").max() > 53
    assert effects["with"]["imported_kwh"] < effects["without"]["imported_kwh"]
    if kind != "stratified":
        assert engine_kwh(result, "Water Heater Electricity Energy") == 0  # the backup element
