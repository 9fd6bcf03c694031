"""Row factors (section 2.7.1) and system areas (Appendix C) of Johansson and Karlsson (2015)."""

from eplugin.solar.roof import Roof, layouts

ROW_FACTORS = {15: 1.3, 30: 2.5, 45: 3.5}
AREAS_M2 = {0: 503, 15: 1159, 30: 1707, 45: 2206}


def rows() -> list[tuple[str, str, str, str]]:
    ours = layouts(Roof(kwp=80)).query("facing == 'equator'").set_index("tilt")
    table = [
        (f"Row factor at {tilt}°", f"{paper}", f"{ours.loc[tilt, 'row_factor']:.2f}", "sun altitude 11.3°")
        for tilt, paper in ROW_FACTORS.items()
    ]
    for tilt, paper in AREAS_M2.items():
        area = ours.loc[tilt, "area_needed_m2"]
        note = "18 rows of 18" if tilt else "the thesis gives the bare modules, we the rectangle of 18 rows of 18"
        table.append((f"Area of 308 modules at {tilt}°", f"{paper} m²", f"{area:.0f} m²", note))
    return table
