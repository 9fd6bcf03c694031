"""Live PV load matching, grid indices and economics for EnergyPlus.

The names in `__all__` are the public interface; everything else may change. Each is imported on first use, so that
plugins can run where only the standard library is at hand.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from eplugin.core.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from eplugin.api.analyse import analyse as analyse
    from eplugin.api.calibrate import calibrate as calibrate
    from eplugin.api.compare import compare as compare
    from eplugin.api.economics import estimate as estimate, tariffs as tariffs
    from eplugin.api.hosts import add_pv as add_pv, attach as attach, find_idd as find_idd, instrument as instrument
    from eplugin.api.result import Result as Result, load as load
    from eplugin.api.run import demo as demo, run as run
    from eplugin.api.sensitivity import sensitivity as sensitivity
    from eplugin.api.setup import doctor as doctor, init as init
    from eplugin.api.solar import lay_out_roof as lay_out_roof, orient as orient, pv_output as pv_output
    from eplugin.api.sweep import sweep as sweep
    from eplugin.api.upgrade import upgrade as upgrade
    from eplugin.api.validate import validate as validate
    from eplugin.api.weather import (
        check_weather as check_weather,
        convert_weather as convert_weather,
        find_weather as find_weather,
        generate_weather as generate_weather,
        get_weather as get_weather,
    )
    from eplugin.core.errors import (
        EpluginError as EpluginError,
        InputError as InputError,
        PluginError as PluginError,
        SimulationError as SimulationError,
    )
    from eplugin.live.builtin import Recorder as Recorder
    from eplugin.live.plugin import Actuator as Actuator, Meter as Meter, Plugin as Plugin, Variable as Variable
    from eplugin.live.step import Step as Step

_HOMES = {
    "api.analyse": ("analyse",),
    "api.calibrate": ("calibrate",),
    "api.compare": ("compare",),
    "api.sensitivity": ("sensitivity",),
    "api.sweep": ("sweep",),
    "api.upgrade": ("upgrade",),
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
            found = getattr(importlib.import_module(f"eplugin.{home}"), name)
            if not isinstance(found, type):
                found = importlib.import_module("eplugin.study.keywords").for_python(found)
                found.__module__ = __name__  # where pickle will find it
            return globals().setdefault(name, found)
    raise AttributeError(f"module 'eplugin' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
