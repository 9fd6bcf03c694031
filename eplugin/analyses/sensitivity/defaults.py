"""The study's own value of each input, and what is varied where the study does not say."""

from __future__ import annotations

from eplugin.analyses.sensitivity.repricing import Repricing
from eplugin.economics.terms import Terms
from eplugin.study.sensitivity_table import INPUTS, Grid, Spread

_STEPS = {
    # Section 7.6 of Johansson and Karlsson
    "discount_rate": 0.01,
    "capex_factor": 0.1,
    "om_share": 0.0025,
    "replacement_factor": 0.25,
    # In place of their price scenarios, which are not printed
    "price_escalation": 0.01,
    "buy_price_factor": 0.1,
    "sell_price_factor": 0.25,
    # The PV itself
    "yield_factor": 0.05,
    "degradation": 0.0025,
}
_RATES = (0.02, 0.04, 0.06, 0.08, 0.1, 0.12)


def base_values(pricing: Repricing) -> dict[str, float | None]:
    """Each input's value in the study. None where it has no single one: a price path, or a cost given as a whole."""
    economics, terms = pricing.economics, Terms(pricing.economics)
    own_subsidy, per_wp = economics.subsidy_share, economics.capex_per_wp
    return {name: 1.0 if one.unit == "factor" else getattr(economics, name) for name, one in INPUTS.items()} | {
        "price_escalation": terms.escalation("price"),
        "export_escalation": terms.escalation("export"),
        "subsidy_share": pricing.tariff.incentives.subsidy_share if own_subsidy is None else own_subsidy,
        "capex_per_wp": sum(economics.capex_components.values()) if economics.capex_components else per_wp,
    }


def one_at_a_time(pricing: Repricing) -> dict[str, tuple[float, ...]]:
    """A step down and a step up for each input that plays a part in the study."""
    economics, tariff, base = pricing.economics, pricing.tariff, base_values(pricing)
    idle = {
        "replacement_factor": not (economics.replacements or (economics.battery and pricing.case.study.battery_kwh)),
        "sell_price_factor": not (any(tariff.sell_prices) or tariff.compensation.series),
    }
    return {
        name: (round(max(own - step, INPUTS[name].least), 12), round(min(own + step, INPUTS[name].most), 12))
        for name, step in _STEPS.items()
        if (own := base[name]) is not None and not idle.get(name) and own <= INPUTS[name].most
    }


def grids(pricing: Repricing) -> tuple[Grid, ...]:
    """Figures 9 and 10 of Dávi et al."""
    per_wp, factors = base_values(pricing)["capex_per_wp"], (0.6, 0.8, 1.0, 1.2)
    costs = {"capex_per_wp": tuple(round(per_wp * one, 9) for one in factors)} if per_wp else {"capex_factor": factors}
    return (
        Grid(inputs={"discount_rate": _RATES, "yield_factor": (0.9, 1.0, 1.1)}, figure="lcoe"),
        Grid(inputs={"discount_rate": _RATES, **costs}, figure="discounted_payback_years"),
    )


def monte_carlo(pricing: Repricing) -> dict[str, Spread]:
    """Triangles over the same steps. The discount rate is the investor's choice, not a risk."""
    base = base_values(pricing)
    return {
        name: Spread(low=low, mode=base[name], high=high)
        for name, (low, high) in one_at_a_time(pricing).items()
        if name != "discount_rate"
    }
