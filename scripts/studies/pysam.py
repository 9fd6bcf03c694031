"""Bills beside those of PySAM's Utilityrate5, and investment figures beside those of its Cashloan.

Each rate is written once, as URDB JSON. PySAM's converter reads it for PySAM, and ours for us. The series are SAM's own
residential load with PVWatts in Miami and, where the third-party test data is at hand, two metered buildings.
"""

import copy
import functools
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
from PySAM import Cashloan, Pvwattsv8, Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

from eplugin.core.flows import match
from eplugin.economics.appraise import assess
from eplugin.economics.economics_table import Economics
from tests.support import MIAMI, shared

# By name: the file, the columns of load and PV in kW, and a factor on the PV.
METERED = {
    "Sydney home": ("measured/ausgrid_home_12.csv", "GC", "GG", 4),
    "Swiss site": ("measured/aew_site_a.csv", "Overall_Consumption_Calc_kW", "Generation_kW", 1),
}
BUILDINGS = ("SAM's house", *METERED)
MINIMUMS = ("monthly minimum", "yearly minimum")
RATES = ("flat", "time of use", "tiers", "daily tiers", "demand", "time of use, tiers and demand", *MINIMUMS)
CASH_OUT = 0.03

# By name: the rate's `dgrules`, then what URDB cannot say, as SAM's inputs and as our `compensation`.
MODES = {
    "net metering": ("Net Metering", {"ur_nm_yearend_sell_rate": CASH_OUT}, {"price": CASH_OUT}),
    "monthly net billing": ("Net Metering", {"ur_metering_option": 1}, {"kind": "net_billing", "window": "month"}),
    "net billing": ("Net Billing Instantaneous", {}, {}),
    "net billing with carry-over": ("Net Billing Instantaneous", {"ur_metering_option": 3}, {}),
    "feed-in": ("Buy All Sell All", {}, {}),
}
CARRIED_OVER = ("monthly net billing", "net billing with carry-over")
"""SAM carries a month's money forward, where we pay it out. Only yearly sums without a minimum can agree."""


@functools.cache
def series(building: str) -> tuple[np.ndarray, np.ndarray]:
    """Load and PV in kW, for 365 days from 1 January."""
    if building not in METERED:
        pv = Pvwattsv8.default("PVWattsResidential")
        pv.SolarResource.solar_resource_file = str(MIAMI)
        pv.execute()
        sample = Utilityrate5.default("PVWattsResidential")
        return np.array(sample.Load.load), np.maximum(pv.Outputs.gen, 0)
    file, load, pv, factor = METERED[building]
    table = pd.read_csv(shared(file), index_col=0, parse_dates=True)
    table = table[(table.index.month != 2) | (table.index.day != 29)]
    table = table.iloc[np.roll(np.arange(len(table)), -int(np.argmax(table.index.month == 1)))]
    return table[load].to_numpy(), table[pv].to_numpy() * factor


def flows_of(building: str) -> pd.DataFrame:
    """The series in 2018, which starts on a Monday as SAM's year does."""
    load, pv = series(building)
    hours = 8760 / len(load)
    start = pd.date_range("2018-01-01", periods=len(load), freq=pd.Timedelta(hours=hours), tz="UTC")
    return match(start, hours, load * hours, pv * hours)


def urdb_rate(name: str, building: str, mode: str) -> dict:
    """A rate whose tiers lie within the building's use. Its four periods differ by season, day and hour."""
    load, _ = series(building)
    kwh, kw, flat = round(load.mean() * 730), round(load.max(), 1), [[0] * 24 for _ in range(12)]
    season = [2 if 5 <= month <= 8 else 0 for month in range(12)]
    weekday = [[first + (14 <= hour < 20) for hour in range(24)] for first in season]
    weekend = [[first] * 24 for first in season]
    sell = 0 if mode == "net metering" else 0.05
    timed = "time of use" in name
    bounds, unit = ((kwh / 150, kwh / 60), "kWh daily") if "daily" in name else ((kwh / 5, kwh / 2), "kWh")
    tiers = [{"max": bound} for bound in bounds if "tiers" in name] + [{}]
    rate = {
        "energyratestructure": [
            [
                {"rate": price + 0.04 * step, "adj": 0.01, "sell": sell * (1 + period / 2), "unit": unit, **tier}
                for step, tier in enumerate(tiers)
            ]
            for period, price in enumerate((0.11, 0.19, 0.13, 0.32) if timed else (0.15,))
        ],
        "energyweekdayschedule": weekday if timed else flat,
        "energyweekendschedule": weekend if timed else flat,
        "dgrules": MODES[mode][0],
        "fixedchargefirstmeter": 10,
        "fixedchargeunits": "$/month",
    }
    if "demand" in name:
        rate |= {
            "demandratestructure": [[{"rate": own, "max": kw / 3}, {"rate": own + 3}] for own in (1, 4, 2, 6)],
            "demandweekdayschedule": weekday,
            "demandweekendschedule": weekend,
            "flatdemandstructure": [[{"rate": 3}], [{"rate": 5, "max": kw / 2}, {"rate": 7}]],
            "flatdemandmonths": [first // 2 for first in season],
        }
    if name == "monthly minimum":
        rate |= {"mincharge": 10 + 0.04 * kwh, "minchargeunits": "$/month"}
    if name == "yearly minimum":
        rate |= {"mincharge": 120 + 1.2 * kwh, "minchargeunits": "$/year"}
    return json.loads(json.dumps(rate))  # PySAM's converter counts up in place, so no two schedules may share a row


def sam_bills(building: str, rate: dict, inputs: dict, years: int = 1, inflation: float = 0, degradation: float = 0):
    """Utilityrate5, executed. Percentages are SAM's."""
    model = Utilityrate5.default("PVWattsResidential")
    load, pv = series(building)
    model.ElectricityRates.assign(URDBv8_to_ElectricityRates(copy.deepcopy(rate)) | inputs)
    model.Lifetime.assign({"analysis_period": years, "inflation_rate": inflation})
    model.SystemOutput.assign({"gen": pv.tolist(), "degradation": [degradation]})
    model.Load.load = load.tolist()
    model.execute()
    return model


def our_assessment(building: str, rate: dict, keys: dict, read_prices=None, pv_kwp=None, **economics):
    """The same rate, with `keys` laid over it by a tariff file."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "tariff.toml"
        file.with_name("rate.json").write_text(json.dumps(rate), encoding="utf-8")
        file.with_name("spot.csv").touch()
        file.write_text(tomli_w.dumps({"extends": "rate.json", **keys}), encoding="utf-8")
        settings = Economics.parse({"tariff": file, **economics})
        return assess(flows_of(building), settings, pv_kwp=pv_kwp, read_prices=read_prices)


def bills(building: str, rate_name: str, mode: str) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """SAM's twelve bills and ours, without PV and with it."""
    inputs, keys = MODES[mode][1], {"compensation": MODES[mode][2]}
    rate = urdb_rate(rate_name, building, mode)
    model, ours = sam_bills(building, rate, inputs), our_assessment(building, rate, keys).tables["bills"]
    theirs = model.Outputs.year1_monthly_utility_bill_wo_sys, model.Outputs.year1_monthly_utility_bill_w_sys
    return {
        case: (np.array(own), ours[f"bill_{case}_pv"].to_numpy())
        for case, own in zip(("without", "with"), theirs, strict=True)
    }


def rates_of(mode: str) -> list[str]:
    """The rates under which a mode means the same in both tools."""
    return [name for name in RATES if not (mode in CARRIED_OVER and name in MINIMUMS)]


def hourly_price_bills(building: str) -> tuple[float, float]:
    """SAM's bill with PV and ours, when buying and selling follow a price that changes each hour."""
    start = pd.date_range("2018-01-01", periods=8760, freq="h", tz="UTC")
    spot = pd.Series(np.random.default_rng(0).uniform(-0.02, 0.3, 8760), start)
    each_step = np.repeat(spot.to_numpy(), len(series(building)[0]) // 8760)
    inputs = {"ur_metering_option": 2, "ur_en_ts_buy_rate": 1, "ur_en_ts_sell_rate": 1}
    inputs |= {"ur_ts_buy_rate": each_step.tolist(), "ur_ts_sell_rate": (0.9 * each_step).tolist()}
    prices, rate = {"file": "spot.csv", "unit": "per_kwh"}, urdb_rate("flat", building, "net metering")
    keys = {"periods": {"period_0": {"price": 0}}, "series": prices}
    keys["compensation"] = {"kind": "net_billing", "series": {**prices, "factor": 0.9}}
    ours = our_assessment(building, rate, keys, read_prices=lambda *_, **__: spot)
    model = sam_bills(building, rate, inputs)
    return model.Outputs.utility_bill_w_sys_year1, ours.summary.bill_with_pv


def investment(building: str, mode: str, debt_share: float = 0) -> dict[str, tuple[float, float]]:
    """Cashloan's figures and ours: 25 years, 2.5 % inflation, no income tax, and an inverter in year 12."""
    inputs, keys = MODES[mode][1], {"compensation": MODES[mode][2]}
    rate = urdb_rate("time of use, tiers and demand", building, mode)
    kwp = series(building)[1].mean() * 8760 / 1400
    cost, inverter = 1500 * kwp, [0.0] * 11 + [150 * kwp * 1.025**11] + [0.0] * 13
    bills_model = sam_bills(building, rate, inputs | {"rate_escalation": [1.0]}, 25, inflation=2.5, degradation=0.5)
    model = Cashloan.from_existing(bills_model)
    given = Cashloan.default("PVWattsResidential").export()
    model.assign(
        {
            group: given[group]
            for group in ("FinancialParameters", "SystemCosts", "TaxCreditIncentives", "PaymentIncentives")
        }
    )
    model.FinancialParameters.assign(
        {"federal_tax_rate": [0], "state_tax_rate": [0], "real_discount_rate": 4, "system_capacity": kwp}
        | {"debt_fraction": 100 * debt_share, "loan_rate": 5, "loan_term": 10, "mortgage": 0, "salvage_percentage": 0}
    )
    model.SystemCosts.assign({"total_installed_cost": cost, "om_capacity": [20], "om_fixed": inverter})
    model.TaxCreditIncentives.itc_fed_percent = [0]
    model.execute()
    ours = our_assessment(
        building,
        rate,
        keys,
        pv_kwp=kwp,
        capex_per_wp=1.5,
        om_per_kwp=20,
        replacements={"years": 12, "per_kwp": 150},
        loan={"share": debt_share, "rate": 0.05, "years": 10},
        inflation=0.025,
        # SAM adds its escalation to inflation, and compounds its real discount rate with it.
        price_escalation=0.035,
        export_escalation=0.035,
        discount_rate=1.04 * 1.025 - 1,
    ).summary.as_json()
    theirs = model.Outputs
    return {
        "NPV": (theirs.npv, ours["npv"]),
        "Simple payback, years": (theirs.payback, ours["first_simple_payback_years"]),
        "Discounted payback, years": (theirs.discounted_payback, ours["first_discounted_payback_years"]),
        **({} if debt_share else {"LCOE": (theirs.lcoe_nom / 100, ours["lcoe"])}),
    }


def _row(what: str, theirs: float, ours: float, note: str = "") -> tuple[str, str, str, str]:
    digits = 2 if abs(theirs) > 100 else 4
    return what, f"{theirs:,.{digits}f}", f"{ours:,.{digits}f}", f"{note}{_percent(ours / theirs - 1)}"


def _percent(share: float) -> str:
    return "differs by under 0.000001 %" if abs(share) < 1e-8 else f"differs by {100 * abs(share):.2g} %"


def rows() -> list[tuple[str, str, str, str]]:
    """For each building and mode, the yearly bill that differs most; then the investment figures."""
    found = []
    for building in BUILDINGS:
        try:
            series(building)
        except pytest.skip.Exception as reason:
            found.append((building, "", "not run", str(reason)))
            continue
        for mode in MODES:
            sums = [
                (theirs.sum(), ours.sum())
                for name in rates_of(mode)
                for theirs, ours in bills(building, name, mode).values()
            ]
            worst = max(sums, key=lambda pair: abs(pair[1] / pair[0] - 1))
            found.append(_row(f"{building}, {mode}", *worst, f"the worst of {len(sums)} yearly bills "))
        found.append(_row(f"{building}, hourly prices", *hourly_price_bills(building)))
        for mode, debt_share in (("net billing", 0), ("net billing", 0.6), ("net metering", 0)):
            for figure, pair in investment(building, mode, debt_share).items():
                found.append(_row(f"{building}, {mode}{', 60 % borrowed' if debt_share else ''}: {figure}", *pair))
    return found
