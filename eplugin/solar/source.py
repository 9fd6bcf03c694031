"""Weather by the name that a user gives it: an EPW file, or `generated:CITY`."""

from __future__ import annotations

import atexit
import hashlib
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from eplugin.core.errors import InputError
from eplugin.core.files import StrPath, cache_folder
from eplugin.core.settings import read_toml
from eplugin.solar.epw import Weather, read_epw
from eplugin.solar.means import MonthlyMeans, normals_file

GENERATED = "generated:"
_GENERATOR = ("generate.py", "daily.py", "sun.py", "epw.py", "epw_rows.py")


def load_weather(source: StrPath) -> Weather:
    """Read an EPW file, or generate `generated:CITY` from the shipped normals, with seed 0, into the cache."""
    if not str(source).lower().startswith(GENERATED):
        return read_epw(source)
    normals = normals_file(str(source)[len(GENERATED) :])
    inputs = [normals, *(Path(__file__).with_name(name) for name in _GENERATOR)]
    key = hashlib.sha256(b"".join(path.read_bytes() for path in inputs)).hexdigest()[:12]
    path = cache_folder("generated") / key / f"generated-{normals.stem}.epw"
    with suppress(InputError, OSError):  # not there yet, or damaged
        return read_epw(path)
    try:
        return _generate(normals, path)
    except (InputError, OSError):  # the cache cannot be written to
        folder = tempfile.mkdtemp(prefix="eplugin-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return _generate(normals, Path(folder) / path.name)


def generated_note(weather: Weather) -> list[str]:
    """The warning that a result carries when its weather was generated; empty for other weather."""
    note = f"The weather for {weather.name} was generated from monthly means, not measured. Use a real file to design."
    return [note] if weather.generated else []


def _generate(normals: Path, path: Path) -> Weather:
    from eplugin.solar.generate import generate_epw

    generate_epw(MonthlyMeans.parse(read_toml(normals, "file of monthly means"), normals), path, replace=True)
    return read_epw(path)
