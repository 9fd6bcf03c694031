"""Bare EnergyPlus, with none of our model preparation, as the peer of the weather and PV code."""

import subprocess
import sys

import numpy as np

from eplugin.solar.epw import write_for_engine

_RUN = (
    "import sys; from pyenergyplus.api import EnergyPlusAPI; api = EnergyPlusAPI();"
    "sys.exit(api.runtime.run_energyplus(api.state_manager.new_state(), sys.argv[1:]))"
)


def simulate(weather, folder, objects, *, timestep, first=None, last=None):
    """Run `objects` on the engine's copy of the weather; give each output variable's values by (key, name)."""
    year = 2016 if weather.has_leap_day else 2017
    period = ",".join(map(str, (*(first or weather.first_day), year, *(last or weather.last_day), year)))
    (folder / "in.idf").write_text(
        f"Version,25.2; Building,b; Timestep,{timestep}; GlobalGeometryRules,UpperLeftCorner,Counterclockwise,World;"
        f"RunPeriod,run,{period},,No,No,No,Yes,Yes;\n{objects}"
    )
    write_for_engine(weather, folder / "in.epw")
    done = subprocess.run([sys.executable, "-c", _RUN, "-w", "in.epw", "in.idf"], cwd=folder, capture_output=True)
    errors = (folder / "eplusout.err").read_text(errors="replace")
    assert done.returncode == 0 and "** Severe" not in errors, errors
    names, _, data = (folder / "eplusout.eso").read_text(errors="replace").partition("End of Data Dictionary")
    rows = [line.split(",") for line in data.splitlines()]
    return {
        (key, name.partition(" [")[0]): np.array([float(row[1]) for row in rows if row[0] == code])
        for code, _, key, name, *_ in (line.split(",") for line in names.splitlines()[7:])
    }
