"""A year of PV output without the engine, against EnergyPlus at four steps an hour, in five climates."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from eplugin.core.pv import PVSystem
from eplugin.solar.pv import pv_output
from eplugin.solar.source import load_weather
from tests.solar.engine import simulate
from tests.solar.files import real
from tests.support import CHICAGO, MIAMI

CLIMATES = {
    "Miami": lambda: load_weather(MIAMI),
    "Chicago": lambda: load_weather(CHICAGO),
    "Uppsala": lambda: real("uppsala"),
    "São Paulo": lambda: real("sao-paulo"),
    "generated Brasília": lambda: load_weather("generated:brasilia"),
}
SYSTEMS = {
    "default": PVSystem(kwp=4),
    "east wall": PVSystem(kwp=4, tilt=90, azimuth=90),
    "clipped pair": PVSystem(
        arrays=[
            {"kwp": 3, "tilt": 15, "azimuth": 80, "module": "premium", "mounting": "roof"},
            {"kwp": 1, "tilt": 40, "azimuth": 250, "module": "thin_film"},
        ],
        inverter_kw=1.8,
        inverter_efficiency=0.98,
        losses=0.08,
    ),
}
ZONE = "Zone,z,,,,,,,1,1; Material:NoMass,m,Rough,2; Construction,c,m;"
ROOF = "BuildingSurface:Detailed,s,Roof,c,z,,Outdoors,,,,,4,0,0,1,1,0,1,1,1,1,0,1,1;"


def objects(name, system, latitude):
    text = listed = ""
    for i, array in enumerate(system.arrays):
        rack = {"open_rack": "FixedOpenRack", "roof": "FixedRoofMounted"}[array.mounting]
        tilt, azimuth = array.orientation(latitude)
        text += f"Generator:PVWatts,{name}{i},5,{array.kwp * 1000},{array.module.replace('_', '')},{rack},"
        text += f"{system.losses},TiltAzimuth,{tilt},{azimuth};\n"
        listed += f",{name}{i},Generator:PVWatts,{array.kwp * 1000},,"
    return (
        f"{text}ElectricLoadCenter:Generators,{name}{listed};\n"
        f"ElectricLoadCenter:Inverter:PVWatts,{name},{system.kwp / system.ac_kw},{system.inverter_efficiency};\n"
        f"ElectricLoadCenter:Distribution,{name},{name},Baseload,0,,,DirectCurrentWithInverter,{name};\n"
    )


def against_the_engine(weather, folder, timestep, first=(1, 1), last=(12, 31)):
    """For each system, our relative difference from the engine's total, and the hourly CV(RMSE)."""
    variable = "Inverter AC Output Electricity Energy"
    model = "".join(objects(name, system, weather.latitude) for name, system in SYSTEMS.items())
    model += f"{ZONE}{ROOF}Output:Variable,*,{variable},Hourly;"
    seen = simulate(weather, folder, model, timestep=timestep, first=first, last=last)
    scores = {}
    for name, system in SYSTEMS.items():
        theirs = seen[name.upper(), variable] / 3.6e6
        start = pd.date_range(pd.Timestamp(2017, *first), periods=len(theirs), freq="h", tz=weather.zone)
        ours = pv_output(weather, system, start, 1, engine_timestep=timestep)["pv_kwh"].to_numpy()
        scores[name] = (ours.sum() / theirs.sum() - 1, np.sqrt(np.mean((ours - theirs) ** 2)) / theirs.mean())
    return scores


def rows() -> list[tuple[str, str, str, str]]:
    with tempfile.TemporaryDirectory() as scratch:
        scores = [against_the_engine(weather(), Path(scratch), 4) for weather in CLIMATES.values()]
    worst = {name: np.abs([each[name] for each in scores]).max(axis=0) for name in SYSTEMS}
    return [
        (
            f"{name}: yearly difference, hourly CV(RMSE)",
            "1.5 %, 5 %",
            f"{100 * bias:.2f} %, {100 * scatter:.1f} %",
            "worst",
        )
        for name, (bias, scatter) in worst.items()
    ]
