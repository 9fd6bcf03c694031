"""NIST's 271 kWp ground array in 2017, through EnergyPlus from its measured weather. Only the losses are fitted."""

import tempfile
from pathlib import Path

import eplugin
from eplugin.core.records import Json
from eplugin.measured.scores import LIMITS
from tests.support import shared

FILE = "measured/nist_ground_2017.csv"
SITE = {"latitude": 39.1319, "longitude": -77.2141, "elevation_m": 138}
ARRAY = {"kwp": 271, "inverter_kw": 260, "tilt": 20, "azimuth": 180}
# The array stands in a field. The engine wants a zone and a load all the same.
FIELD = """Version, 25.2;
Building, Field, 0, Country, 0.04, 0.4, MinimalShadowing, 25, 1;
Timestep, 4;
GlobalGeometryRules, UpperLeftCorner, Counterclockwise, World;
Material:NoMass, Ground, Rough, 1;
Construction, Ground, Ground;
Zone, Hut, 0, 0, 0, 0, 1, 1, 2, 2;
BuildingSurface:Detailed, Floor, Floor, Ground, Hut, , Outdoors, , NoSun, NoWind, , 4, 0,0,0, 0,1,0, 1,1,0, 1,0,0;
Schedule:Constant, Always, , 1;
Exterior:Lights, Lamp, Always, 1;
"""


def calibrated(measured: Path, folder: Path) -> eplugin.Result:
    weather, model = folder / "nist.epw", folder / "field.idf"
    eplugin.convert_weather(measured, output=weather, temperature="T_GND", **SITE)
    model.write_text(FIELD, encoding="utf-8")
    return eplugin.calibrate(
        model,
        measured,
        weather=weather,
        pv=ARRAY,
        data={"pv": "PAC_GND", "unit": "kW"},
        parameters={"pv.losses": [0, 0.3]},
        fit_on="odd-months",
        score_on="even-months",
    )


def score_row(what: str, interval: str, scores: Json) -> tuple[str, str, str, str]:
    most_nmbe, most_cv = LIMITS[interval]
    return (
        f"{what}, {interval}: NMBE, CV(RMSE)",
        f"within ±{most_nmbe:.0%}, {most_cv:.0%}",
        f"{scores['nmbe']:+.1%}, {scores['cv_rmse']:.1%}",
        f"{'within' if scores['meets_guideline_14'] else 'outside'} the limits; n {scores['n']}, R² {scores['r2']:.3f}",
    )


def rows() -> list[tuple[str, str, str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        summary = calibrated(shared(FILE), Path(folder)).summary
    losses = summary["parameters"]["pv.losses"]
    table = [
        ("Losses", "not published", f"{losses['after']:.1%}", f"fitted on odd months, from {losses['before']:.0%}")
    ]
    return table + [
        score_row(f"{months}, {stage} fitting", interval, summary["scores"][period][stage]["pv"][interval])
        for period, months in (("fit", "Odd months (fitted)"), ("score", "Even months (held out)"))
        for interval in LIMITS
        for stage in ("before", "after")
    ]
