"""Our plugins in someone else's workflow: their own pyenergyplus script, plain EnergyPlus, eppy or opyplus."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from eplugin.api.inputs import STUDY_KEYS, Given, study_from
from eplugin.api.result import Result
from eplugin.core.errors import InputError, SimulationError
from eplugin.core.files import ScratchFolder, StrPath
from eplugin.core.folder import new_folder
from eplugin.core.pv import PVSystem
from eplugin.engine import equipment, installs
from eplugin.engine.harvest import Harvest, fuels_table, ledger_flows, recorded_table
from eplugin.live.builtin import UnmetHours
from eplugin.live.check import MeterCheck
from eplugin.live.cosimulation import CoSimulation, register
from eplugin.live.exchange import Exchange
from eplugin.live.loading import make_plugin
from eplugin.live.plugin import Plugin
from eplugin.live.step import Step
from eplugin.results.assess import assess
from eplugin.solar.check import weather_warnings
from eplugin.solar.epw import Weather
from eplugin.sources.case import Case
from eplugin.sources.model import instrument as folders
from eplugin.sources.model.finished import awaiting, finished
from eplugin.sources.model.objects import is_bound_to_version, is_path, model_from, same_kind
from eplugin.sources.model.prepare import Prepared, open_model, prepare
from eplugin.sources.model.simulate import sized, weather_of
from eplugin.study.keywords import keys_of, takes
from eplugin.study.parameters import InstrumentOptions, RunOptions
from eplugin.study.study_file import Study


def _prepared(given: Given, *, keep_version: bool = False) -> tuple[Study, Prepared, Weather | None]:
    study = given.study
    weather = weather_of(study) if study.weather else None
    if weather:
        study = sized(study, weather)
    elif study.start or study.end:
        raise InputError("`start` and `end` need the weather file", remedy="Give it too.")
    return study, prepare(study, open_model(study, weather), weather, keep_version=keep_version), weather


class Attachment:
    """Our plugins, registered on an engine state that the caller runs."""

    def __init__(self, run: CoSimulation, case: Case, prepared: Prepared, warnings: list[str]) -> None:
        self._run, self._case, self._warnings = run, case, warnings
        self._folder = ScratchFolder()
        model = prepared.model
        model.path = model.write(self._folder.path)
        model.pin_linked_files()
        model.path.write_text(model.text(), encoding="utf-8")
        self.model_file = str(model.path)
        """A copy of the model with all that the options add. Run this one if they add anything."""

    @property
    def step(self) -> Step | None:
        """The latest step and the running indices, for the caller's own callbacks. None before the run period."""
        return self._run.step if self._run.step and len(self._run.ledger) else None

    def result(self) -> Result:
        """The result, after `run_energyplus` has returned. Raises what a plugin raised."""
        run = self._run
        if self.step is None:
            raise run.error or SimulationError("No weather-file run period has been simulated. See eplusout.err.")
        live, others = run.results()
        ledger = run.ledger
        flows = ledger_flows(ledger.columns(), ledger.days, ledger.steps_per_hour, run.wiring.utc_offset_hours or 0.0)
        if not (flows.index.is_monotonic_increasing and flows.index.is_unique):
            raise InputError("the model's run periods overlap or go back in time", remedy="Run one at a time.")
        cut_short = ["The run ended in the middle of a day."] if len(ledger) % (24 * ledger.steps_per_hour) else []
        fuels = ledger.fuels.used()
        harvest = Harvest(
            flows=flows,
            daily_end_use_kwh=pd.DataFrame(),
            fuels=fuels_table(fuels, flows),
            fuels_by_end_use_kwh=fuels.by_end_use,
            floor_area_m2=run.floor_area_m2,
            unmet_h=others.pop("UnmetHours"),
            recorded=recorded_table(self.step._recorded, flows),
            meter_check=others.pop("MeterCheck"),
            live_indices=live,
            plugin_results=others,
            warnings=[*run.warnings, *cut_short],
        )
        return Result(assess(finished(self._case, self._warnings, harvest)))


@takes(RunOptions, *STUDY_KEYS)
def attach(
    api: Any,
    state: Any,
    model: Any,
    weather: Any = None,
    *,
    plugins: Sequence[Plugin] = (),
    **options: Unpack[RunOptions],
) -> Attachment:
    """Register our plugins, and yours, on a pyenergyplus state. Call it before `api.runtime.run_energyplus`.

    `model` is the model that you will run, from which we read its generators. Options are those of `run`; where they
    add objects, or the model is of another version than `api`, run the attachment's `model_file`.
    """
    own_engine = Path(api.api._name).resolve().parent
    if not any(each.folder == own_engine for each in installs.find_engines(own_engine)):
        cause = f"this EnergyPlus is older than {installs.short(installs.OLDEST)}, and lacks calls that we need"
        raise InputError(cause, file=own_engine, remedy="Import the pyenergyplus that came with eplugin.")
    with study_from(model, keys_of(RunOptions, {**options, "weather": weather, "energyplus": own_engine})) as given:
        settings, prepared, climate = _prepared(given)
        if prepared.wiring.utc_offset_hours is None:
            raise InputError("the site's time zone is not known", remedy="Pass `weather`, or add Site:Location.")
        unmet = UnmetHours(occupied=bool(prepared.model.all("People")))
        made = [MeterCheck(), unmet, *plugins, *map(make_plugin, prepared.recipes)]
        run = CoSimulation(Exchange(api, state), prepared.wiring, made)
        register(run)
        case = awaiting(settings, prepared, climate)
        return Attachment(run, case, prepared, weather_warnings(climate) if climate else [])


@takes(InstrumentOptions, *STUDY_KEYS)
def instrument(model: Any, weather: Any = None, *, output: StrPath, **options: Unpack[InstrumentOptions]) -> Any:
    """Write a folder that plain `energyplus` or EP-Launch runs with our plugins. Options are those of `run`.

    Returns the model file in that folder or, for an eppy, opyplus or idfkit model, a new one of the same kind.
    eppy and opyplus cannot hold a model that had to be converted, so then it is the file.
    """
    return instrument_with_notes(model, weather, output, options)[0]


def instrument_with_notes(
    model: Any, weather: Any, output: StrPath, study: Mapping[str, Any]
) -> tuple[Any, list[str], list[str]]:
    """What `instrument` returns, the changes to the model, and the warnings."""
    if any(isinstance(each, Plugin) for each in study.get("plugins", ())):
        raise InputError(
            "a folder can hold only plugins that are in files", remedy='Give `plugins=[{"file": "my.py"}]`.'
        )
    with (
        study_from(model, keys_of(InstrumentOptions, {**study, "weather": weather})) as given,
        new_folder(output) as folder,
    ):
        _, prepared, climate = _prepared(given, keep_version=not is_path(model))
        folders.add_plugin_objects(prepared)
        written = Path(output).expanduser().resolve() / folders.write_instrumented(prepared, climate, folder).name
        notes = prepared.model.changes, [*(weather_warnings(climate) if climate else ()), *prepared.model.warnings]
    if is_path(model) or (prepared.model.version != prepared.own_version and is_bound_to_version(model)):
        return written, *notes
    copy = model_from(written)
    copy.pin_linked_files()
    folders.point_at(copy, written.parent)
    return same_kind(model, copy), *notes


def add_pv(model: Any, *, latitude: float | None = None, **pv: Any) -> Any:
    """A copy of an eppy, opyplus or idfkit model with PV added, of the same kind and version. For a path, its text.

    The options are the keys of a study's [pv] table. The default orientation follows `latitude`, else Site:Location.
    """
    copy = model_from(model)
    equipment.add_pv(copy, PVSystem.parse(pv), copy.site("latitude") if latitude is None else latitude)
    return same_kind(model, copy)


def find_idd(version: str | None = None) -> Path:
    """The Energy+.idd of an installed engine, such as eppy needs. `version` is like "25.2"."""
    return installs.find_idd(version)
