"""Running a study that has a model: the co-simulation, and the outcome that is made from it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from eplugin.core.errors import InputError, SimulationError
from eplugin.core.files import ScratchFolder
from eplugin.core.indices import ratio
from eplugin.engine import eko
from eplugin.engine.harvest import Harvest, harvest
from eplugin.engine.process import start_engine
from eplugin.live.plugin import Plugin
from eplugin.solar.epw import Weather, write_for_engine
from eplugin.solar.source import generated_note, load_weather
from eplugin.study.assess import assess
from eplugin.study.outcome import Outcome
from eplugin.study.prepare import Prepared, house_of, open_model, prepare, with_default_grid
from eplugin.study.settings import EKO_HOUSE, Control, Study

Progress = Callable[[str, float, dict[str, Any]], None]
"""Is given what is being simulated, the share of it that is done, and the indices so far."""

_CAPACITY_NOTE = "The connection capacity"


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """A finished and checked co-simulation."""

    prepared: Prepared
    harvest: Harvest
    folder: ScratchFolder


def weather_of(study: Study) -> Weather:
    if study.weather is None:
        raise InputError(
            "no weather file is given", remedy="Give one with -w FILE.epw, or `weather` in the study file."
        )
    return load_weather(study.weather)


def weather_warnings(weather: Weather) -> list[str]:
    from eplugin.solar.check import check_weather

    return [*generated_note(weather), *(finding.message for finding in check_weather(weather))]


@contextlib.contextmanager
def simulating(
    study: Study,
    weather: Weather,
    *,
    plugins: Sequence[Plugin] = (),
    progress: Progress | None = None,
    label: str = "Simulating",
) -> Iterator[Callable[[], Simulation]]:
    """Start the engine, and give a function that waits for its result. The caller can work in the meantime."""
    prepared = prepare(study, open_model(study, weather), weather)
    model, period = prepared.model, prepared.period
    assert period is not None
    if model.all("PythonPlugin:Instance"):
        remedy = "Use `eplugin instrument`, and run the folder that it writes with your EnergyPlus program."
        raise InputError(
            "it has PythonPlugin objects, which only the EnergyPlus program hosts", file=model.path, remedy=remedy
        )
    if (plugins or prepared.recipes) and not model.all("Output:VariableDictionary"):
        model.add("Output:VariableDictionary", key_field="regular")  # to offer near names for a wrong one
    folder = ScratchFolder()
    write_for_engine(weather, folder.path / "weather.epw")

    def report(day: int, so_far: dict[str, Any]) -> None:
        if progress:
            progress(label, day / period.days, so_far)

    with start_engine(
        prepared.engine,
        model.write(folder.path),
        folder.path / "weather.epw",
        prepared.wiring,
        plugins=plugins,
        recipes=prepared.recipes,
        report=report,
    ) as engine:

        def finish() -> Simulation:
            gathered = harvest(engine.wait(model.path), folder.path, period, weather.utc_offset_hours)
            return Simulation(prepared=prepared, harvest=gathered, folder=folder)

        yield finish


def sized(study: Study, weather: Weather, progress: Progress | None = None) -> Study:
    """The study with what it leaves to a rule worked out: the Ekó house's module count and connection capacity."""
    house = house_of(study)
    if study.model == EKO_HOUSE and house.modules == "peak-load":
        without_pv = house.model_copy(update={"modules": 0})
        bare = Study(
            model=EKO_HOUSE, house=without_pv, edits=study.edits, timestep=study.timestep, energyplus=study.energyplus
        )
        with simulating(bare, weather, progress=progress, label="Sizing") as finish:
            modules = eko.modules_for_peak_load(finish().harvest.live_indices["peak_load_kw"])
        study = study.model_copy(update={"house": house.model_copy(update={"modules": modules})})
    return with_default_grid(study)


def simulate_study(
    study: Study,
    *,
    plugins: Sequence[Plugin] = (),
    progress: Progress | None = None,
    meanwhile: Callable[[], None] | None = None,
) -> Outcome:
    """Simulate and assess. Load shifting is compared with the same run without it, made at the same time."""
    weather = weather_of(study)
    study = sized(study, weather, progress)
    with contextlib.ExitStack() as running:
        finish = running.enter_context(simulating(study, weather, plugins=plugins, progress=progress))
        finish_uncontrolled = None
        if study.control:
            plain = {"control": Control(comfort_c=study.control.comfort_c), "plugins": (), "record": {}}
            finish_uncontrolled = running.enter_context(simulating(study.model_copy(update=plain), weather))
        notes = weather_warnings(weather)
        if study.economics:
            from eplugin.economics.catalogue import tariffs_of

            tariffs_of(study.economics)  # a bad tariff should not wait for the end of the year
        if meanwhile:
            meanwhile()
        run = finish()
        uncontrolled = finish_uncontrolled().harvest if finish_uncontrolled else None
    return _outcome(study, weather, run, uncontrolled, notes)


def _outcome(
    study: Study, weather: Weather, run: Simulation, uncontrolled: Harvest | None, notes: list[str]
) -> Outcome:
    model, site, gathered = run.prepared.model, run.prepared.wiring.site, run.harvest
    details: dict[str, Any] = {
        "name": study.name or next((building.name for building in model.all("Building")), None),
        "load_by_end_use_kwh": {use: float(kwh) for use, kwh in gathered.daily_end_use_kwh.sum().items()},
        "meter_check": gathered.meter_check,
        "live_indices": gathered.live_indices,
        "plugins": gathered.plugin_results,
        "engine": {"version": run.prepared.engine.label, "model_changes": model.changes},
        "weather": {key: getattr(weather, key) for key in ("name", "latitude", "longitude", "generated")},
    }
    if uncontrolled:
        details["control"] = {"with": _effects(gathered), "without": _effects(uncontrolled)}
    # The live warning on the connection capacity gives way to the fuller one from the whole table.
    own = [note for note in gathered.warnings if not note.startswith(_CAPACITY_NOTE)]
    if not gathered.flows["pv_kwh"].any() and not gathered.flows["curtailed_kwh"].any():
        own.append("The PV produced nothing." if site.pv_kwp else "The model has no PV. Add some with --pv-kwp.")
    outcome = assess(
        gathered.flows,
        study,
        kind="run",
        pv_kwp=site.pv_kwp,
        warnings=[*notes, *model.warnings, *own],
        details=details,
        southern=site.southern,
        simulated=True,
        uncontrolled=uncontrolled.flows if uncontrolled else None,
    )
    _check_live(gathered.live_indices, outcome.summary["indices"])
    _add_end_uses(outcome.tables, gathered.daily_end_use_kwh)
    if gathered.recorded is not None:
        outcome.tables["recorded"] = gathered.recorded
    outcome.engine_files = run.folder
    return outcome


def _effects(run: Harvest) -> dict[str, Any]:
    kwh = {
        name: float(run.flows[name].sum()) for name in ("load_kwh", "self_consumed_kwh", "imported_kwh", "exported_kwh")
    }
    return kwh | {
        "load_cover_factor": ratio(kwh["self_consumed_kwh"], kwh["load_kwh"]),
        "supply_cover_factor": run.live_indices["supply_cover_factor"],
        "hours_outside_comfort": run.plugin_results.get("Comfort", {}).get("hours_outside_band"),
    }


def _check_live(live: dict[str, Any], after: dict[str, Any]) -> None:
    for name, value in after.items():
        both = isinstance(value, float) and isinstance(live[name], float)
        if both and not math.isclose(value, live[name], rel_tol=1e-6, abs_tol=1e-6):
            raise SimulationError(f"{name} is {live[name]} live and {value} from the table. Please report this.")


def _add_end_uses(tables: dict[str, pd.DataFrame], daily_kwh: pd.DataFrame) -> None:
    uses = daily_kwh.rename(columns=lambda use: f"load_{use}_kwh").set_axis(tables["daily"].index)
    tables["daily"] = tables["daily"].join(uses)
    tables["monthly"] = tables["monthly"].join(uses.groupby(uses.index.str[:7]).sum())
