"""Appendix C of Johansson and Karlsson (2015): an 80 kWp system on an office in Uppsala, at four slopes.

The thesis does not print its path of electricity prices, so its NPV and payback cannot be computed again.
"""

import numpy as np

from eplugin.api.economics import estimate
from eplugin.economics.cashflow import capital_recovery_factor

ECONOMICS = {
    "tariff": "sweden-2015",
    "capex": 1_023_771.733,
    "om_share": 0.0075,
    "replacements": {"years": 15, "cost": 120_000},
    "years": 30,
    "discount_rate": 0.06,
    "discounting": "start",
    "basis": "real",
}
DEGRADATION = 0.008540585
LIFE_CYCLE_COST = 1_220_893

# By slope: the mean kWh a year produced and self-consumed, the cost of self-consumed electricity, NPV and annuity.
SLOPES = {
    0: (57_491, 56_906, 1.274033082, -94_730.37869, -6_882.058897),
    15: (66_147, 64_490, 1.106271184, 56_398.67044, 4_097.302017),
    30: (71_614, 68_644, 1.028986527, 140_271.2769, 10_190.55558),
    45: (73_552, 69_615, 1.011237730, 161_034.8696, 11_699.00799),
}


def compute(slope: int, **changes) -> dict:
    """The economics of one slope. The first year's output is the one that degrades to the printed mean."""
    mean_kwh, self_consumed_kwh = SLOPES[slope][:2]
    first_kwh = mean_kwh / np.mean((1 - DEGRADATION) ** np.arange(30))
    share = self_consumed_kwh / mean_kwh
    outcome = estimate(
        pv_kwp=80, pv_kwh=first_kwh, self_consumed_share=share, degradation=DEGRADATION, **ECONOMICS | changes
    )
    return outcome.summary["economics"]


def annuity_of(npv: float) -> float:
    """The annuity of an NPV that the thesis prints."""
    return npv * float(capital_recovery_factor(ECONOMICS["discount_rate"], ECONOMICS["years"]))


def rows() -> list[tuple[str, str, str, str]]:
    """What, the thesis's figure, ours, and a note."""
    found = [("Life-cycle cost, SEK", f"{LIFE_CYCLE_COST:,}", f"{compute(45)['life_cycle_cost']:,.0f}", "")]
    for slope, (_, _, cost, npv, yearly) in SLOPES.items():
        ours = compute(slope)["cost_of_self_consumed"]
        note = f"{ours / cost - 1:+.1%}; from mean energies, at a constant self-consumed share"
        found += [
            (f"Cost of self-consumed electricity at {slope}°, SEK/kWh", f"{cost:.4f}", f"{ours:.4f}", note),
            (f"Annuity at {slope}°, SEK", f"{yearly:,.2f}", f"{annuity_of(npv):,.2f}", "from the printed NPV"),
        ]
    found.append(("LCOE at 45°, SEK/kWh", "0.949", f"{compute(45)['lcoe']:.3f}", "missed; the cause is not known"))
    gain = compute(45, tariff="sweden-2015-subsidy")["npv"] - compute(45)["npv"]
    return [*found, ("Gain in NPV from the capital subsidy, SEK", "about 360,000", f"{gain:,.0f}", "section 7.6")]
