"""`eplugin.upgrade`."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from eplugin.core.errors import InputError
from eplugin.core.files import StrPath, new_file
from eplugin.engine.installs import find_engines
from eplugin.engine.model import load_model
from eplugin.engine.upgrade import convert


@dataclass(frozen=True)
class Upgrade:
    """The file that was written, the two EnergyPlus versions, and each change that can alter a result."""

    path: Path
    from_version: str
    to_version: str
    changes: tuple[str, ...]
    warnings: tuple[str, ...]


def upgrade(model: StrPath, output: StrPath, *, energyplus: StrPath | None = None) -> Upgrade:
    """Write an IDF or epJSON `model` as the new file `output`, in the same format, for the engine that eplugin uses.

    `energyplus` names the folder of another install to write it for.
    """
    original, path = load_model(model), Path(output)
    suffix = ".epJSON" if original.is_epjson else ".idf"
    if path.suffix.lower() != suffix.lower():
        raise InputError("an upgrade keeps the model's format", file=path, remedy=f"End the name with {suffix}.")
    if (engine := next(find_engines(Path(energyplus) if energyplus else None), None)) is None:
        raise InputError("no EnergyPlus install was found", remedy="Name its folder with --energyplus.")
    with new_file(path) as scratch:
        carried = convert(original, engine.version)
        if path.resolve().parent != Path(model).resolve().parent and any(carried.linked_files()):
            carried.pin_linked_files()
            carried.changes.append("Named the linked files by their full paths, as the new file is in another folder.")
        scratch.write_text(carried.text(), encoding="utf-8")
    before, after = ("{}.{}".format(*each.version) for each in (original, carried))
    return Upgrade(path, before, after, tuple(carried.changes), tuple(carried.warnings))
