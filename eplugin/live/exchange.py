"""Reading from and writing to a running engine, by name. A name that the engine does not know is an error."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any

from eplugin.core.errors import InputError, did_you_mean

Reader = Callable[[], float]

_MOST_LISTED = 8
_CALLBACKS: list[object] = []
"""The engine holds only their addresses, so they must outlive it."""


class UnknownVariableError(InputError):
    """No output variable has this name. Only the engine's .rdd file, written at the end, lists those that exist."""

    def __init__(self, name: str, remedy: str = "") -> None:
        super().__init__(
            f"the model has no output variable {name!r}", remedy=remedy or "The .rdd file lists the names."
        )
        self.name = name


class Exchange:
    """One engine state. `api` is a pyenergyplus EnergyPlusAPI."""

    def __init__(self, api: Any, state: Any) -> None:
        self.api, self.state = api, state
        # Called through PyDLL, a function keeps the interpreter lock; with pyenergyplus's wrapper left out as well,
        # a read takes a third of the time.
        self._library = ctypes.PyDLL(api.api._name, handle=api.api._handle)
        self._pointer = ctypes.c_void_p.from_param(getattr(state, "value", state))
        self.system_step_hours = self._reader("systemTimeStep")

    def _reader(self, function: str, *arguments: int) -> Reader:
        call = self._library[function]
        call.restype = ctypes.c_double
        return partial(call, self._pointer, *arguments)

    def has(self, name: str, key: str) -> bool:
        """Whether the run has an output variable that was requested before it."""
        return bool(self.api.exchange.get_variable_handle(self.state, name, key) >= 0)

    def variable(self, name: str, key: str) -> Reader:
        """A function that reads an output variable. The variable must have been requested before the run."""
        handle = self.api.exchange.get_variable_handle(self.state, name, key)
        if handle >= 0:
            return self._reader("getVariableValue", handle)
        keys = [row[1] for row in self._available("OutputVariable") if row[0].lower() == name.lower()]
        if not keys:
            raise UnknownVariableError(name)
        raise InputError(f"the output variable {name!r} has no key {key!r}", remedy=_offer(key, keys))

    def has_meter(self, name: str) -> bool:
        return name.lower() in self._meters

    def meter(self, name: str) -> Reader:
        """A function that reads a meter's sum over the zone step that has just been reported."""
        handle = self.api.exchange.get_meter_handle(self.state, name)
        # Engines from 24.1 on give the first meter, usually Electricity:Facility, no handle (upstream issue 11522).
        if handle < 0 and next(iter(self._meters), None) != name.lower():
            raise InputError(f"the model has no meter {name!r}", remedy=_offer(name, self._meters.values()))
        return self._reader("getMeterValue", max(handle, 0))

    def floor_area_m2(self, zone: str) -> float:
        """As often as the engine counts the zone."""
        data, names = self.api.exchange, ("Zone Floor Area", "Zone Multiplier", "Zone List Multiplier")
        handles = [data.get_internal_variable_handle(self.state, name, zone) for name in names]
        return math.prod(data.get_internal_variable_value(self.state, each) if each >= 0 else 0.0 for each in handles)

    def actuator(self, component_type: str, control: str, key: str) -> Callable[[float | None], None]:
        """A function that sets an actuator, or hands it back to the model when given None."""
        exchange = self.api.exchange
        handle = exchange.get_actuator_handle(self.state, component_type, control, key)
        if handle < 0:
            wanted = " / ".join((component_type, control, key))
            known = [" / ".join(row[:3]) for row in self._available("Actuator")]
            raise InputError(f"the model has no actuator {wanted!r}", remedy=_offer(wanted, known))

        def write(value: float | None) -> None:
            if value is None:
                exchange.reset_actuator(self.state, handle)
            else:
                exchange.set_actuator_value(self.state, handle, float(value))

        return write

    def call_after_system_steps(self, function: Callable[[], None]) -> None:
        """Register a callback that is spared the conversion of an argument and a result."""
        callback = ctypes.CFUNCTYPE(None)(function)
        _CALLBACKS.append(callback)
        self._library["callbackEndOfSystemTimeStepAfterHVACReporting"](self._pointer, callback)

    def run(self, arguments: Sequence[str]) -> int:
        """Run the engine without letting go of the interpreter lock, which each callback would have to take back."""
        self.api.api.energyplus = self._library["energyplus"]
        return int(self.api.runtime.run_energyplus(self.state, arguments))

    def warn(self, message: str) -> None:
        """Write a warning to the engine's error file."""
        self.api.runtime.issue_warning(self.state, f"eplugin: {message}")

    @cached_property
    def _listing(self) -> list[list[str]]:
        text = self.api.exchange.list_available_api_data_csv(self.state).decode(errors="replace")
        return [line.split(",") for line in text.splitlines()]

    @cached_property
    def _meters(self) -> dict[str, str]:
        return {row[0].lower(): row[0] for row in self._available("OutputMeter")}

    def _available(self, kind: str) -> list[list[str]]:
        return [row[1:] for row in self._listing if row[0] == kind]


def _offer(wanted: str, known: Iterable[str]) -> str:
    names = list(dict.fromkeys(known))
    more = ", ..." if len(names) > _MOST_LISTED else "."
    return did_you_mean(wanted, names) or f"It has: {', '.join(names[:_MOST_LISTED])}{more}"
