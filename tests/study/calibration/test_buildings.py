"""Calibration through the engine."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import eplugin
from eplugin import InputError
from scripts.studies import nist
from tests.models import box
from tests.study.calibration.inputs import actual_year, meter_file
from tests.support import MIAMI, shared

WATTS = "ElectricEquipment/Plugs/design_level"
LAMP = "Schedule:Constant, On, , 1; Exterior:Lights, {}, On, {};"
WEEKDAYS = (
    "Schedule:Compact, Use, , Through: 12/31, For: Weekdays, Until: 24:00, 1, For: AllOtherDays, Until: 24:00, 0.2;"
)


def eko_recovered(folder, truth, bounds, fit_on=None, **keys):
    """Meter a changed Ekó house, with 3 % of noise in each hour, and calibrate the usual one to that."""
    keys |= {"weather": actual_year(folder), "timestep": 4}
    load = eplugin.run("eko-house", house=truth, year=2023, **keys).flows["load_kwh"].resample("h").sum()
    meter = meter_file(folder, load=load * np.random.default_rng(0).normal(1, 0.03, len(load)))
    parameters = {f"house.{key}": ends for key, ends in zip(truth, bounds, strict=True)}
    return eplugin.calibrate("eko-house", meter, parameters=parameters, fit_on=fit_on, output=folder / "out", **keys)


def test_two_changes_to_the_eko_house_are_recovered(tmp_path):
    truth = {"cooling_cop": 2.3, "appliances_kwh_per_year": 2700}
    result = eko_recovered(tmp_path, truth, [(1.5, 6), (500, 5000)], "07-01:07-04", start="07-01", end="07-06")
    for name, value in truth.items():
        found = result.summary["parameters"][f"house.{name}"]
        assert found["after"] == pytest.approx(value, rel=0.02)
        assert (found["determined"], found["at_bound"]) == (True, None)
    before, after = (result.summary["scores"]["score"][stage]["load"]["hourly"] for stage in ("before", "after"))
    assert (before["meets_guideline_14"], after["meets_guideline_14"], after["n"]) == (False, True, 48)
    assert after["cv_rmse"] < 0.04
    # The calibrated study runs as it is, and gives what was scored.
    again = eplugin.run(tmp_path / "out" / "calibrated.toml").flows["load_kwh"]
    assert again["2023-07-05":].sum() == pytest.approx(after["simulated_kwh"], rel=1e-9)


@pytest.mark.slow
def test_the_envelope_of_the_eko_house_is_recovered_from_a_year(tmp_path):
    truth = {"wall_u": 0.6, "glazing_shgc": 0.5}
    summary = eko_recovered(tmp_path, truth, [(0.05, 1.2), (0.1, 0.85)]).summary
    assert [each["after"] for each in summary["parameters"].values()] == pytest.approx([0.6, 0.5], rel=0.03)
    assert summary["meets_guideline_14"]


def test_the_nist_array_meets_guideline_14_on_the_months_that_were_not_fitted(tmp_path):
    result = nist.calibrated(shared(nist.FILE), tmp_path)
    before, after = (result.summary["scores"]["score"][stage]["pv"] for stage in ("before", "after"))
    assert result.summary["search"]["simulated"] > 2
    assert result.summary["meets_guideline_14"]
    assert abs(after["hourly"]["nmbe"]) <= 0.1 and after["hourly"]["cv_rmse"] <= 0.3
    assert abs(after["monthly"]["nmbe"]) <= 0.05 and after["monthly"]["cv_rmse"] <= 0.15
    assert before["monthly"]["nmbe"] > 0.05
    table = pd.read_csv(shared(nist.FILE), index_col=0, parse_dates=True)
    assert after["hourly"]["measured_kwh"] == pytest.approx(
        table["PAC_GND"][table.index.month % 2 == 0].sum(), rel=1e-3
    )


@pytest.fixture
def week(tmp_path):
    """Thursday to Wednesday, 1 to 7 June 2023: 1.5 kW on weekdays, a fifth of it at the weekend, and 0.3 kW always."""
    hours = pd.date_range("2023-06-01", periods=7 * 24, freq="h", tz="-05:00")
    return meter_file(tmp_path, load=pd.Series(np.where(hours.day_of_week < 5, 1.5, 0.3) + 0.3, hours))


def test_fields_and_factors_on_the_measured_calendar(tmp_path, week):
    # The model's own calendar has 1 June on a Sunday, and it runs for longer than the data.
    model = box(
        tmp_path, LAMP.format("A", 50) + "Exterior:Lights, B, On, 100;", use=WEEKDAYS, period="6,1,,6,30,,Sunday"
    )
    (tmp_path / "study.toml").write_text(
        f"model = 'box.idf'\nweather = '{actual_year(tmp_path).name}'\n"
        f"[calibration]\ndata = '{week.name}'\nfit_on = [2023-06-01, 2023-06-04]\n"
        f"[calibration.parameters]\n'{WATTS}' = [0, 4000]\n'Exterior:Lights/*/Design Level' = ['*0.5', '*4']\n"
    )
    original = model.read_bytes()
    result = eplugin.calibrate(tmp_path / "study.toml", tz="UTC-5", output=tmp_path / "out")
    plugs, lamps = result.summary["parameters"].values()
    assert (plugs["before"], lamps["before"]) == (1000, 1)
    assert (plugs["after"], lamps["after"]) == pytest.approx((1500, 2), rel=2e-3)
    calibrated = tomllib.loads((tmp_path / "out" / "calibrated.toml").read_text())
    assert calibrated["edits"] == {WATTS: plugs["after"], "Exterior:Lights/*/Design Level": f"*{lamps['after']}"}
    assert "end" not in calibrated and "calibration" not in calibrated
    assert model.read_bytes() == original
    again = eplugin.calibrate(tmp_path / "out" / "study.toml").summary
    assert again["search"]["simulated"] == 0
    assert again["parameters"] == result.summary["parameters"]


def test_a_model_in_memory_and_a_meter_that_sees_only_the_grid(tmp_path):
    import idfkit

    hours = pd.date_range("2023-06-01", periods=96, freq="h", tz="-05:00")
    meter = meter_file(tmp_path, **{"import": pd.Series(np.where(hours.hour < 18, 1.0, 2.0), hours)})
    keys = {"weather": MIAMI, "interval": "daily", "fit_on": "06-01:06-02", "output": tmp_path / "out"}
    result = eplugin.calibrate(idfkit.load_idf(str(box(tmp_path))), meter, parameters={WATTS: [0, 4000]}, **keys)
    assert result.summary["parameters"][WATTS]["after"] == pytest.approx(2000, rel=2e-3)
    assert result.summary["comparison"] == "typical_year"
    assert "The simulation covers 75.0% of the measured time" in result.warnings[0]
    assert list(result.summary["scores"]["fit"]["after"]) == ["imported"]
    assert eplugin.run(tmp_path / "out" / "calibrated.toml").energy_kwh["load"] == pytest.approx(90, rel=2e-3)


def test_the_search_goes_around_values_that_the_engine_refuses(tmp_path):
    hours = pd.date_range("2023-06-01", periods=72, freq="h", tz="-05:00")
    meter = meter_file(tmp_path, load=pd.Series(np.where(hours.hour < 18, 0.4, 0.9), hours))
    field, model = "Exterior:Lights/A/design_level", box(tmp_path, LAMP.format("A", 500))
    keys = {"weather": actual_year(tmp_path), "fit_on": "06-01:06-02", "max_runs": 8}
    result = eplugin.calibrate(model, meter, parameters={field: [-1000, 1000]}, **keys)  # the best would be -100 W
    assert 0 <= result.summary["parameters"][field]["after"] < 250
    assert result.tables["trials"]["error"].isna().any()
    assert any("failed" in each and "EnergyPlus refused" in each for each in result.warnings)
    assert any("had not settled after 8 runs" in each for each in result.warnings)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"ElectricEquipment/Plugz/design_level": [0, 1]}, "Did you mean 'Plugs'"),
        ({"ElectricEquipment/Plugs/schedule_name": [0, 1]}, "the field holds text"),
        ({"Zone/Box/multiplier": [1, 3]}, "the field holds whole numbers"),
        ({"Exterior:Lights/*/design_level": [0, 200]}, "values from 50 to 100.*Fit a factor"),
        ({"ElectricEquipment/Plugs/watts_per_person": ["*1", "*2"]}, "blank, so it cannot be multiplied"),
        ({WATTS: [0, 9], "electricequipment/plugs/Design Level": [0, 9]}, "sets the same thing"),
        ({"pv.losses": [0, 0.3]}, r"no \[pv\] table"),
        ({"house.wall_u": [0.1, 0.3]}, "Type/Name/field"),
    ],
)
def test_bad_parameters_of_a_model(tmp_path, week, parameters, words):
    model = box(tmp_path, LAMP.format("A", 50) + "Exterior:Lights, B, On, 100;")
    with pytest.raises(InputError, match=words):
        eplugin.calibrate(model, week, weather=MIAMI, parameters=parameters, fit_on="06-01:06-02", interval="hourly")
