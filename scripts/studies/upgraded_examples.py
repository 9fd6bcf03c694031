"""EnergyPlus's example files of 9.4 and 22.2, upgraded, against the same files as released in 23.2.

EVERY=10 takes each tenth file. OLDER names the folder of an install of 23.2 or later, to compare the upgraded files
with that engine too. Loads are cached by the model's content, so equal models run once.
"""

import hashlib
import json
import os
import re
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from eplugin.core.errors import InputError
from eplugin.core.files import cache_folder
from eplugin.engine.expansion import expand_templates
from eplugin.engine.installs import find_engines
from eplugin.engine.model import parse_model
from eplugin.engine.upgrade import convert
from eplugin.engine.upgrade.numbered import restore_numbered_fields
from tests.support import CHICAGO, shared

EARLIER, LATEST = ("9.4", "22.2"), "23.2"
TOLERANCE, OWN_TOLERANCE = 0.001, 0.005
BARE = """import os, sys
sys.path.insert(0, sys.argv[1])
from pyenergyplus.api import EnergyPlusAPI
api = EnergyPlusAPI()
os._exit(api.runtime.run_energyplus(api.state_manager.new_state(), ["-w", *sys.argv[2:]]))
"""


def examples(names=None):
    """The text of each example, by name and version."""
    found = {}
    with tarfile.open(shared("models/examples.tar.xz")) as archive:
        for member in archive:
            path = Path(member.name)
            if path.suffix == ".epJSON" and (names is None or path.stem in names):
                found.setdefault(path.stem, {})[path.parent.name] = archive.extractfile(member).read().decode()
    return dict(sorted(found.items()))


def three_days(model, month=7):
    """The model, set to report three days' electricity and nothing else."""
    unwanted = [kind for kind in model.document.keys() if re.match("Output(Control)?:|RunPeriod$", kind)]  # noqa: SIM118
    model.remove(*(each for kind in unwanted for each in model.all(kind)))
    for control in model.all("SimulationControl"):
        control["run_simulation_for_sizing_periods"] = "No"
        control["run_simulation_for_weather_file_run_periods"] = "Yes"
    dates = {"begin_month": month, "begin_day_of_month": 10, "end_month": month, "end_day_of_month": 12}
    model.add("RunPeriod", "Three days", day_of_week_for_start_day="Tuesday", **dates)
    model.add("Output:Meter", key_name="Electricity:Facility", reporting_frequency="RunPeriod")
    return model


def load_kwh(model, engine):
    """The engine's own meter, and its first error if it stopped."""
    text = model.text()
    content = json.dumps(json.loads(text, parse_int=float), sort_keys=True) if model.is_epjson else text
    kept = cache_folder("example-loads") / hashlib.sha256(f"{engine.label} {content}".encode()).hexdigest()
    if not kept.exists():
        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch) / f"in.{'epJSON' if model.is_epjson else 'idf'}"
            file.write_text(text, encoding="utf-8")
            command = [sys.executable, "-I", "-S", "-c", BARE, engine.folder, CHICAGO, file.name]
            if subprocess.run(command, cwd=scratch, capture_output=True).returncode:
                said = re.search(
                    r"\*\* +(?:Severe|Fatal) +\*\*(.*)", (file.parent / "eplusout.err").read_text("latin-1")
                )
                result = None, said[1].strip()[:200] if said else "the engine crashed"
            else:
                meters = file.parent / "eplusout.mtr"
                text = meters.read_text("latin-1") if meters.exists() else ""
                code = re.search(r"^(\d+),\d+,Electricity:Facility", text, re.MULTILINE)
                values = re.findall(rf"^{code[1]},([^,\n]+)", text, re.MULTILINE) if code else [0]
                result = float(values[-1]) / 3.6e6, ""
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(result))
    return tuple(json.loads(kept.read_text()))


def example_model(text):
    model = parse_model(text)
    restore_numbered_fields(model.document, text)
    return model


def upgraded_load(text):
    engine = next(find_engines())
    try:
        return load_kwh(three_days(expand_templates(convert(example_model(text), engine.version), engine)), engine)
    except InputError as error:
        return None, str(error)[:200]


def own_engine_rows(chosen, engine):
    """The files on an older engine, against the same files carried from its version to the bundled one."""
    misses, count = [], 0
    for name, forms in chosen:
        model = convert(example_model(forms[LATEST]), engine.version)
        load, error = upgraded_load(model.text())
        right, _ = load_kwh(three_days(model), engine)
        count += right is not None
        if right is not None and (load is None or abs(load - right) > OWN_TOLERANCE * abs(right)):
            misses.append(miss(f"{name} on {engine.label}", right, load, error))
    return [(f"Against {engine.label}", f"{count} run there", f"{count - len(misses)} within 0.5 %", ""), *misses]


def miss(what, right, load, error):
    return what, f"{right:.2f} kWh", "stops" if error else f"{load:.2f} kWh", error


def rows():
    chosen = list(examples().items())[:: int(os.environ.get("EVERY", 1))]
    older = os.environ.get("OLDER")
    return twin_rows(chosen) + (own_engine_rows(chosen, next(find_engines(Path(older)))) if older else [])


def twin_rows(chosen):
    misses, counts = [], {version: [0, 0, 0] for version in EARLIER}
    for name, forms in chosen:
        right, _ = upgraded_load(forms[LATEST])
        for version in EARLIER if right is not None else ():
            load, error = upgraded_load(forms[version])
            close = load is not None and abs(load - right) <= TOLERANCE * abs(right)
            counts[version] = [a + b for a, b in zip(counts[version], (1, load is not None, close), strict=True)]
            if not close:
                misses.append(miss(f"{name}, {version}", right, load, error))
    totals = [
        (f"From {version}", f"{total} run from {LATEST}", f"{ran} run", f"{close} within 0.1 %")
        for version, (total, ran, close) in counts.items()
    ]
    return totals + misses
