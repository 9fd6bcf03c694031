"""Which column holds which flow: as the user names them, or as their own names say."""

from __future__ import annotations

import re

import numpy as np

from eplugin.core.errors import InputError
from eplugin.measured.reader import Channel, Recording, listed
from eplugin.measured.settings import LABELS, DataSource
from eplugin.measured.spelling import plain, words

Roles = dict[str, list[Channel]]

# The first pattern that fits a name decides, so "PV feed-in" is export.
_NAMES = {
    "exported": r"export|feed ?in|fed in|inje[ck]|injet|einspeis|to grid|teruglever|\bsold\b|surplus",
    "imported": r"import|purchas|offtake|bought|grid (supply|consum)|bezug|afname|from grid",
    "pv": r"\bpv\b|solar|generat|produ[ck]|yield|erzeug|ertrag|geracao|ac system output|\be total\b|\btotwhout",
    "load": r"\bload\b|consum|\bcons\b|usage|demand|verbrauch|verbruik|forbruk",
}
_NO_FLOW = re.compile(
    r"self|direct|eigen|autoconsum|batter|charg|reactiv|reativ|cost|price|rate\b|factor|forecast|irradia|temp|cool"
    r"|heat|\bgas\b|water|\bdc\b|\bnet\b|peak|\bmax"
)
_WHOLE = re.compile(r"total|overall|gesamt")
FLAGS = {role: f"--{role.removesuffix('ed')}" for role in LABELS}


def _role_of(channel: Channel) -> str | None:
    name = words(channel.name)
    other_unit = channel.unit is None and re.search(r"[(\[][^ ]{1,7}[)\]]$", plain(channel.name))
    if _NO_FLOW.search(name) or other_unit:
        return None
    return next((role for role, pattern in _NAMES.items() if re.search(pattern, name)), None)


def _candidates(recording: Recording, role: str, taken: list[Channel]) -> list[list[Channel]]:
    """The rival readings of a role. Registers that take turns are one reading, and so are equal columns."""
    found = [c for c in recording.channels if c not in taken and _role_of(c) == role and recording.has_values(c)]
    if len(found) > 1 and recording.take_turns(found):
        return [found]
    found = [channel for channel in found if channel.unit] or found
    whole = [channel for channel in found if _WHOLE.search(words(channel.name))]
    same = all(
        other.register is None and np.array_equal(recording.values(found[0]), recording.values(other), equal_nan=True)
        for other in found[1:]
    )
    if found and (same or (role == "load" and len(whole) == 1)):
        found = (whole or found)[:1]
    return [[channel] for channel in found]


def _ambiguous(recording: Recording, role: str, rivals: list[list[Channel]]) -> InputError:
    return InputError(
        f"several columns could be the {LABELS[role]}: {listed([rival[0] for rival in rivals])}",
        file=recording.table.path,
        remedy=f'Name one with {FLAGS[role]}, or add them up with {FLAGS[role]} "A + B".',
    )


def find_roles(recording: Recording, source: DataSource, *, pv_elsewhere: bool) -> Roles:
    """The channels of each flow. With `pv_elsewhere`, PV comes from another file or a model."""
    named = {role: name for role in LABELS if (name := getattr(source, role)) is not None}
    if source.pv_file:
        named.pop("pv", None)
    roles = {role: recording.find(name) for role, name in named.items()}
    taken = [channel for channels in roles.values() for channel in channels]
    if len(set(taken)) < len(taken):
        twice = next(channel for channel in taken if taken.count(channel) > 1)
        raise InputError(f"{twice.name!r} is named twice", file=source.file, remedy="Name each column for one flow.")
    wanted = ["load", "pv", "imported", "exported"]
    if "load" in named or "net" in named:
        wanted = ["pv"]
    elif named.keys() & {"imported", "exported"}:
        wanted.remove("load")
    for role in wanted:
        if role in roles or (role == "pv" and pv_elsewhere):
            continue
        rivals = _candidates(recording, role, taken)
        if len(rivals) == 1:
            roles[role] = rivals[0]
        elif rivals and not (role in ("imported", "exported") and {"load", "pv"} <= roles.keys()):
            raise _ambiguous(recording, role, rivals)
    return roles if roles.keys() - {"cooling"} else roles | {"load": _only_load(recording, taken)}


def _only_load(recording: Recording, taken: list[Channel]) -> list[Channel]:
    """A file's one column, where its values are those of a load: above zero nearly all the time."""
    free = [channel for channel in recording.channels if channel not in taken]
    if len(free) == 1:
        readings = recording.readings(free[0])
        whole_days = (readings.end - readings.start).sum() > 0.9 * (readings.end[-1] - readings.start[0])
        rising = (np.diff(readings.values) >= 0).mean() > 0.9 if len(readings.values) > 1 else False
        if (
            whole_days
            and not rising
            and (readings.values > 0).mean() > 0.9
            and readings.end[0] - readings.start[0] <= 3600
        ):
            return free
    raise InputError(
        f"the names do not say which flow each column holds: {listed(free)}",
        file=recording.table.path,
        remedy="Name the columns with --load, --pv, --import or --export.",
    )


def find_pv(recording: Recording, name: str | None) -> list[Channel]:
    """The PV channels of a file that was given for its PV."""
    if name is not None:
        return recording.find(name)
    rivals = (
        _candidates(recording, "pv", [])
        or [[c] for c in recording.channels if c.unit]
        or [[c] for c in recording.channels]
    )
    if len(rivals) > 1:
        raise _ambiguous(recording, "pv", rivals)
    return rivals[0]
