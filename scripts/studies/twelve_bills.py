"""Cover factors from twelve monthly totals of the load and the measured PV, against those of the measured load."""

import pandas as pd

import eplugin
from eplugin.core.records import Json
from tests.support import shared

SITES = {
    "ausgrid_home_12.csv": {"load": "GC", "pv": "GG", "unit": "kW"},
    "aew_site_a.csv": {"load": "Overall_Consumption_Calc_kW", "pv": "Generation_kW"},
}
COVERS = ("load_cover_factor", "supply_cover_factor")


def true_and_estimated(site: str, shape: str | None) -> tuple[Json, Json]:
    file, keys = shared(f"measured/{site}"), SITES[site]
    true = eplugin.analyse(file, **keys)
    months = true.monthly[true.monthly["hours"] > 24]
    bills = months[["load_kwh"]].set_axis(pd.PeriodIndex(months.index, freq="M"))
    estimate = eplugin.analyse(bills, pv_file=file, pv=keys["pv"], pv_unit=keys.get("unit"), load_shape=shape)
    return true.summary, estimate.summary


def rows() -> list[tuple[str, str, str, str]]:
    table = []
    for site in SITES:
        for shape in ("home", "office", None):
            true, estimate = true_and_estimated(site, shape)
            for name in COVERS:
                figures = (f"{each['indices'][name]:.1%}" for each in (true, estimate))
                span = "range {:.1%} to {:.1%}".format(*estimate["estimated"]["ranges"][name])
                table.append((f"{site}, shape {shape or 'not given'}: {name}", *figures, span))
    return table
