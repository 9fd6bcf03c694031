"""The LCOE of the Ekó house's PV system, from the yields in Table 3 of Dávi et al.

The paper only plots its LCOE (Figure 9), so the figures compared here are its equation 15, summed apart from eplugin.
"""

from eplugin.api.economics import estimate

RATES = (0.06, 0.10, 0.18)

# kWp, kWh in the first year, and equation 15 in R$/kWh at each rate.
CITIES = {
    "Brasília": (3.68, 6088, (0.3848, 0.5348, 0.8689)),
    "São Paulo": (4.14, 6010, (0.4386, 0.6094, 0.9902)),
}


def compute(city: str, rate: float) -> float:
    """The LCOE in R$/kWh. It does not depend on the tariff or on the self-consumed share."""
    kwp, kwh, _ = CITIES[city]
    outcome = estimate(
        pv_kwp=kwp,
        pv_kwh=kwh,
        self_consumed_share=0,
        buy_price=0,
        capex_components={"modules": 2.51, "inverter": 1.55, "balance_of_system": 3.26},
        om_share=0.01,
        years=30,
        degradation=0.005,
        discount_rate=rate,
    )
    return outcome.summary["economics"]["lcoe"]


def rows() -> list[tuple[str, str, str, str]]:
    """What, the figure from the paper's equation, ours, and a note."""
    return [
        (
            f"LCOE in {city} at {rate:.0%}, R$/kWh",
            f"{lcoe:.4f}",
            f"{compute(city, rate):.4f}",
            "equation 15; not printed",
        )
        for city, (_, _, figures) in CITIES.items()
        for rate, lcoe in zip(RATES, figures, strict=True)
    ]
