"""What the live code must know about a model. It is plain data, so it can travel to another process as JSON."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from eplugin.core.storage import Battery
from eplugin.core.totals import Site

BATTERY = "zz eplugin battery"
"""The name of the battery's objects. It sorts last, so the engine dispatches it after every generator."""


@dataclass(frozen=True, kw_only=True)
class LoadCentre:
    """One ElectricLoadCenter:Distribution."""

    name: str
    pv: tuple[str, ...] = ()
    has_other_generators: bool = False
    inverter: str | None = None
    storage: str | None = None
    storage_before_inverter: bool = False
    charge_variable: str = ""
    """The output variable that says how full the storage is."""
    charge_floor: float = 0.0
    """That variable's value when the storage counts as empty."""


@dataclass(frozen=True, kw_only=True)
class Wiring:
    """The model's electrical layout, and the choices that the live code acts on."""

    centres: tuple[LoadCentre, ...] = ()
    irradiance: tuple[tuple[str, str, float], ...] = ()
    """Variable, key and share of the installed kWp, for each plane of modules."""
    site: Site = field(default_factory=Site)
    export_limit_kw: float | None = None
    battery: Battery | None = None
    utc_offset_hours: float | None = None

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> Wiring:
        """The inverse of `dataclasses.asdict`."""
        battery = values["battery"]
        nested: dict[str, Any] = {
            "centres": tuple(LoadCentre(**centre) for centre in values["centres"]),
            "site": Site(**values["site"]),
            "battery": battery and Battery(**battery),
        }
        return cls(**(values | nested))
