"""ORNL's Flexible Research Platform 2 against its meters: its own model and weather, then with two factors fitted."""

import eplugin
from scripts.studies.nist import score_row
from tests.support import shared

METER = {"load": "WH_Total_electric", "unit": "Wh", "stamps": "end"}
# The heaters that stand for occupants are on no meter in the model, and on the electricity meter in the building.
EDITS = {"OtherEquipment/*/fuel_type": "Electricity"}
FACTORS = {
    "ElectricEquipment/*/design_level": ["*0.5", "*6"],
    "ZoneInfiltration:DesignFlowRate/*/air_changes_per_hour": ["*0.25", "*8"],
}
FITTED = ["2015-07-01:2015-07-31", "2015-09-01:2015-09-30", "2015-11-01:2015-11-30"]
HELD_OUT = {
    "Even months of 2015": ["2015-08-01:2015-08-31", "2015-10-01:2015-10-31", "2015-12-01:2015-12-31"],
    "2016": ["2016-01-01:2016-03-31"],
}


def rows() -> list[tuple[str, str, str, str]]:
    model, weather, meters = (
        shared(f"frp2/{name}") for name in ("FRP_170830.osm", "oak_ridge_2015_2016.epw", "meters_15min.csv")
    )
    published = eplugin.validate(eplugin.run(model, weather), meters, **METER).summary
    # From a week before the first measured day. Runs are cached, so the second calibration has only to score.
    keys = {"weather": weather, "start": "07-18", "end": "03-06", "edits": EDITS, "fit_on": FITTED, **METER}
    fits = {
        name: eplugin.calibrate(model, meters, parameters=FACTORS, score_on=days, **keys).summary
        for name, days in HELD_OUT.items()
    }
    periods = {"Odd months of 2015 (fitted)": fits["2016"]["scores"]["fit"]}
    periods |= {f"{name} (held out)": fit["scores"]["score"] for name, fit in fits.items()}
    return [
        score_row("As published, all 22 days", "hourly", published["scores"]["load"]["hourly"]),
        *(
            (name, "1", f"×{each['after']:.2f}", f"standard error {each['standard_error']:.2f}")
            for name, each in fits["2016"]["parameters"].items()
        ),
        *(
            score_row(f"{name}, {stage} fitting", "hourly", stages[stage]["load"]["hourly"])
            for name, stages in periods.items()
            for stage in ("before", "after")
        ),
    ]
