"""What a battery and load shifting gain and cost in the Ekó house in São Paulo, over a year."""

import eplugin
from eplugin.matching.dispatch import with_battery
from eplugin.study.equipment_tables import BatterySettings

BATTERY = {"capacity_kwh": 5}
CASES = {
    "5 kWh battery": {"battery": BATTERY},
    "Water heated on surplus": {"control": {"water_heater": {}}},
    "Pre-cooling and pre-heating": {"control": {"thermostat": {}}},
    "Zero export": {"grid": {"export_limit_kw": 0}},
}


def simulate(**study) -> eplugin.Result:
    return eplugin.run("eko-house", "generated:sao-paulo", **study)


def describe(result: eplugin.Result) -> str:
    kwh = result.energy_kwh
    return f"{100 * result.indices.load_cover_factor:.1f} %; {kwh.load:,.0f}; {kwh.imported:,.0f}"


def price(summary: dict) -> str:
    if battery := summary.get("battery"):
        return f"{battery['full_cycles']:.0f} full cycles, {battery['loss_kwh']:.0f} kWh lost"
    if control := summary.get("control"):
        without, with_it = (control[case]["hours_outside_comfort"] for case in ("without", "with"))
        return f"{with_it:.0f} h outside 20–26 °C, against {without:.0f} h"
    return f"{summary['energy_kwh']['curtailed']:,.0f} kWh curtailed"


def rows() -> list[tuple[str, str, str, str]]:
    plain, results = simulate(), {name: simulate(**study) for name, study in CASES.items()}
    table = [
        (f"{name}: load cover; load and import, kWh", describe(plain), describe(result), price(result.summary))
        for name, result in results.items()
    ]
    over_flows = with_battery(plain.flows, BatterySettings(**BATTERY).battery()).sum()
    for name in ("self_consumed", "imported", "exported"):
        live, after = results["5 kWh battery"].energy_kwh[name], over_flows[f"{name}_kwh"]
        table.append(
            (
                f"The battery over flows, against live: {name} kWh",
                f"{live:.1f}",
                f"{after:.1f}",
                f"{after / live - 1:+.3%}",
            )
        )
    return table
