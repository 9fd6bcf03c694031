"""The steps between two releases, and the order of the work in each."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Callable
from pathlib import Path

import idfkit

from eplugin.core.errors import InputError
from eplugin.core.files import read_text
from eplugin.engine.installs import Version
from eplugin.engine.model import Model, parse_model
from eplugin.engine.upgrade import airside, envelope, lookups, waterside
from eplugin.engine.upgrade.carry import carry_fields, published
from eplugin.engine.upgrade.definitions import schema
from eplugin.engine.upgrade.numbered import MISREAD, restore_numbered_fields
from eplugin.engine.upgrade.records import Record, read_epjson, read_idf, write_epjson, write_idf
from eplugin.engine.upgrade.reported import rename_outputs
from eplugin.engine.upgrade.transition import Transition

STRUCTURAL: dict[str, list[Callable[[Transition], None]]] = {
    "8.9 to 9.0": [envelope.date_run_periods, envelope.control_shades_by_zone, airside.name_outdoor_air_mixers],
    "9.1 to 9.2": [lookups.grid_tables, airside.schedule_load_fractions],
    "9.2 to 9.3": [airside.replace_uncontrolled_terminals, envelope.shorten_specific_heat_calls],
    "9.3 to 9.4": [envelope.merge_diagnostics],
    "9.4 to 9.5": [envelope.split_internal_sources, airside.split_radiant_designs, waterside.make_equation_fit_curves],
    "23.1 to 23.2": [waterside.move_cycling_to_coils],
    "23.2 to 24.1": [airside.flag_no_load_flow, airside.tabulate_effectiveness],
    "24.1 to 24.2": [airside.replace_terminal_fans, envelope.report_space_sizing],
    "25.1 to 25.2": [waterside.bypass_lone_water_heaters],
    "26.1 to 25.2": [airside.name_reheat_inlets],
}


def _label(version: Version) -> str:
    return f"{version[0]}.{version[1]}"


def take_step(records: list[Record], old: Version, new: Version, path: Path | None) -> Transition:
    """Apply the rules between two successive releases. The records are changed in place."""
    step, name = Transition(records, schema(old), schema(new), path), f"{_label(old)} to {_label(new)}"
    for rule in STRUCTURAL.get(name, ()):
        rule(step)
    rename_outputs(step, published()[name])
    for record in step.all("Version"):
        record.fields["version_identifier"] = step.new.label
    carry_fields(step, published()[name])
    return step


def carry_model(model: Model, version: Version) -> Model:
    low, high = sorted((model.version[:2], version[:2]))
    releases = sorted(
        (each for each in idfkit.ENERGYPLUS_VERSIONS if low <= each[:2] <= high), reverse=version < model.version
    )
    steps = {f"{_label(old)} to {_label(new)}": (old, new) for old, new in itertools.pairwise(releases)}
    if not steps or releases[-1][:2] != version[:2] or not steps.keys() <= published().keys():
        raise InputError(
            f"a model of EnergyPlus {_label(model.version)} cannot be carried to {_label(version)}",
            file=model.path,
            remedy=f"Install EnergyPlus {_label(model.version)} and name its folder with --energyplus.",
        )
    first, last = schema(releases[0]), schema(releases[-1])
    if model.is_epjson and model.path and model.path.is_file() and any(kind in model.document for kind in MISREAD):
        restore_numbered_fields(model.document, read_text(model.path, "model", math.inf))
    records, tail = (read_epjson(model.text(), first), "") if model.is_epjson else read_idf(model.text(), first)
    if unknown := next((record for record in records if record.type not in first), None):
        cause = f"EnergyPlus {first.label} has no object type {unknown.type}"
        raise InputError(cause, file=model.path, remedy="Correct its spelling, or the model's Version.")
    changes = [f"Carried the model from EnergyPlus {first.label} to {last.label}."]
    for old, new in steps.values():
        step = take_step(records, old, new, model.path)
        records = step.result()
        changes += step.lines()
    if not any(record.type == "Version" for record in records):
        records.append(Record("Version", {"version_identifier": last.label}))
    text = write_epjson(records, last) if model.is_epjson else write_idf(records, tail, last)
    document = parse_model(text, model.path).document
    if model.is_epjson:
        restore_numbered_fields(document, text)
    return dataclasses.replace(
        model, document=document, version=last.version, changes=model.changes + changes, warnings=list(model.warnings)
    )
