"""The columns of designs.csv, and which way each objective points."""

from __future__ import annotations

from eplugin.core.indices import INDICES
from eplugin.economics.results import FIGURES

SYSTEM_AXES = (
    "surface",
    "east_west",
    "tilt",
    "azimuth",
    "losses",
    "dc_ac_ratio",
    "inverter_kw",
    "export_limit_kw",
    "grid_kw",
    "battery_kwh",
    "pv_kwp",
)
"""What a design builds. The last varies fastest, so that designs which share their work stand together."""
PRICE_AXES = ("capex_per_wp", "tariff")
PLANE_AXES = ("east_west", "tilt", "azimuth")
PV_AXES = ("surface", *PLANE_AXES, "losses", "dc_ac_ratio", "inverter_kw")
"""What changes the output of a kWp."""
AXES = (
    "pv_kwp",
    "tilt",
    "azimuth",
    "east_west",
    "surface",
    "dc_ac_ratio",
    "inverter_kw",
    "losses",
    "battery_kwh",
    "export_limit_kw",
    "grid_kw",
    *PRICE_AXES,
)
"""All of them, in the order of the table."""

ENERGIES = tuple(
    f"{name}_kwh"
    for name in ("load", "pv", "self_consumed", "imported", "exported", "charge", "discharge", "curtailed")
)
SWEPT_INDICES = tuple(name for name in INDICES if not name.endswith("base_load_kw"))
BILLS = ("bill_without_pv", "bill_with_pv", "saving")
LAPSED = "credits_lapsed_kwh"
MONEY = (*BILLS, *FIGURES)

GOALS = {
    **dict.fromkeys(("npv", "irr", "profitability_index", "annuity", "saving"), "max"),
    **dict.fromkeys(("discounted_payback_years", "simple_payback_years", "lcoe", "cost_of_self_consumed"), "min"),
    **dict.fromkeys(("cost_with_bills", "bill_with_pv", "investment"), "min"),
    **dict.fromkeys(("load_cover_factor", "supply_cover_factor", "behaviour_ratio", "coverage"), "max"),
    **dict.fromkeys(("load_match_index", "final_yield_h", "pv_kwh"), "max"),
    **dict.fromkeys(("load_kwh", "imported_kwh", "peak_import_kw", "pv_kwp"), "min"),
}
LIMITED = ("pv_kwp", "battery_kwh", "roof_m2", *ENERGIES, *SWEPT_INDICES, *MONEY, LAPSED)
"""The columns that `at_least` and `at_most` can bound."""
