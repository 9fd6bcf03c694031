"""Getting started: study files to edit, and a look at what is installed."""

from __future__ import annotations

import importlib.metadata
import platform
import shutil
from pathlib import Path

from eplugin.core.files import StrPath, new_file
from eplugin.core.records import Json
from eplugin.core.version import VERSION
from eplugin.engine.installs import find_engines, idd_files, unusable_installs
from eplugin.study.ready_studies import template_file

_PACKAGES = ("idfkit", "numpy", "pandas", "pvlib", "plotly", "numba")
_EXTRAS = {"eppy": "eppy", "opyplus": "opyplus", "openstudio": "openstudio", "distributed": "dask"}


def init(template: str, folder: StrPath = ".") -> Path:
    """Copy a ready study file into `folder`, and return its path. An existing file is never replaced."""
    source = template_file(template)
    with new_file(Path(folder) / source.name) as scratch:
        shutil.copyfile(source, scratch)
    return Path(folder) / source.name


def _installed(package: str) -> str | None:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return None


def doctor(energyplus: StrPath | None = None) -> Json:
    """The engines and packages that were found, and what is missing."""
    chosen = Path(energyplus) if energyplus else None
    engines = [
        {"version": engine.label, "folder": str(engine.folder), "found_by": engine.found_by}
        for engine in find_engines(chosen)
    ]
    packages = {name: _installed(name) for name in (*_PACKAGES, *_EXTRAS)}
    idd = {version: str(path) for version, path in idd_files().items()}
    unusable = [f"{each.folder}: {each.why}. {each.remedy}" for each in unusable_installs(chosen)]
    missing = [] if engines else ["EnergyPlus: install it, and name its folder with ENERGYPLUS_DIR."]
    missing += [f"{name}: install eplugin again." for name in _PACKAGES if not packages[name]]
    optional = [
        f'{name}: in the checkout, pip install ".[{extra}]"' for name, extra in _EXTRAS.items() if not packages[name]
    ]
    if not idd:
        optional.append("Energy+.idd for eppy, and the program that runs an instrumented model: install EnergyPlus.")
    return {
        "eplugin": VERSION,
        "python": platform.python_version(),
        "engines": engines,
        "unusable": unusable,
        "idd": idd,
        "packages": packages,
        "missing": missing,
        "optional": optional,
    }
