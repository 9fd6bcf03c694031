"""The engine's own meters: asking for them, and reading them back."""

from __future__ import annotations

from pathlib import Path

from eplugin.engine.model import Model, word
from eplugin.live.check import CHECKED
from eplugin.live.plugin import JOULES_PER_KWH

END_USES = {
    "heating": "Heating",
    "cooling": "Cooling",
    "fans": "Fans",
    "pumps": "Pumps",
    "water_heating": "WaterSystems",
    "lights": "InteriorLights",
    "appliances": "InteriorEquipment",
    "exterior_lights": "ExteriorLights",
    "exterior_equipment": "ExteriorEquipment",
    "refrigeration": "Refrigeration",
    "heat_rejection": "HeatRejection",
    "heat_recovery": "HeatRecovery",
    "humidification": "Humidifier",
}


def request_meters(model: Model) -> None:
    """Ask for daily sums in the .mtr file. The engine warns, harmlessly, of each end use that the model lacks."""
    asked = {
        word(each, "key_name") or each.name.lower()
        for kind in ("Output:Meter", "Output:Meter:MeterFileOnly")
        for each in model.all(kind)
        if word(each, "reporting_frequency") == "daily"
    }
    for meter in (*CHECKED.values(), *(f"{name}:Electricity" for name in END_USES.values())):
        if meter.lower() not in asked:
            model.add("Output:Meter:MeterFileOnly", key_name=meter, reporting_frequency="Daily")
    for files in model.all("OutputControl:Files"):
        if word(files, "output_mtr") == "no":
            files["output_mtr"] = "Yes"
            model.changes.append("Switched the .mtr file on, to check our totals against it.")


def read_daily_kwh(path: Path) -> dict[str, list[float]]:
    """Each daily meter of the file's last environment, which is the run period, by its name in lower case."""
    names: dict[str, str] = {}
    values: dict[str, list[float]] = {}
    with path.open(encoding="utf-8", errors="replace") as lines:
        for line in lines:
            if line.startswith("End of Data Dictionary"):
                break
            if "[J] !Daily" in line:
                code, _, name = line.split(",", 2)
                if not name.startswith("Cumulative"):
                    names[code] = name.partition(" [")[0].lower()
        for line in lines:
            code, _, rest = line.partition(",")
            if code == "1":
                values = {name: [] for name in names.values()}
            elif code in names:
                values[names[code]].append(float(rest.partition(",")[0]) / JOULES_PER_KWH)
    return values
