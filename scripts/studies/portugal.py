"""Table 4 of Rodrigues et al. (Portugal, 2015), computed from the inputs in their Tables 1 to 3.

Conventions that the paper leaves unsaid were chosen so that its 3 kW mono-hourly rows come out: no registration fee, no
inflation on inverters, a flat SPU price. No number is fitted.
"""

from eplugin.api.economics import estimate

REGIONS = ("mainland", "madeira", "azores")
SELF_CONSUMED = (1.0, 0.7, 0.5, 0.3, 0.0)
VAT = (0.23, 0.22, 0.18)

# By kWp: O&M share, inverter share, then kWh a year and the investment in each region.
SYSTEMS = {
    1: (0.03, 0.15, (1529, 1566, 1409), (1991.42, 2413.56, 2342.37)),
    3: (0.015, 0.13, (4577, 4687, 4218), (6472.68, 6955.77, 6353.85)),
    5: (0.015, 0.10, (7610, 7793, 7014), (10129.12, 10262.65, 9275.10)),
    10: (0.01, 0.09, (15206, 15571, 14014), (16831.32, 17979.41, 16786.27)),
    20: (0.01, 0.09, (31159, 31908, 28716), (29244.20, 33957.25, 31638.16)),
}

# Table 1: the per cent of PV energy in each period, in winter and in summer, in each region.
PERIODS = {
    "mono": {"standard": ((100, 100),) * 3},
    "bi": {"standard": ((77, 78), (96, 95), (99, 99)), "off_peak": ((23, 22), (4, 5), (1, 1))},
    "tri": {
        "peak": ((22, 19), (20, 26), (18, 22)),
        "standard": ((56, 59), (76, 70), (81, 77)),
        "off_peak": ((23, 22), (4, 5), (1, 1)),
    },
    "tetra": {
        "peak": ((13, 18), (10, 29), (14, 16)),
        "standard": ((57, 62), (89, 70), (85, 83)),
        "off_peak": ((29, 18), (0, 0), (0, 0)),
    },
}

# Table 4: IRR in per cent and PI, for scenarios 1 to 5. None is where the paper has no IRR.
TABLE_4 = {
    (1, "mono", "mainland"): ((7.78, 1.76), (2.31, 0.96), (-3.04, 0.42), (None, -1.11), (None, -1.91)),
    (1, "mono", "madeira"): ((5.97, 1.44), (0.42, 0.76), (-5.62, 0.3), (None, -0.16), (None, -0.84)),
    (1, "mono", "azores"): ((4.42, 1.24), (-1.06, 0.6), (-7.46, 0.17), (None, -1.26), (None, -1.9)),
    (1, "bi", "mainland"): ((9.47, 1.99), (3.78, 1.14), (-1.56, 0.57), (-15.85, -0.99), (None, -1.84)),
    (1, "bi", "madeira"): ((8.14, 1.77), (2.55, 0.99), (-2.96, 0.46), (None, -1.06), (None, -1.84)),
    (1, "bi", "azores"): ((6.66, 1.57), (1.22, 0.83), (-4.37, 0.33), (None, -1.16), (None, -1.9)),
    (3, "mono", "mainland"): ((9.27, 1.96), (5.64, 1.4), (2.84, 1.02), (-0.56, 0.65), (-4.88, 0.42)),
    (3, "mono", "madeira"): ((8.77, 1.88), (5.18, 1.33), (2.4, 0.97), (-1.0, 0.61), (-5.6, 0.39)),
    (3, "mono", "azores"): ((8.69, 1.86), (5.14, 1.33), (2.39, 0.97), (-0.96, 0.61), (-5.27, 0.4)),
    (3, "bi", "mainland"): ((9.82, 2.05), (6.08, 1.46), (3.21, 1.07), (-0.27, 0.68), (-4.88, 0.42)),
    (3, "bi", "madeira"): ((10.8, 2.22), (6.82, 1.57), (3.78, 1.14), (0.07, 0.71), (-5.6, 0.39)),
    (3, "bi", "azores"): ((10.86, 2.23), (6.89, 1.59), (3.86, 1.15), (0.18, 0.72), (-5.27, 0.4)),
    (5, "tri", "mainland"): ((8.11, 1.78), (5.17, 1.34), (2.98, 1.04), (0.47, 0.75), (-0.07, 0.75)),
    (5, "tri", "madeira"): ((12.64, 2.56), (8.74, 1.89), (5.87, 1.44), (2.57, 0.99), (0.08, 0.76)),
    (5, "tri", "azores"): ((12.56, 2.55), (8.68, 1.88), (5.81, 1.43), (2.52, 0.98), (0.02, 0.75)),
    (10, "tetra", "mainland"): ((12.79, 2.59), (9.32, 1.99), (6.82, 1.59), (4.07, 1.19), (3.66, 1.11)),
    (10, "tetra", "madeira"): ((14.01, 2.82), (10.19, 2.14), (7.43, 1.68), (4.37, 1.23), (3.11, 1.05)),
    (10, "tetra", "azores"): ((11.98, 2.44), (8.59, 1.87), (6.12, 1.48), (3.37, 1.09), (2.63, 1.0)),
    (20, "tetra", "mainland"): ((15.54, 3.12), (11.66, 2.41), (8.91, 1.93), (5.93, 1.46), (5.88, 1.37)),
    (20, "tetra", "madeira"): ((15.4, 3.09), (11.36, 2.35), (8.47, 1.85), (5.29, 1.36), (4.17, 1.17)),
    (20, "tetra", "azores"): ((13.29, 2.69), (9.71, 2.06), (7.13, 1.64), (4.29, 1.22), (3.72, 1.12)),
}


def compute(kwp: int, cycle: str, region: str, scenario: int) -> dict:
    """The economics of one cell. The paper does not weigh winter against summer; here they count alike."""
    place = REGIONS.index(region)
    om_share, inverter_share, kwh, investment = SYSTEMS[kwp]
    preset = f"portugal-2015-{region}-{'spu' if scenario == 5 else cycle}".replace("mainland-", "")
    # The 1 kW system has no export meter: only the energy that is self-consumed has any worth.
    return estimate(
        pv_kwp=kwp,
        pv_kwh=kwh[place] * (SELF_CONSUMED[scenario - 1] if kwp == 1 else 1),
        self_consumed_share=1 if kwp == 1 else SELF_CONSUMED[scenario - 1],
        period_shares={name: sum(shares[place]) / 200 for name, shares in PERIODS[cycle].items()},
        tariff=preset,
        capex=investment[place],
        capex_vat=VAT[place] if kwp <= 3 else 0,
        om_share=om_share,
        replacements={"years": [10, 20], "share": inverter_share, "inflates": False},
        years=25,
        degradation=0.007,
        discount_rate=0.02644,
        inflation=0.0148,
        price_escalation=0.02428,
        export_escalation=0.0425,
    ).summary["economics"]


def rows() -> list[tuple[str, str, str, str]]:
    """What, the paper's figure, ours, and a note, for each of the 105 cells."""
    found = []
    for (kwp, cycle, region), cells in TABLE_4.items():
        for scenario, (irr, index) in enumerate(cells, 1):
            ours = compute(kwp, cycle, region, scenario)
            our_irr, our_index = None if ours["irr"] is None else 100 * ours["irr"], ours["profitability_index"]
            gap = "" if irr is None or our_irr is None else f"IRR {our_irr - irr:+.2f} points, "
            note = f"{gap}PI {our_index - index:+.3f}"
            if cycle != "mono" and scenario != 5:
                note += "; winter and summer weighed alike"
            if (cycle, region) == ("bi", "azores") and scenario != 5:
                note += "; example daytime price"
            if index < -0.5 and abs(our_index - index - 1) < 0.07:
                note += "; the paper's PI seems to lack the + 1 of its equation 4"
            what = f"{kwp} kW {cycle}-hourly, {region}, scenario {scenario}"
            found.append((what, _cell(irr, index), _cell(our_irr, our_index), note))
    return found


def _cell(irr_percent: float | None, index: float) -> str:
    return f"{'no IRR' if irr_percent is None else f'IRR {irr_percent:.2f} %'}, PI {index:.2f}"
