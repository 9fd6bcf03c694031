"""Running one study that has a model. Many at a time go through `runs.executor`."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from eplugin.core.errors import InputError
from eplugin.core.files import ScratchFolder
from eplugin.engine import eko
from eplugin.engine.harvest import Harvest, harvest
from eplugin.engine.process import start_engine
from eplugin.engine.refusals import refuse_what_cannot_run
from eplugin.live.plugin import Plugin
from eplugin.solar.check import weather_warnings
from eplugin.solar.epw import Weather, write_for_engine
from eplugin.solar.source import load_weather
from eplugin.study.model.prepare import Prepared, house_of, open_model, prepare, with_default_grid
from eplugin.study.results.outcome import Outcome
from eplugin.study.runs.finished import ModelFacts, Run
from eplugin.study.settings import EKO_HOUSE, Control, Study

Progress = Callable[[str, float, dict[str, Any]], None]
"""Is given what is being simulated, the share of it that is done, and the indices so far."""


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """A finished and checked co-simulation, with the engine's own files."""

    prepared: Prepared
    harvest: Harvest
    folder: ScratchFolder


def weather_of(study: Study) -> Weather:
    if study.weather is None:
        raise InputError(
            "no weather file is given", remedy="Give one with -w FILE.epw, or `weather` in the study file."
        )
    return load_weather(study.weather)


def ready_to_run(study: Study, weather: Weather, plugins: Sequence[Plugin] = ()) -> Prepared:
    """The study's model, prepared for our own host of the engine."""
    model = open_model(study, weather)
    refuse_what_cannot_run(model)
    prepared = prepare(study, model, weather)
    model = prepared.model
    if (plugins or prepared.recipes) and not model.all("Output:VariableDictionary"):
        model.add("Output:VariableDictionary", key_field="regular")  # to offer near names for a wrong one
    return prepared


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
    prepared = ready_to_run(study, weather, plugins)
    model, period = prepared.model, prepared.period
    assert period is not None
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
            gathered = harvest(engine.wait(model.path, prepared.advice), folder.path, period, weather.utc_offset_hours)
            return Simulation(prepared=prepared, harvest=gathered, folder=folder)

        yield finish


def sizing_study(study: Study) -> Study | None:
    """The run whose peak load sizes the Ekó house's array, if the study leaves that to the rule."""
    house = house_of(study)
    if study.model != EKO_HOUSE or house.modules != "peak-load":
        return None
    bare = house.model_copy(update={"modules": 0})
    return Study(model=EKO_HOUSE, house=bare, edits=study.edits, timestep=study.timestep, energyplus=study.energyplus)


def sized_by(study: Study, sizing: Harvest | None) -> Study:
    """As `sized`, given the result of its `sizing_study`."""
    if sizing:
        modules = eko.modules_for_peak_load(sizing.live_indices["peak_load_kw"])
        study = study.model_copy(update={"house": house_of(study).model_copy(update={"modules": modules})})
    return with_default_grid(study)


def sized(study: Study, weather: Weather, progress: Progress | None = None) -> Study:
    """The study with what it leaves to a rule worked out: the Ekó house's module count and connection capacity."""
    if (bare := sizing_study(study)) is None:
        return sized_by(study, None)
    with simulating(bare, weather, progress=progress, label="Sizing") as finish:
        return sized_by(study, finish().harvest)


def uncontrolled_study(study: Study) -> Study | None:
    """The run that load shifting is compared with, if the study shifts load."""
    if not study.control:
        return None
    return study.model_copy(update={"control": Control(comfort_c=study.control.comfort_c), "plugins": (), "record": {}})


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
        plain = uncontrolled_study(study)
        finish_uncontrolled = running.enter_context(simulating(plain, weather)) if plain else None
        notes = weather_warnings(weather)
        if study.economics:
            from eplugin.economics.catalogue import tariffs_of

            tariffs_of(study.economics)  # a bad tariff should not wait for the end of the year
        if meanwhile:
            meanwhile()
        done = finish()
        uncontrolled = finish_uncontrolled().harvest if finish_uncontrolled else None
    outcome = Run(
        study=study,
        weather=weather,
        weather_warnings=notes,
        model=ModelFacts.of(done.prepared),
        harvest=done.harvest,
        uncontrolled=uncontrolled,
    ).outcome()
    outcome.engine_files = done.folder
    return outcome
