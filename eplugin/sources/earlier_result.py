"""The flows of one of our results."""

from __future__ import annotations

from pathlib import Path

from eplugin.core.errors import InputError
from eplugin.core.folder import ENGINE, Outcome
from eplugin.core.notes import Notes
from eplugin.core.records import Json, Record
from eplugin.solar.source import GENERATED
from eplugin.sources.case import METERED, Case
from eplugin.sources.facts import Comfort, DataReport, System


class _Facts(Record):
    kind: str
    name: str | None
    system: System
    data: DataReport | None = None
    fuels_kwh: dict[str, float | None] | None = None
    floor_area_m2: float | None = None
    comfort: Comfort | None = None


def earlier_case(outcome: Outcome[Json], folder: Path | None) -> Case:
    """`folder` is where the result is saved."""
    if "flows" not in outcome.tables:
        raise InputError("this result has no flows", file=folder, remedy="Give the data that it came from.")
    facts = _Facts.model_validate(outcome.summary)
    kept, named = folder and folder / ENGINE / "weather.epw", (outcome.study or {}).get("weather")
    named = named if named and (named.startswith(GENERATED) or Path(named).is_file()) else None
    shape = facts.data.load_shape if facts.data else None
    warnings = [f"Estimated: these flows rest on bills, spread over the {shape!r} shape."] if shape else []
    return Case(
        flows=outcome.tables["flows"].fillna(0.0),  # `unknown` and `given` say which columns are stand-ins
        fuels=None if facts.fuels_kwh is None else outcome.tables.get("fuels", outcome.tables["flows"][[]]),
        floor_area_m2=facts.floor_area_m2,
        comfort=facts.comfort,
        name=facts.name,
        notes=Notes([f"{folder.name if folder else 'The result'}: the flows of `eplugin {facts.kind}`."], warnings),
        load_shape=shape,
        zone_known=facts.data.zone_known if facts.data else True,
        unknown=frozenset(facts.data.unknown if facts.data else ()),
        given=frozenset(facts.data.given if facts.data else METERED),
        weather_file=str(kept) if kept and kept.is_file() else named,
        pv_kwp=facts.system.pv_kwp,
        grid_kw=facts.system.grid_kw,
        southern=facts.system.southern,
    )
