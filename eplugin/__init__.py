"""Live PV load matching, grid indices and economics for EnergyPlus.

The names in `__all__` are the public interface; everything else may change. Each is imported on first use, so that
plugins can run where only the standard library is at hand.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from eplugin.api.analyse import analyse
    from eplugin.api.calibrate import calibrate
    from eplugin.api.compare import compare
    from eplugin.api.economics import estimate, tariffs
    from eplugin.api.hosts import add_pv, attach, find_idd, instrument
    from eplugin.api.result import Result, load
    from eplugin.api.run import demo, run
    from eplugin.api.sensitivity import sensitivity
    from eplugin.api.setup import doctor, init
    from eplugin.api.solar import lay_out_roof, orient, pv_output
    from eplugin.api.sweep import sweep
    from eplugin.api.validate import validate
    from eplugin.api.weather import check_weather, convert_weather, find_weather, generate_weather, get_weather
    from eplugin.core.errors import EpluginError, InputError, PluginError, SimulationError
    from eplugin.live.builtin import Recorder
    from eplugin.live.plugin import Actuator, Meter, Plugin, Variable
    from eplugin.live.step import Step

_HOMES = {
    "api.analyse": ("analyse",),
    "api.calibrate": ("calibrate",),
    "api.compare": ("compare",),
    "api.sensitivity": ("sensitivity",),
    "api.sweep": ("sweep",),
    "api.validate": ("validate",),
    "api.economics": ("estimate", "tariffs"),
    "api.hosts": ("add_pv", "attach", "find_idd", "instrument"),
    "api.setup": ("doctor", "init"),
    "api.solar": ("lay_out_roof", "orient", "pv_output"),
    "api.weather": ("check_weather", "convert_weather", "find_weather", "generate_weather", "get_weather"),
    "api.result": ("Result", "load"),
    "api.run": ("demo", "run"),
    "core.errors": ("EpluginError", "InputError", "PluginError", "SimulationError"),
    "live.builtin": ("Recorder",),
    "live.plugin": ("Actuator", "Meter", "Plugin", "Variable"),
    "live.step": ("Step",),
}
__all__ = [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"eplugin.{home}"), name)
    raise AttributeError(f"module 'eplugin' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
