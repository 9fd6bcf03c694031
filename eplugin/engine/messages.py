"""What the engine's error file and variable dictionary have to say to the user."""

from __future__ import annotations

import re
from pathlib import Path

from eplugin.core.errors import EpluginError, InputError, SimulationError, did_you_mean

_ENTRY = re.compile(r"^\s*\*\*\s*(Severe|Fatal)\s*\*\*.*(?:\n\s*\*\*\s+~~~\s+\*\*.*)*", re.MULTILINE)
_MOST_ENTRIES, _MOST_LINES, _WIDEST = 4, 4, 300


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""


def _quote(entries: list[str]) -> str:
    lines = [
        line.strip()[:_WIDEST] for entry in entries[:_MOST_ENTRIES] for line in entry.strip().splitlines()[:_MOST_LINES]
    ]
    if len(entries) > _MOST_ENTRIES:
        lines.append(f"... and {len(entries) - _MOST_ENTRIES} more")
    return "\n".join(f"  {line}" for line in lines)


def failure(folder: Path, model: Path | None, status: int, *, running: bool) -> EpluginError:
    """Why a run ended early. What the engine refuses before the run period begins is bad input."""
    found = list(_ENTRY.finditer(_read(folder / "eplusout.err")))
    entries = [each[0] for each in found if each[1] == "Severe"] or [each[0] for each in found]
    if not entries:
        said = _read(folder / "console.log").strip()[-600:]
        return SimulationError(f"EnergyPlus ended with status {status} and left no error message.\n{said}".strip())
    if running:
        return SimulationError(f"{model or 'The model'}: EnergyPlus stopped during the run period.\n{_quote(entries)}")
    return InputError(
        f"EnergyPlus refused the model.\n{_quote(entries)}", file=model, remedy="Correct these and run again."
    )


def severe_warnings(folder: Path) -> list[str]:
    """A warning if the engine reported severe errors and ran on all the same."""
    entries = [each[0].strip().splitlines()[0] for each in _ENTRY.finditer(_read(folder / "eplusout.err"))]
    if not entries:
        return []
    first = re.sub(r"^\*\*\s*Severe\s*\*\*\s*", "", entries[0])[:_WIDEST]
    return [f"EnergyPlus reported {len(entries)} severe error(s) and ran on; see eplusout.err. The first: {first}"]


def near_variables(folder: Path, name: str) -> str:
    """A sentence with the model's output variables that are nearest to `name`, or ""."""
    pattern = r"^(?:Output:Variable,\*,([^,]+),|\w+,(?:Average|Sum),(.+?) \[)"
    return did_you_mean(name, (a or b for a, b in re.findall(pattern, _read(folder / "eplusout.rdd"), re.MULTILINE)))
