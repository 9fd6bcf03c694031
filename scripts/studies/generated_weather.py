"""The Ekó house on weather generated from a real TMYx file's own monthly means, against that file."""

import tempfile
from pathlib import Path

import eplugin
from eplugin.solar.epw import read_epw
from eplugin.solar.generate import generate_epw
from eplugin.solar.means import MonthlyMeans, means_of
from tests.solar.files import real


def generated_like(weather, folder, seed=0):
    """From GHI, temperature and humidity alone."""
    generate_epw(MonthlyMeans.parse({**means_of(weather), "wind_m_s": None}), folder / f"{seed}.epw", seed=seed)
    return read_epw(folder / f"{seed}.epw")


def generated_and_real(city, folder):
    return [
        eplugin.run("eko-house", weather.path).summary for weather in (generated_like(real(city), folder), real(city))
    ]


def rows() -> list[tuple[str, str, str, str]]:
    table = []
    for city in ("sao-paulo", "brasilia"):
        with tempfile.TemporaryDirectory() as scratch:
            summaries = generated_and_real(city, Path(scratch))
        ours, theirs = (each["energy_kwh"]["pv"] for each in summaries)
        table.append((f"{city}: PV, kWh", f"{theirs:.0f}", f"{ours:.0f}", f"{100 * (ours / theirs - 1):+.1f} %"))
        for side in ("load", "supply"):
            ours, theirs = (100 * each["indices"][f"{side}_cover_factor"] for each in summaries)
            table.append((f"{city}: {side} cover, %", f"{theirs:.1f}", f"{ours:.1f}", f"{ours - theirs:+.1f} points"))
    return table
