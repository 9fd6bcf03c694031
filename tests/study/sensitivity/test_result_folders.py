"""A command that is given a result folder uses the design and the costs that the folder describes."""

import pytest
from pytest import approx

import eplugin
from eplugin import InputError
from tests.economics.cases import net_billing, write_tariff
from tests.support import ROOT

STUDY = ROOT / "tests" / "economics" / "inputs" / "sweep.toml"
QUICK = {"sensitivity": {"samples": 0, "grids": [], "one_at_a_time": {}}}


def npv(result):
    return result.summary["economics"]["npv"]


def flat(folder, name, price, **keys):
    return write_tariff(folder, net_billing({"periods": {"all": {"price": price}}}, price=0.02) | keys, f"{name}.toml")


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    return eplugin.sweep(STUDY, output=tmp_path_factory.mktemp("folders") / "swept").folder


def test_a_swept_battery_keeps_its_cost(swept):
    for result in (eplugin.sensitivity(swept, **QUICK), eplugin.analyse(swept), eplugin.sweep(swept)):
        assert npv(result) == approx(17_609.60, abs=0.005)
        assert not [warning for warning in result.summary["warnings"] if "NPV" in warning]


@pytest.mark.parametrize("pv_kwp", [None, [2, 5]], ids=["with best.toml", "scaled PV"])
def test_swept_tariffs_costs_and_limits_are_those_of_the_best_design(tmp_path, pv_kwp):
    tariffs = [flat(tmp_path, "cheap", 0.1), flat(tmp_path, "dear", 0.4)]
    axes = {"pv_kwp": pv_kwp, "battery_kwh": [3, 5], "capex_per_wp": [1.6, 0.9], "export_limit_kw": [0.1, 0.5]}
    best = eplugin.sweep(STUDY, tariff=tariffs, objective="npv", output=tmp_path / "s", **axes)
    assert (best.summary["sweep"]["shown"]["tariff"], (tmp_path / "s" / "best.toml").exists()) == ("dear", not pv_kwp)
    assert npv(eplugin.sensitivity(best.folder, **QUICK)) == approx(npv(best))
    assert npv(eplugin.analyse(best.folder)) == approx(npv(best))


def test_options_replace_only_what_they_name(swept, tmp_path):
    cheaper = eplugin.analyse(swept, capex_per_wp=1.0, output=tmp_path / "cheaper")
    assert cheaper.summary["economics"]["investment"] == approx(3500 + 5 * 400)
    assert npv(eplugin.sensitivity(swept, capex_per_wp=1.0, **QUICK)) == approx(npv(cheaper))
    assert npv(eplugin.sweep(swept, capex_per_wp=[2, 1])) == approx(npv(cheaper))
    assert npv(eplugin.analyse(cheaper.folder / "study.toml")) == approx(npv(cheaper))


def test_an_export_limit_is_laid_over_the_folder_s_battery(swept):
    direct = eplugin.sweep(STUDY, export_limit_kw=0.3)
    assert direct.summary["energy_kwh"]["curtailed"] > 1
    assert npv(eplugin.analyse(swept, export_limit_kw=0.3)) == approx(npv(direct))


@pytest.mark.parametrize("command", [eplugin.analyse, eplugin.sweep])
def test_no_second_battery_is_laid_over_the_first(swept, command):
    with pytest.raises(InputError, match="already have a battery"):
        command(swept, battery_kwh=8)


def test_a_tariff_that_changed_or_went_and_another_currency_are_named(tmp_path):
    folder = eplugin.sweep(STUDY, tariff=flat(tmp_path, "own", 0.3), output=tmp_path / "s").folder
    tariff = flat(tmp_path, "own", 0.4)
    assert "The NPV is 17,609.60 in s" in eplugin.sensitivity(folder, **QUICK).summary["warnings"][0]
    in_reais = eplugin.analyse(folder, tariff="brazil-ren687")
    assert npv(in_reais) is None and "are in EUR" in in_reais.summary["warnings"][0]
    tariff.unlink()
    unpriced = eplugin.analyse(folder).summary
    assert unpriced["economics"] is None and "own.toml" in unpriced["warnings"][0]
