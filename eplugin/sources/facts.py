"""What a source says of its flows, as it stands in a summary."""

from __future__ import annotations

from eplugin.core.records import Record
from eplugin.measured.clean import Quality


class System(Record):
    pv_kwp: float | None
    grid_kw: float | None
    """The connection capacity."""
    threshold: float
    southern: bool
    export_limit_kw: float | None


class DataReport(Record):
    """How a file was read."""

    start: str
    end: str
    covered_hours: float
    coverage: float
    zone_known: bool
    unknown: list[str]
    """The flows that the data does not determine."""
    given: list[str]
    """The flows that are measured, or follow from what is."""
    decisions: list[str]
    quality: dict[str, Quality]
    load_shape: str | None = None
    """The shape that bills were spread over."""


class Comfort(Record):
    """The time in which some zone missed its setpoint. In a model with people, only while they are there."""

    unmet_heating_h: float
    unmet_cooling_h: float


class EngineFacts(Record):
    version: str
    model_version: str | None = None
    """That of the model as it was given."""
    model_changes: list[str]


class WeatherFacts(Record):
    name: str
    latitude: float
    longitude: float
    generated: bool
