"""What every command prints and writes on small inputs, to compare two revisions. Run by scripts/compare-revision.

`record FOLDER` runs the commands of whichever eplugin is on the path. `compare OLD NEW` lists what differs.
"""

import difflib
import json
import math
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd

PRICES = "--tariff portugal-2026-bi --capex-per-wp 1.2"
DAYS = "-w weather.epw --start 06-01 --end 06-03"
COMMANDS = {
    "run": f"run box.idf {DAYS} --pv-kwp 3 --battery-kwh 2 --grid-kw 2 --export-limit-kw 1 {PRICES} --extrapolate",
    "eko": f"run eko-house {DAYS} --timestep 4 --tilt 20",
    "control": "run control.toml",
    "analyse": f"analyse meter.csv --pv-kwp 3 --grid-kw 3 --tariff portugal-2026-mono {PRICES}",
    "battery": "analyse meter.csv --pv-kwp 3 --battery-kwh 5 --tariff brazil-ren687 --capex-per-wp 4",
    "time-of-use": "analyse time-of-use.toml",
    "modelled": "analyse load.csv -w weather.epw --pv-kwp 4",
    "grid-only": "analyse grid.csv",
    "pv-only": "analyse pv.csv",
    "stored": "analyse stored.csv",
    "daily": "analyse daily.csv",
    "again": "analyse run",
    "sweep": f"sweep load.csv -w weather.epw --pv-kwp 0:4:2 --tilt 10,25,40 --azimuth 135:225:45 --battery-kwh 0,4 "
    f"{PRICES} --battery-cost 300 --roof-m2 15",
    "variants": f"sweep eko-house {DAYS} --timestep 4 --pv-kwp 2,4 --house wall_u=0.15,0.6 --confirm",
    "sensitivity": "sensitivity battery --samples 50",
    "validate": "validate analyse other.csv",
    "calibrate": "calibrate pv.csv -w weather.epw --pv-kwp 3 --fit pv.losses=0:0.6",
    "compare": "compare analyse time-of-use",
    "solar": "solar sao-paulo --model eko-house",
    "estimate": "estimate --pv-kwp 3 --pv-kwh 4000 --self-consumed-share 0.4 --buy-price 0.2 "
    + PRICES.split(" ", 2)[2],
    "compare-kinds": "compare estimate estimate",
    "instrument": f"instrument box.idf {DAYS} --pv-kwp 3",
}
WITHOUT_A_FOLDER = {
    "roof": "roof 40x25 --kwp 50",
    "tariffs": "tariffs",
    "init": "init",
    "find": "weather find Lisboa --limit 2",
    "check": "weather check weather.epw",
}
STUDIES = {
    "control.toml": 'model = "eko-house"\nweather = "weather.epw"\nstart = "06-01"\nend = "06-02"\ntimestep = 4\n'
    "[control.water_heater]\n",
    "time-of-use.toml": '[data]\nfile = "meter.csv"\n[pv]\nkwp = 3\n[battery]\ncapacity_kwh = 5\n'
    'strategy = "time_of_use"\ncharge_hours = "2-5"\ndischarge_hours = "17-22"\n'
    '[economics]\ntariff = "portugal-2026-bi"\ncapex_per_wp = 1.2\n[sensitivity]\nsamples = 0\n',
}


def write_inputs():
    from tests.models import box
    from tests.report.results import meter
    from tests.support import MIAMI

    box(Path())
    shutil.copyfile(MIAMI, "weather.epw")
    kw = meter()
    net = kw["load_kw"] - kw["pv_kw"]
    grid = pd.DataFrame({"import_kw": net.clip(lower=0), "export_kw": (-net).clip(lower=0)})
    stored = kw.join(grid * [0.5, 0.6])[:240]
    tables = {"meter": kw, "load": kw[["load_kw"]], "pv": kw[["pv_kw"]], "grid": grid[:240], "stored": stored}
    tables |= {"other": kw * [1.1, 0.9], "daily": kw.resample("D").sum().add_suffix("h")}
    for name, table in tables.items():
        table.to_csv(f"{name}.csv")
    for name, text in STUDIES.items():
        Path(name).write_text(text, encoding="utf-8")


def record(folder):
    from typer.testing import CliRunner

    from eplugin.cli.main import app

    folder.mkdir(parents=True)
    os.chdir(folder)
    os.environ |= {"COLUMNS": "120", "EPLUGIN_CACHE": str(folder / "cache")}
    write_inputs()
    for name, line in ({name: f"{line} -o {name}" for name, line in COMMANDS.items()} | WITHOUT_A_FOLDER).items():
        done = CliRunner().invoke(app, shlex.split(line))
        Path(f"{name}.txt").write_text(f"{done.output}{done.exception or ''}", encoding="utf-8")


def lines_of(file, root):
    """The file as lines, with its figures to nine digits. Of a page, the text and the charts' data."""

    def rounded(text):
        return f"{float(text):.9g}" if math.fabs(float(text)) > 1e-9 else "0"

    text = file.read_text(encoding="utf-8").replace(str(root), "")
    if file.suffix == ".json":
        return json.dumps(
            json.loads(text, parse_float=rounded, parse_int=rounded), indent=0, sort_keys=True
        ).splitlines()
    if file.suffix == ".html":
        text = re.sub(r"<(style|script)>.*?</\1>|\"bdata\":\"[^\"]*\"", "", text, flags=re.DOTALL)
        text = re.sub(r"-?\d+\.\d{10,}(e-\d+)?", lambda number: f"{float(number[0]):z.5f}", text)
    return [line.strip() for line in text.splitlines() if line.strip()]


def table_differences(old, new):
    before, after = pd.read_csv(old), pd.read_csv(new)
    if "figure" in before:  # the rows of a comparison are named, and in no set order
        before, after = (table.sort_values("figure", ignore_index=True) for table in (before, after))
    if list(before) != list(after) or len(before) != len(after):
        return [f"columns or rows: {set(before) ^ set(after)}, {len(before)} and {len(after)}"]
    numeric = before.select_dtypes("number").columns
    differing = [name for name in numeric if not np.allclose(before[name], after[name], 1e-9, 1e-9, equal_nan=True)]
    return differing + [name for name in before if name not in numeric and not before[name].equals(after[name])]


def compare(old, new):
    patterns = ("*.txt", "*/summary.json", "*/*.csv", "*/*.toml", "*/report.html")
    names = sorted({file.relative_to(root) for root in (old, new) for each in patterns for file in root.glob(each)})
    count = 0
    for name in names:
        if not (old / name).exists() or not (new / name).exists():
            found = ["only one revision has it"]
        elif name.suffix == ".csv":
            found = table_differences(old / name, new / name)
        else:
            found = list(difflib.unified_diff(lines_of(old / name, old), lines_of(new / name, new), n=0, lineterm=""))
            found = [line for line in found[2:] if not line.startswith("@@")]
        if found:
            count += 1
            print(name, *(f"  {line[:200]}" for line in found[:12]), sep="\n")
    print(f"{count} of {len(names)} files differ")
    return count


if __name__ == "__main__":
    command, *folders = sys.argv[1:]
    sys.exit(bool({"record": record, "compare": compare}[command](*(Path(each).resolve() for each in folders))))
