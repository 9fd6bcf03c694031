"""Which column holds which flow: as the user names them, or as their own names say."""

from __future__ import annotations

import re

import numpy as np

from eplugin.core.errors import InputError
from eplugin.measured.data_table import ENERGY_KWH, LABELS, POWER_KW, DataSource
from eplugin.measured.reader import Channel, Recording, listed
from eplugin.measured.spelling import plain, words

Roles = dict[str, list[Channel]]

# The first pattern that fits a name decides, so "PV feed-in" is export.
_NAMES = {
    "exported": r"export|feed ?in|fed in|inje[ck]|injet|inye[c]|einspeis|eingespeist|to (the )?grid|teruglever"
    r"|\bsold\b|surplus|returned|vertid|excedent|immess|inmat|utmat|\b2 (8|29) \d\b",
    "imported": r"import|purchas|offtake|bought|grid (supply|consum|usage)|bezug|bezogen|afname|from (the )?grid"
    r"|preleva|soutir|\b1 (8|29) \d\b",
    "pv": r"\bpv\b|solar|generat|generaci|produ[ckz]|yield|erzeug|ertrag|geracao|gerada|opwek|photovolt|fotovolt"
    r"|ac system output|\be total\b|\btotwhout",
    "load": r"\bload\b|consum|consomm|\bcons\b|usage|demand|verbrauch|verbruik|forbruk|forbrug|kulutus"
    r"|^(home|house|electricity)\b",
}
_BATTERY = re.compile(r"batter|bateria|charg|powerwall|speicher|\bsoc\b")
_NO_FLOW = re.compile(
    rf"{_BATTERY.pattern}|self|dire[ck]t|eigen|autoconsum|reactiv|reativ|cost|price|\brate$|factor|forecast|irradia"
    r"|temp|cool|heat|\bgas\b|water|\bdc\b|\bnet\b|peak|\bmax|other generation|pv exported|specific|expected|predicted"
    r"|theoretic"
)
_PART = re.compile(r"\b(t\d|l[123]|(tariff?|tarief|rate|phase) [\dabc]|day|night|ht|nt)\b|(?<=\b[12] 8 )[1-4]\b")
_WHOLE = re.compile(r"total|overall|gesamt")
FLAGS = {role: f"--{role.removesuffix('ed')}" for role in LABELS}


def _in_other_unit(channel: Channel) -> bool:
    return channel.unit is None and bool(re.search(r"[(\[][^ ]{1,9}[)\]]$", plain(channel.name)))


def _role_of(channel: Channel) -> str | None:
    name = words(channel.name)
    if _NO_FLOW.search(name) or _in_other_unit(channel):
        return None
    return next((role for role, pattern in _NAMES.items() if re.search(pattern, name)), None)


def _candidates(recording: Recording, role: str, taken: list[Channel]) -> list[list[Channel]]:
    """The rival readings of a role. One reading can be equal columns, registers that take turns, rates or phases."""
    found = [c for c in recording.channels if c not in taken and _role_of(c) == role and recording.has_values(c)]
    if any(c.unit in ENERGY_KWH for c in recording.channels):
        found = [c for c in found if c.unit not in POWER_KW or "demand" not in words(c.name)]
    if len(found) > 1 and recording.take_turns(found):
        return [found]
    found = [channel for channel in found if channel.unit] or found
    parts = [frozenset(match[0] for match in _PART.finditer(words(channel.name))) for channel in found]
    if all(parts) and 1 < len(set(parts)) == len(found) and len({_PART.sub("", words(c.name)) for c in found}) == 1:
        return [found]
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
    if roles.keys() - {"cooling"} == {"load", "exported"} and "load" not in named:
        recording.notes.decide("Beside an export and no PV, the consumption is a grid meter's import (see --load).")
        roles = {"imported": roles.pop("load"), **roles}
    roles = roles if roles.keys() - {"cooling"} else roles | {"load": _only_load(recording, taken)}
    _tell_of_unused(recording, roles, named=bool(named), pv_elsewhere=pv_elsewhere)
    return roles


def _tell_of_unused(recording: Recording, roles: Roles, *, named: bool, pv_elsewhere: bool) -> None:
    """Name the columns of power or energy that may hold a flow which the result lacks."""
    used = [channel for channels in roles.values() for channel in channels]
    unused = [channel for channel in recording.channels if channel.unit and channel not in used]
    flows = (roles.keys() - {"cooling"}) | ({"pv"} if pv_elsewhere else set())
    stores = [c for c in unused if _BATTERY.search(words(c.name)) and np.nan_to_num(recording.values(c)).any()]
    if stores and not {"load", "pv"} < flows:
        recording.notes.warn(
            f"The file has a battery ({listed(stores, 3)}), which the figures leave out. To count it, name the load, "
            "the PV and the grid: --import and --export, or --net."
        )
    elif unused and not named and not {"load", "pv"} <= flows and len(flows) < 3:
        recording.notes.decide(f"Not used: {listed(unused, 6)}. --load, --pv, --import and --export name columns.")


def _only_load(recording: Recording, taken: list[Channel]) -> list[Channel]:
    """A file's one column, where its values are those of a load: above zero nearly all the time."""
    free = [channel for channel in recording.channels if channel not in taken]
    if len(free) == 1 and not _in_other_unit(free[0]):
        readings = recording.readings(free[0])
        whole_days = (readings.end - readings.start).sum() > 0.9 * (readings.end[-1] - readings.start[0])
        rising = (np.diff(readings.values) >= 0).mean() > 0.9 if len(readings.values) > 1 else False
        step = readings.end[0] - readings.start[0]
        if whole_days and not rising and (readings.values > 0).mean() > 0.9 and (step <= 3600 or step > 20 * 86400):
            if step > 3600:
                recording.notes.warn(f"{free[0].name!r} is taken for the load. If it is PV, name it with --pv.")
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
