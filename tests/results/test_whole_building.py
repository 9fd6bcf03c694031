"""Carriers, balances and fuel bills, against the engine's meters and table, ISO/TR 52000-2 and sums by hand."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import eplugin
from eplugin.core.flows import match
from eplugin.report.wording import verdict
from eplugin.results.assess import assess
from eplugin.sources.case import Case
from eplugin.study.study_file import Study
from scripts.studies.whole_building import simulate
from tests.models import DAYS, box, engine_kwh, eso, report, run
from tests.support import CHICAGO, MIAMI, ROOT, cli, doe_model, shared

CASES = ROOT / "tests" / "engine" / "cases"
WINTER = {"start": "01-10", "end": "01-12"}
YEAR = pd.date_range("2023-01-01", periods=8760, freq="h", tz="UTC")
SUN = np.tile([0] * 10 + [0.25] * 4 + [0] * 10, 365) / 365
GAS = "GasEquipment, Burner, Box, Use, EquipmentLevel, 2000, , , 0, 0, 1;"
GAS_KWH = 2 * 15 * 3


def assessed(load, pv=0.0, gas=None, **study):
    """A year with these totals. The load and the gas are steady."""
    flows = match(YEAR, np.ones(8760), np.full(8760, load / 8760), pv * SUN)
    fuels = flows[[]] if gas is None else flows[[]].assign(natural_gas_kwh=gas / 8760)
    return assess(Case(flows=flows, fuels=fuels, pv_kwp=1, study=Study.parse(study)))


def ideal_loads(folder, extra=""):
    (path := folder / "ideal.idf").write_text((CASES / "ideal-loads.idf").read_text() + extra)
    return path


ISO = {"primary": {"electricity": 2, "natural_gas": 1.1}, "carbon_kg_kwh": {"electricity": 0.42, "natural_gas": 0.22}}


@pytest.mark.parametrize(
    ("energies", "primary", "carbon"), [((100,), 200, 42), ((100, 140), -80, -16.8), ((20, 40, 190), 169, 33.4)]
)
def test_the_examples_of_iso_52000(energies, primary, carbon):
    balance = assessed(*energies, balance=ISO).summary.balance
    assert (balance.primary_kwh, balance.carbon_kg) == pytest.approx((primary, carbon), rel=1e-12)


def test_the_balance_that_the_study_names_gives_the_verdict():
    by_site, by_primary = (assessed(100, 250, 200, balance={**ISO, "kind": kind}) for kind in ("site", "primary"))
    assert [each.summary.indices["plus_energy"] for each in (by_site, by_primary)] == [False, True]
    assert by_site.summary.indices["plus_electricity"] and by_primary.tables["monthly"]["plus_energy"].all()
    assert verdict(by_primary.summary).endswith("uses 200.0 kWh of natural gas. Net primary energy is -80.0 kWh.")
    assert by_site.summary.balance.carbon_avoided_kg == pytest.approx(250 * 0.42)


def test_exports_can_count_for_less():
    balance = assessed(120, 140, balance={**ISO, "export_credit": 0.5}).summary.balance
    assert balance.primary_kwh == pytest.approx(2 * (100 - 0.5 * 120))  # 20 are self-consumed
    assert (balance.site_kwh, balance.carbon_avoided_kg) == pytest.approx((-20, 0.42 * (20 + 0.5 * 120)))


def test_rounding_noise_is_not_plus_energy():
    indices = assessed(100, 100 + 1e-9).summary.indices
    assert (indices["plus_energy"], indices["plus_electricity"]) == (False, False)


def test_a_balance_without_its_factor_is_unknown_and_cannot_decide():
    own = {"primary": {"electricity": 2}}
    summary = assessed(100, 0, 50, balance=own).summary
    assert (summary.balance.primary_kwh, summary.balance.carbon_kg) == (None, None)
    assert any("`primary.natural_gas`" in each for each in summary.warnings)
    with pytest.raises(eplugin.InputError, match="no factor for natural gas"):
        assessed(100, 0, 50, balance={**own, "kind": "primary"})


def test_presets_say_which_of_the_factors_in_use_are_examples():
    us, brazil = (assessed(100, 0, 50, balance={"factors": name}).summary for name in ("us", "Brazil"))
    assert (us.balance.primary_kwh, us.balance.carbon_kg) == pytest.approx((315 + 54.5, 38.6 + 9.05))
    assert us.warnings == [] and "examples" in brazil.warnings[0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"factors": "portgal"}, "Did you mean 'portugal'"),
        ({"primary": {"natual_gas": 1}}, "Did you mean 'natural_gas'"),
        ({"carbon_kg_kwh": {"electricity": 166}}, "Write 166 g as 0.166"),
    ],
)
def test_a_wrong_factor_is_refused(table, message):
    with pytest.raises(eplugin.InputError, match=message):
        Study.parse({"balance": table})


def test_the_portuguese_carbon_file_weights_a_real_site_as_pandas_does():
    file, name = shared("measured/exports/carbon_PT_2023.csv"), "Carbon intensity gCO2/kWh (direct)"
    site = pd.read_csv(shared("../cases/dispatch/time-of-use.csv"))[["load_kw", "pv_kw"]].iloc[:8760]
    site = site.set_axis(YEAR).rename(columns=lambda name: f"{name}h")
    grid = pd.read_csv(file)[name].to_numpy() / 1000
    options = {"carbon_file": file, "carbon_column": name, "stamps": "start"}
    result = eplugin.analyse(site, **options)
    assert result.summary["balance"]["carbon_kg"] == pytest.approx(((site["load_kwh"] - site["pv_kwh"]) * grid).sum())
    assert result.summary["balance"]["carbon_avoided_kg"] == pytest.approx((site["pv_kwh"] * grid).sum())
    assert result.summary["fuels_kwh"] is None and "electricity alone" in verdict(result._outcome.summary)
    sizes = {"installed_kwp": 2, "pv_kwp": [1, 2], "battery_kwh": [0, 5], "objective": "carbon_kg"}
    swept = eplugin.sweep(site, **options, **sizes).tables["designs"].set_index(["pv_kwp", "battery_kwh"])["carbon_kg"]
    assert swept[1, 0] == pytest.approx(((site["load_kwh"] - site["pv_kwh"] / 2) * grid).sum())
    flows = eplugin.analyse(site, battery_kwh=5, stamps="start").flows
    assert swept[2, 5] == pytest.approx(((flows["imported_kwh"] - flows["exported_kwh"]) * grid).sum())
    with pytest.raises(eplugin.InputError, match="Check `column` and `unit`"):
        eplugin.analyse(site, **options, balance={"carbon_series": {"unit": "kg_per_kwh"}})


PRICES = {"buy_price": 0.2, "capex_per_wp": 1, "om_share": 0, "years": 2, "discount_rate": 0.1, "degradation": 0}


def test_fuels_enter_both_bills_and_the_lifetime_cost_but_not_the_saving():
    gas = {"price": 2.9307107, "per": "therm", "fixed_per_month": 5}
    bare, priced = (
        assessed(1200, 100, 3000, economics=PRICES | more)
        for more in ({}, {"fuels": {"natural_gas": gas}, "fuel_escalation": 0.5})
    )
    before, after = bare.summary.economics, priced.summary.economics
    assert (after.bill_without_pv, after.bill_with_pv) == pytest.approx((240 + 360, 220 + 360))
    assert after.cost_with_bills - before.cost_with_bills == pytest.approx(360 / 1.1 + 540 / 1.21)
    assert after.npv == pytest.approx(before.npv)
    assert priced.tables["bills"]["fuel"].iloc[1] == pytest.approx(5 + 300 * 28 / 365)
    assert "fuel" not in before.bill_parts["with_pv"] and "leave out natural gas" in bare.summary.warnings[0]


def test_a_fuel_that_is_not_used_has_no_fixed_charge():
    summary = assessed(1200, economics=PRICES | {"fuels": {"propane": {"price": 1, "fixed_per_month": 5}}}).summary
    assert summary.economics.bill_with_pv == pytest.approx(240) and "were not used" in summary.warnings[0]


def test_gas_that_load_shifting_adds_comes_off_the_saving():
    flows = match(YEAR, np.ones(8760), np.ones(8760), np.zeros(8760))
    study = Study.parse({"economics": {"buy_price": 0.2, "fuels": {"natural_gas": 0.1}}})
    case = Case(flows=flows, fuels=flows[[]].assign(natural_gas_kwh=1.5), study=study, baseline=flows)
    case = replace(case, uncontrolled=SimpleNamespace(fuels=flows[[]].assign(natural_gas_kwh=1.0)))
    assert assess(case).summary.economics.saving == pytest.approx(-438)


@pytest.mark.parametrize(
    ("name", "fuels", "use"),
    [("gas", {"natural_gas": 120 * 3}, "appliances"), ("diesel", {"diesel": 160 * 3}, "generators")],
)
def test_a_building_that_burns_more_than_it_exports_is_not_plus_energy(name, fuels, use):
    summary = eplugin.run(CASES / f"{name}.idf", CHICAGO, pv_kwp=10 if name == "gas" else None, **DAYS).summary
    assert summary["fuels_kwh"] == pytest.approx(fuels)
    assert summary["fuels_by_end_use_kwh"] == {carrier: {use: pytest.approx(kwh)} for carrier, kwh in fuels.items()}
    for indices in (summary["indices"], summary["live_indices"]):
        assert (indices["plus_energy"], indices["plus_electricity"]) == (False, True)


def test_a_building_without_load_gets_a_warning_and_no_verdict(tmp_path):
    days = ("--start", "06-10", "--end", "06-12")
    text = cli("run", CASES / "noelec.idf", "-w", CHICAGO, "--pv-kwp", 10, *days, "-o", "out", cwd=tmp_path).stdout
    assert "No plus-energy verdict" in text and "uses no electricity, so" in text
    assert eplugin.load(tmp_path / "out").summary["indices"]["plus_energy"] is None


def test_the_small_office_agrees_with_the_summary_table_of_the_engine():
    summary, table = simulate(doe_model("OfficeSmall_STD2019_Denver"), pv_kwp=55)
    assert summary["balance"]["site_kwh"] == pytest.approx(table["Net Site Energy"], abs=0.05)
    assert summary["floor_area_m2"] == pytest.approx(table["Total Building Area"], abs=0.01)
    unmet = [table[f"Time Setpoint Not Met During Occupied {side}"] for side in ("Heating", "Cooling")]
    assert list(summary["comfort"].values()) == pytest.approx(unmet, abs=0.01)
    assert summary["kwh_per_m2"]["natural_gas"] == summary["fuels_kwh"]["natural_gas"] / summary["floor_area_m2"]


def test_ideal_loads_are_told_from_district_heat(tmp_path):
    heat = "Zone Ideal Loads Supply Air Total Heating Energy"
    extra = "HotWaterEquipment, Tap, Room, On, EquipmentLevel, 1000, , , 0, 0, 1;" + report(heat)
    result = eplugin.run(ideal_loads(tmp_path, extra), CHICAGO, **WINTER, output=tmp_path / "out")
    expected = {"district_heating": 72, "ideal_heating": engine_kwh(result, heat)}
    assert result.summary["fuels_kwh"] == pytest.approx(expected)
    assert result.summary["fuels_by_end_use_kwh"]["district_heating"] == {"appliances": pytest.approx(72)}
    assert any("`ideal_heating_cop=`" in each for each in result.warnings)
    again = eplugin.analyse(result.folder, first_day=str(result.flows.index[-1].date())).summary
    assert again["fuels_kwh"]["district_heating"] == pytest.approx(24)


def test_a_cop_or_an_efficiency_turns_ideal_loads_into_what_is_bought(tmp_path):
    model = ideal_loads(tmp_path)
    ideal = eplugin.run(model, CHICAGO, **WINTER)
    heat = ideal.tables["fuels"]["ideal_heating_kwh"]
    pump = eplugin.run(model, CHICAGO, **WINTER, ideal_heating_cop=2.5, pv_kwp=5, battery_kwh=5)
    assert pump.flows["load_kwh"].to_numpy() == pytest.approx((ideal.flows["load_kwh"] + heat / 2.5).to_numpy())
    assert pump.summary["fuels_kwh"] == {}
    boiler = {"heating_fuel": "propane", "heating_efficiency": 0.8}
    fuels = eplugin.run(model, CHICAGO, **WINTER, ideal_loads=boiler).summary["fuels_kwh"]
    assert fuels == pytest.approx({"propane": heat.sum() / 0.8})
    assert any("was not used" in each for each in run(box(tmp_path), ideal_cooling_cop=3).warnings)


def test_plugins_read_the_fuels(tmp_path):
    class Watch(eplugin.Plugin):
        def on_step(self, step):
            step.record(kw=step.fuels_kw["natural_gas"], so_far=step.fuels_kwh["natural_gas"])

    recorded = run(box(tmp_path, GAS), plugins=[Watch()]).tables["recorded"]
    assert recorded["kw"].to_numpy() == pytest.approx(np.tile([1] * 72 + [2] * 24, 3))
    assert recorded["so_far"].iloc[-1] == pytest.approx(GAS_KWH)


def test_the_fuels_of_existing_output_are_read_or_unknown(tmp_path):
    def analysed(name, frequency):
        meters = f"Output:Meter, Electricity:Facility, Hourly; Output:Meter, NaturalGas:Facility, {frequency};"
        folder = eplugin.run(box(tmp_path, GAS + meters), MIAMI, output=tmp_path / name).folder
        return eplugin.analyse(folder / "energyplus" / "eplusout.eso").summary

    assert analysed("fine", "Hourly")["fuels_kwh"] == pytest.approx({"natural_gas": GAS_KWH})
    coarse = analysed("coarse", "RunPeriod")
    assert (coarse["fuels_kwh"], coarse["balance"]["site_kwh"]) == ({"natural_gas": None}, None)
    assert coarse["indices"]["plus_energy"] is None and any("NaturalGas:Facility" in w for w in coarse["warnings"])


LIMIT = "HVACTemplate:Zone:IdealLoadsAirSystem/*/"


def test_a_sweep_finds_the_size_that_makes_up_for_the_gas(tmp_path):
    swept = eplugin.sweep(box(tmp_path, GAS), MIAMI, pv_kwp="1:15:1", plus_energy=True, objective="pv_kwp")
    designs, size = swept.tables["designs"].set_index("pv_kwp"), swept.sweep.best["pv_kwp"]
    assert designs["pv_kwh"][size - 1] < 45 + GAS_KWH < designs["pv_kwh"][size]
    assert designs["site_kwh"].to_numpy() == pytest.approx((45 + GAS_KWH - designs["pv_kwh"]).to_numpy())
    assert designs["plus_electricity"][size - 1]


def test_the_better_burner_wins_and_needs_a_price_to_win_by_cost(tmp_path):
    field = "GasEquipment/Burner/design_level"
    sweep = {"source": box(tmp_path, GAS), "weather": MIAMI, "edits": {field: [5000, 2000]}, "pv_kwp": 2}
    assert eplugin.sweep(**sweep).sweep.best[field] == 2000
    unpriced = eplugin.sweep(**sweep, economics={"buy_price": 0.2})
    assert unpriced.sweep.best is None and "they differ in natural gas" in unpriced.warnings[0]
    costs = {"buy_price": 0.2, "capex_per_wp": 1, "extrapolate": True}
    priced = eplugin.sweep(**sweep, economics=costs, fuel_price={"natural_gas": 0.1})
    assert priced.sweep.best[field] == 2000 and "counted as free" in priced.warnings[0]
    assert priced.sweep.best["cost_with_bills"] == pytest.approx(priced.economics.cost_with_bills)
    assert np.diff(priced.tables["designs"]["bill_with_pv"]) == pytest.approx(-0.1 * 1.5 * GAS_KWH)


def test_a_variant_does_not_win_by_leaving_the_house_cold(tmp_path):
    unmet = "Facility Heating Setpoint Not Met Time"
    model, capacity = ideal_loads(tmp_path, report(unmet)), f"{LIMIT}maximum_sensible_heating_capacity"
    limited = {f"{LIMIT}heating_limit": "LimitCapacity"}
    cold = eplugin.run(model, CHICAGO, **WINTER, edits={**limited, capacity: 500}, output=tmp_path / "cold")
    assert cold.summary["comfort"]["unmet_heating_h"] == eso(cold.folder / "energyplus", unmet).sum() > 24
    assert any("more than 300 h a year" in each for each in cold.warnings)
    swept = eplugin.sweep(model, CHICAGO, **WINTER, edits={**limited, capacity: [500, 20000]})
    assert swept.tables["designs"]["site_kwh"].is_monotonic_increasing and swept.sweep.best[capacity] == 20000
