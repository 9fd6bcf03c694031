"""Three March days of the DOE and the public models, with PV, against the engine's meters and its summary table."""

import csv
import tempfile
from pathlib import Path
from unittest import mock

import eplugin
from eplugin.sources.model import prepare
from scripts.studies.public_models import REFUSED
from tests.support import CHICAGO, ENGINE_DATA, shared

_SLOW = "23.2-ProgressReportExample.idf"
_request_meters = prepare.request_meters


def _with_summary_table(model):
    for kind in ("OutputControl:Table:Style", "Output:Table:SummaryReports", "OutputControl:Files"):
        model.remove(*model.all(kind))
    model.add("OutputControl:Table:Style", column_separator="Comma", unit_conversion="JtoKWH")
    model.add("Output:Table:SummaryReports", reports=[{"report_name": "AnnualBuildingUtilityPerformanceSummary"}])
    _request_meters(model)


def simulate(model: Path, **options) -> tuple[dict, dict[str, float]]:
    """Our summary, and the first figure of each row of the engine's table."""
    with tempfile.TemporaryDirectory() as scratch, mock.patch.object(prepare, "request_meters", _with_summary_table):
        result = eplugin.run(model, CHICAGO, **{"start": "03-07", "end": "03-09", **options}, output=f"{scratch}/out")
        lines = (result.folder / "energyplus" / "eplustbl.csv").read_text(errors="replace").splitlines()
    rows = [row for row in csv.reader(reversed(lines)) if len(row) > 2 and row[2].strip("-0123456789. ") == ""]
    return result.summary, {row[1]: float(row[2]) for row in rows if row[2].strip("-. ")}


def row(model: Path) -> tuple[str, str, str, str]:
    summary, table = simulate(model, pv_kwp=10)
    unmet = (f"Time Setpoint Not Met During Occupied {side}" for side in ("Heating", "Cooling"))
    theirs = [table["Net Site Energy"], table["Total Building Area"], *map(table.get, unmet)]
    ours = [summary["balance"]["site_kwh"], summary.get("floor_area_m2", 0), *summary["comfort"].values()]
    meters = [each["relative_difference"] or 0 for each in summary["meter_check"].get("fuels", {}).values()]
    return (
        f"{model.stem}: net site kWh, m², unmet hours",
        ", ".join(f"{each:.2f}" for each in theirs),
        ", ".join(f"{each:.2f}" for each in ours),
        f"{', '.join(summary['fuels_kwh'])} within {max(meters):.0e}" if meters else "all-electric",
    )


def rows() -> list[tuple[str, str, str, str]]:
    public = [model for model in sorted(shared("models/public").iterdir()) if model.name not in (*REFUSED, _SLOW)]
    return [row(model) for model in (*sorted((ENGINE_DATA / "model").glob("*.idf")), *public)]
