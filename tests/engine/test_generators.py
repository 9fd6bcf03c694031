"""Generators, inverters and storage of every kind, against the engine's own variables and meters."""

import pytest

from eplugin import InputError
from tests.models import (
    BOX_KWH_A_DAY,
    DAYS,
    GRID_METERS,
    assert_metered,
    box,
    engine_kwh,
    load_centre,
    report,
    run,
)
from tests.support import small_house

AC = "Inverter AC Output Electricity Energy"
WIND = "Generator Produced AC Electricity Energy"
OUTPUTS = GRID_METERS + report(AC, WIND, "Photovoltaic:ElectricityProduced")


@pytest.mark.parametrize(("kind", "kwp"), [("pvwatts", 3), ("simple", 30 * 0.5 * 0.2), ("one-diode", 30 * 5.9 * 0.017)])
def test_a_models_own_pv_is_counted_after_its_inverter(kind, kwp, tmp_path):
    result = run(box(tmp_path, load_centre("Own", kind) + OUTPUTS))
    assert_metered(result)
    assert result.energy_kwh.pv == pytest.approx(engine_kwh(result, AC), rel=1e-9)
    assert result.energy_kwh.pv == pytest.approx(0.95 * engine_kwh(result, "Photovoltaic:ElectricityProduced"))
    assert result.summary["system"]["pv_kwp"] == pytest.approx(kwp)
    assert 0.7 < result.indices.performance_ratio <= 0.95 + 1e-9


def test_a_model_without_pv_gives_its_load(tmp_path):
    result = run(box(tmp_path))
    assert result.energy_kwh.load == result.energy_kwh.imported == pytest.approx(3 * BOX_KWH_A_DAY)
    assert (result.indices.load_cover_factor, result.indices.supply_cover_factor) == (0, None)
    assert result.indices.peak_load_kw == pytest.approx(1)
    assert result.summary["load_by_end_use_kwh"] == pytest.approx({"appliances": 3 * BOX_KWH_A_DAY})
    assert any("no PV" in warning for warning in result.warnings)


def test_several_load_centres_add_up_and_wind_is_not_pv(tmp_path):
    centres = [
        load_centre("A", "pvwatts"),
        load_centre("B", "simple"),
        load_centre("C", "wind", bus="AlternatingCurrent"),
    ]
    result = run(box(tmp_path, "\n".join(centres) + OUTPUTS))
    assert_metered(result)
    kwh = result.energy_kwh
    assert kwh.pv == pytest.approx(engine_kwh(result, AC), rel=1e-9)
    assert kwh.other_generation == pytest.approx(engine_kwh(result, WIND), rel=1e-9)
    assert kwh.other_generation > 1
    night = result.flows[result.flows.pv_kwh == 0]
    assert night.other_generation_kwh.sum() > 0 == night.self_consumed_kwh.sum()


def test_wind_on_the_pvs_own_inverter_is_kept_apart(tmp_path):
    result = run(box(tmp_path, load_centre("Own", "pvwatts", "wind") + OUTPUTS))
    assert_metered(result)
    assert result.energy_kwh.pv == pytest.approx(0.95 * engine_kwh(result, "Photovoltaic:ElectricityProduced"))
    assert result.energy_kwh.other_generation == pytest.approx(0.95 * engine_kwh(result, WIND))


LI_ION = """ElectricLoadCenter:Storage:LiIonNMCBattery, {0}, , , 0, KandlerSmith, 100, 4, 0.2, 0.95, 50, 1;
Output:Variable, {0}, Electric Storage Charge Energy, RunPeriod;
Output:Variable, {0}, Electric Storage Discharge Energy, RunPeriod;"""


@pytest.mark.parametrize("kind", ["AC", "DC", "lithium"])
def test_a_models_own_storage(kind, tmp_path):
    bus = f"DirectCurrentWithInverter{'AC' if kind == 'AC' else 'DC'}Storage"
    centre = load_centre("Own", "pvwatts", bus=bus, **({"storage": LI_ION} if kind == "lithium" else {}))
    result = run(small_house(tmp_path, centre + OUTPUTS), **DAYS)
    assert_metered(result)
    kwh = result.energy_kwh
    assert kwh.charge == pytest.approx(engine_kwh(result, "Electric Storage Charge Energy"), rel=1e-6)
    after_inverter = 1 if kind == "AC" else 0.95
    assert kwh.discharge == pytest.approx(after_inverter * engine_kwh(result, "Electric Storage Discharge Energy"))
    assert kwh.discharge > 1
    assert kwh.pv < engine_kwh(result, "Photovoltaic:ElectricityProduced")
    if kind != "lithium":  # which starts with a charge that is not PV
        assert kwh.self_consumed == pytest.approx(kwh.load - kwh.imported)


def test_what_a_battery_starts_with_is_not_pv(tmp_path):
    centre = load_centre("Own", "pvwatts", bus="DirectCurrentWithInverterACStorage", full_j=1.8e7)
    flows = run(box(tmp_path, centre)).flows
    first_night = flows.iloc[: 4 * 5]
    assert first_night.discharge_kwh.sum() == pytest.approx(5 * 0.5)
    assert first_night.self_consumed_kwh.sum() == 0


def test_an_inverters_night_draw_is_load(tmp_path):
    inverter = "ElectricLoadCenter:Inverter:LookUpTable, {0}, , , 0, 3000, 20, 400, .9, .93, .95, .95, .95, .95;"
    result = run(box(tmp_path, load_centre("Own", "pvwatts", inverter=inverter) + OUTPUTS))
    assert_metered(result)
    assert result.flows.load_kwh.iloc[0] == pytest.approx((0.5 + 0.02) / 4)
    assert result.energy_kwh.pv == pytest.approx(engine_kwh(result, AC))


@pytest.mark.parametrize("usage", ["PowerInFromGrid", "PowerOutToGrid", "LoadCenterPowerConditioning"])
def test_transformers(usage, tmp_path):
    meter = ", Electricity:Building" if usage == "PowerInFromGrid" else ""
    transformer = (
        f"ElectricLoadCenter:Transformer, Coil, , {usage}, , 0, 5000, 1, Aluminum, 150, 0.1, RatedLosses, 15, 80,"
        f", , , , Yes{meter};"
    )
    centre = load_centre("Own", "pvwatts", more=", Coil" if usage.startswith("Load") else "")
    result = run(box(tmp_path, centre + transformer + OUTPUTS))
    assert_metered(result)
    assert result.energy_kwh.pv <= engine_kwh(result, AC) + 1e-9


def test_added_arrays_have_their_own_planes_losses_and_inverter(tmp_path):
    arrays = [{"kwp": 2, "tilt": 30, "azimuth": 90}, {"kwp": 2, "tilt": 30, "azimuth": 270}]
    model = box(tmp_path, OUTPUTS)
    before = model.read_bytes()
    clipped = run(model, pv={"arrays": arrays, "inverter_kw": 1.5, "losses": 0.1})
    assert_metered(clipped)
    assert clipped.energy_kwh.pv == pytest.approx(engine_kwh(clipped, AC))
    assert (clipped.flows.pv_kwh * 4).max() == pytest.approx(1.5)
    east = run(model, pv=arrays[0] | {"losses": 0.1}).flows.pv_kwh
    assert east[east.index.hour < 12].sum() > 1.2 * east[east.index.hour >= 13].sum()
    lossy = run(model, pv=arrays[0] | {"losses": 0.55}).energy_kwh.pv
    assert lossy == pytest.approx(east.sum() / 2, rel=0.03)
    assert model.read_bytes() == before


def test_pv_on_a_surface_loses_its_direct_sun_to_shade(tmp_path):
    canopy = "Shading:Building:Detailed, Canopy, , 4, -5,10,3.5, -5,-5,3.5, 11,-5,3.5, 11,10,3.5;"
    open_sky = run(box(tmp_path), pv={"kwp": 2, "surface": "roof"}).energy_kwh.pv
    assert open_sky == pytest.approx(run(box(tmp_path), pv={"kwp": 2, "tilt": 0}).energy_kwh.pv, rel=0.02)
    assert run(box(tmp_path, canopy), pv={"kwp": 2, "surface": "Roof"}).energy_kwh.pv < 0.6 * open_sky
    with pytest.raises(InputError, match="Did you mean 'Roof'"):
        run(box(tmp_path), pv={"kwp": 2, "surface": "Rof"})


def test_added_pv_comes_on_top_of_or_replaces_a_models_own(tmp_path):
    model = box(tmp_path, load_centre("Own", "simple"))
    both, replaced = run(model, pv={"kwp": 1}), run(model, pv={"kwp": 1}, replace_pv=True)
    assert (both.summary["system"]["pv_kwp"], replaced.summary["system"]["pv_kwp"]) == pytest.approx((4, 1))
    assert any("PV of its own" in warning for warning in both.warnings)
