"""Small models and pieces of models, and the engine's own output as the judge of our figures."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import eplugin
from tests.support import MIAMI, needed

DAYS = {"start": "06-01", "end": "06-03"}

BOX = """Version, {version};
Building, Box, 0, Suburbs, 0.04, 0.4, FullExterior, 25, 1;
Timestep, 4;
Site:Location, Miami, 25.82, -80.3, -5, 11;
GlobalGeometryRules, UpperLeftCorner, Counterclockwise, World;
RunPeriod, Run, {period};
Material, Slab, Rough, 0.1, 0.2, 800, 1000;
Construction, Slab, Slab;
Zone, Box;
BuildingSurface:Detailed, Floor, Floor, Slab, Box, , Adiabatic, , NoSun, NoWind, , 4, 0,0,0, 0,5,0, 6,5,0, 6,0,0;
BuildingSurface:Detailed, Roof, Roof, Slab, Box, , Outdoors, , , , , 4, 0,5,3, 0,0,3, 6,0,3, 6,5,3;
BuildingSurface:Detailed, South, Wall, Slab, Box, , Outdoors, , , , , 4, 0,0,3, 0,0,0, 6,0,0, 6,0,3;
BuildingSurface:Detailed, East, Wall, Slab, Box, , Outdoors, , , , , 4, 6,0,3, 6,0,0, 6,5,0, 6,5,3;
BuildingSurface:Detailed, North, Wall, Slab, Box, , Outdoors, , , , , 4, 6,5,3, 6,5,0, 0,5,0, 0,5,3;
BuildingSurface:Detailed, West, Wall, Slab, Box, , Outdoors, , , , , 4, 0,5,3, 0,5,0, 0,0,0, 0,0,3;
{use}
ElectricEquipment, Plugs, Box, Use, EquipmentLevel, 1000, , , 0, 0, 0;
"""
USE = "Schedule:Compact, Use, , Through: 12/31, For: AllDays, Until: 18:00, 0.5, Until: 24:00, 1;"
BOX_KWH_A_DAY = 18 * 0.5 + 6 * 1.0


def box(folder, extra="", *, use=USE, period="6, 1, , 6, 3, , Sunday", version="25.2", name="box.idf"):
    """Write a room with no HVAC whose load is 0.5 kW until 18:00 and 1 kW after, run for 1 to 3 June."""
    path = Path(folder) / name
    path.write_text(BOX.format(version=version, period=period, use=use) + extra + "\n", encoding="utf-8")
    return path


GENERATORS = {
    "pvwatts": (
        "Generator:PVWatts",
        "Generator:PVWatts, {0}, 5, 3000, Standard, FixedOpenRack, 0.14, TiltAzimuth, 20, 180;",
    ),
    "simple": (
        "Generator:Photovoltaic",
        "Generator:Photovoltaic, {0}, Roof, PhotovoltaicPerformance:Simple, {0}, Decoupled, 1, 1;"
        "PhotovoltaicPerformance:Simple, {0}, 0.5, Fixed, 0.2;",
    ),
    "one-diode": (
        "Generator:Photovoltaic",
        "Generator:Photovoltaic, {0}, Roof, PhotovoltaicPerformance:EquivalentOne-Diode, {0}, Decoupled, 3, 10;"
        "PhotovoltaicPerformance:EquivalentOne-Diode, {0}, CrystallineSilicon, 36, 0.89, 0.95, 1.12, 1000000, 6.5,"
        "21.6, 25, 1000, 5.9, 17, 0.002, -0.079, 20, 40, 800, 30, 50000;",
    ),
    "wind": (
        "Generator:WindTurbine",
        "Generator:WindTurbine, {0}, , HorizontalAxisWindTurbine, VariableSpeedFixedPitch, 130, 3, 20, 3, 2000, 11,"
        "2, 25, 0.835, 8, 0.25, 6.4, 50, , , , 0.5176, 116, 0.4, 0, 5, 21;",
    ),
}
INVERTER = "ElectricLoadCenter:Inverter:Simple, {0}, , , 0, 0.95;"
STORAGE = """ElectricLoadCenter:Storage:Simple, {0}, , , 0, 0.95, 0.9, 1.8e7, 2000, 2000, {1};
Output:Variable, {0}, Electric Storage Charge Energy, RunPeriod;
Output:Variable, {0}, Electric Storage Discharge Energy, RunPeriod;"""


def load_centre(name, *kinds, bus="DirectCurrentWithInverter", inverter=INVERTER, storage=STORAGE, full_j=0, more=""):
    """A load centre with a generator of each kind, and the inverter and storage that its bus calls for."""
    generators = [(f"{name} {kind}", *GENERATORS[kind]) for kind in kinds]
    listed = ", ".join(f"{own}, {object_type}, 3000, , " for own, object_type, _ in generators)
    inverted, stored = "Inverter" in bus, "Storage" in bus
    return "\n".join(
        [
            *(text.format(own) for own, _, text in generators),
            f"ElectricLoadCenter:Generators, {name}, {listed};",
            inverter.format(name) if inverted else "",
            storage.format(name, full_j) if stored else "",
            f"ElectricLoadCenter:Distribution, {name}, {name}, Baseload, , , , {bus},"
            f"{name if inverted else ''}, {name if stored else ''}{more};",
        ]
    )


def report(*names):
    """Ask for the run's total of some meters (which have a colon) and variables."""
    return "\n".join(
        f"Output:Meter, {name}, RunPeriod;" if ":" in name else f"Output:Variable, *, {name}, RunPeriod;"
        for name in names
    )


GRID_METERS = report("Electricity:Facility", "ElectricityPurchased:Facility", "ElectricitySurplusSold:Facility")


def run(model, **study):
    """Run on Miami's weather, and save the result beside the model."""
    return eplugin.run(model, MIAMI, output=Path(model).parent / "result", **study)


def eso(folder, name, frequency="RunPeriod"):
    """An output's values in the last environment of eplusout.eso, with a row for each key."""
    header, _, data = (Path(folder) / "eplusout.eso").read_text(errors="replace").partition("End of Data Dictionary")
    codes = [
        line.split(",")[0]
        for line in header.splitlines()
        if f",{name.lower()} [" in line.lower() and f"!{frequency.lower()}" in line.lower()
    ]
    assert codes, f"{name} is not in the file"
    rows = [line.split(",") for line in data.rpartition("\n1,")[2].splitlines()]
    return np.array([[float(row[1]) for row in rows if row[0] == code] for code in codes])


def engine_kwh(result, name):
    return eso(result.folder / "energyplus", name).sum() / 3.6e6


def assert_balanced(flows):
    supply = flows.pv_kwh + flows.other_generation_kwh + flows.discharge_kwh + flows.imported_kwh
    np.testing.assert_allclose(supply, flows.load_kwh + flows.charge_kwh + flows.exported_kwh, rtol=1e-9, atol=1e-9)
    assert (flows >= 0).all(axis=None)
    assert (flows.self_consumed_kwh <= flows.load_kwh + 1e-9).all()
    assert flows.self_consumed_kwh.sum() + flows.pv_exported_kwh.sum() <= flows.pv_kwh.sum() + 1e-9


def assert_metered(result):
    """Every row balances, and import and export are those of the engine's meters. The model needs GRID_METERS."""
    assert_balanced(result.flows)
    kwh = result.energy_kwh
    assert kwh.imported == pytest.approx(engine_kwh(result, "ElectricityPurchased:Facility"), rel=1e-6, abs=1e-6)
    sold = engine_kwh(result, "ElectricitySurplusSold:Facility")
    assert kwh.exported + kwh.curtailed == pytest.approx(sold, rel=1e-6, abs=1e-6)


def older_install():
    """EnergyPlus 23.2, which `scripts/test` puts into the environment to stand for a user's own install."""
    install = Path(sys.prefix) / "energyplus-23.2"
    return needed(install.is_dir() and install, "EnergyPlus 23.2")


def python(code, *arguments, cwd=None, flags=()):
    """Run code in an interpreter of its own, and give what it printed."""
    command = [sys.executable, *flags, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
