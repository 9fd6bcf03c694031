"""A July week of each DOE reference building in the engine's wheel, with PV added, against the engine's meters."""

from concurrent.futures import ThreadPoolExecutor
from os import cpu_count

import eplugin
from tests.support import CHICAGO, ENGINE_DATA, doe_model

DENVER = ENGINE_DATA / "weather" / "USA_CO_Denver-Aurora-Buckley.AFB.724695_TMY3.epw"
LARGE = ("Hospital", "Large", "HighRise", "Secondary", "OutPatient")


def simulate(name: str) -> eplugin.Result:
    """The array is large enough that each building exports."""
    kwp = 4000 if any(word in name for word in LARGE) else 600 if "Small" not in name or "Hotel" in name else 30
    weather = DENVER if "Denver" in name else CHICAGO
    return eplugin.run(doe_model(name), weather, start="07-10", end="07-16", pv={"kwp": kwp})


def worst_difference(result: eplugin.Result) -> float:
    check = result.summary["meter_check"]
    return max(
        abs(result.energy_kwh[flow] / check[flow]["engine_kwh"] - 1) for flow in ("load", "imported", "exported")
    )


def row(name: str) -> tuple[str, str, str, str]:
    result = simulate(name)
    flows, check = ("load", "imported", "exported"), result.summary["meter_check"]
    return (
        f"{name}: load, import, export, kWh",
        ", ".join(f"{check[flow]['engine_kwh']:.3f}" for flow in flows),
        ", ".join(f"{result.energy_kwh[flow]:.3f}" for flow in flows),
        f"differs by {worst_difference(result):.0e} at most",
    )


def rows() -> list[tuple[str, str, str, str]]:
    with ThreadPoolExecutor(cpu_count()) as pool:
        return list(pool.map(row, sorted(path.stem for path in (ENGINE_DATA / "model").glob("*.idf"))))
