"""Carrying fields from one release's schema to the next, under the rules of releases.toml."""

from __future__ import annotations

import difflib
import functools
import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

from eplugin.engine.upgrade.definitions import Definition, Field, Value, as_number
from eplugin.engine.upgrade.records import Fields, Record, in_groups
from eplugin.engine.upgrade.transition import Transition


@dataclass(frozen=True)
class Rules:
    """One table of releases.toml, whose head explains the keys."""

    types: dict[str, str] = field(default_factory=dict)
    renamed: dict[str, str] = field(default_factory=dict)
    dropped: list[str] = field(default_factory=list)
    choices: dict[str, str] = field(default_factory=dict)
    values: dict[str, dict[str, str]] = field(default_factory=dict)
    filled: dict[str, Value] = field(default_factory=dict)
    new_default: list[str] = field(default_factory=list)
    clamped: list[str] = field(default_factory=list)
    blanked: list[str] = field(default_factory=list)
    outputs: dict[str, str] = field(default_factory=dict)
    actuators: dict[str, str] = field(default_factory=dict)


@functools.cache
def published() -> dict[str, Rules]:
    """The rules by step, such as "9.3 to 9.4"."""
    tables = tomllib.loads(Path(__file__).with_name("releases.toml").read_text(encoding="utf-8"))
    return {step: Rules(**table) for step, table in tables.items()}


def listed(patterns: list[str], place: str) -> bool:
    return any(re.fullmatch(pattern, place) for pattern in patterns)


def pair_fields(kind: str, old: dict[str, Field], new: dict[str, Field], rules: Rules) -> dict[str, str]:
    """Each old field's new name: by rule, the same name, or that of the field which took its place."""
    pairs = {name: name for name in old if name in new}
    before, after = list(old), list(new)
    for change, a, b, c, d in difflib.SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
        if change == "replace" and b - a == d - c:
            pairs = dict(zip(before[a:b], after[c:d], strict=True)) | pairs
    for name in old:
        for pattern, renamed in rules.renamed.items():
            if found := re.fullmatch(pattern, f"{kind}/{name}"):
                pairs[name] = found.expand(renamed)
    return {name: to for name, to in pairs.items() if not listed(rules.dropped, f"{kind}/{name}")}


def regrouped(old: Definition, new: Definition) -> list[str]:
    """The numbered fields that became a repeating group."""
    tail = list(old.fields)[len(new.fields) :]
    return tail if new.group and not old.group else []


def carry_fields(step: Transition, rules: Rules) -> None:
    if rules.types:
        _retype_references(step, rules)
    for kind in list(step.by_type):
        target, records = rules.types.get(kind, kind), step.all(kind)
        ruled = any(place.startswith(f"{kind}/") for place in rules.values)
        if not records or (target == kind and not ruled and step.old.same(step.new, kind)):
            continue
        if target not in step.new:
            raise step.refusal(records[0], "that release has no such object", "Remove it, or model it another way.")
        old, new = step.old[kind], step.new[target]
        pairs, group_pairs = (
            pair_fields(kind, *both, rules) for both in [(old.fields, new.fields), (old.group, new.group)]
        )
        tail = regrouped(old, new)
        for record in records:
            moved = [record.fields.pop(name, "") for name in tail]
            record.fields = _Part(step, rules, record, old.fields, new.fields, pairs).carry(record.fields)
            part = _Part(step, rules, record, old.group, new.group, group_pairs)
            record.groups = [part.carry(group) for group in record.groups]
            record.groups += [group for group in in_groups(moved, new) if set(group.values()) != {""}]
            record.type = target


def _retype_references(step: Transition, rules: Rules) -> None:
    names = {old.lower(): new for old, new in rules.types.items()}
    for record in step.records:
        for fields in (record.fields, *record.groups):
            for name, value in fields.items():
                if ("object_type" in name or "component_type" in name) and str(value).lower() in names:
                    fields[name] = names[str(value).lower()]


def _same(one: Value | None, other: Value | None) -> bool:
    if one is None or other is None:
        return one is other
    return str(one).lower() == str(other).lower() or as_number(one) == as_number(other) is not None


@dataclass
class _Part:
    """A record's own fields, or one of its groups."""

    step: Transition
    rules: Rules
    record: Record
    old: dict[str, Field]
    new: dict[str, Field]
    pairs: dict[str, str]

    def carry(self, fields: Fields) -> Fields:
        kind, carried = self.record.type, {}
        for name, value in fields.items():
            if name in self.old and name not in self.pairs and value != "":
                self._drop(name, value)
        for name, to in self.pairs.items():
            value = self._blank(name, to, fields) if fields.get(name, "") == "" else self._given(name, to, fields[name])
            if value != "" or name in fields:
                carried[to] = value
        carried |= {name: value for name, value in fields.items() if name not in self.old}  # a structural rule's
        for place, value in self.rules.filled.items():
            owner, _, name = place.partition("/")
            if owner == kind and name in self.new and carried.get(name, "") == "":
                carried[name] = value
                self.step.note(f"set {kind} {name} to {value}", self.record)
        return carried

    def _drop(self, name: str, value: Value) -> None:
        kind = self.record.type
        if _same(value, self.old[name].default):
            return
        if not listed(self.rules.dropped, f"{kind}/{name}"):
            raise self.step.refusal(self.record, f"that release has no field {name}", "Leave the field blank.")
        self.step.note(f"dropped {kind} {name}, which that release no longer has", self.record)

    def _blank(self, name: str, to: str, fields: Fields) -> Value:
        kind, old, new = self.record.type, self.old[name], self.new[to]
        needed = new.required and not old.required
        if old.default is not None and (needed or not _same(old.default, new.default)):
            if listed(self.rules.new_default, f"{kind}/{name}"):
                self.step.note(f"a blank {kind} {to} now means {new.default}, not {old.default}", self.record)
            elif not _same(value := self._given(name, to, old.default, quiet=True), new.default):
                if value != "":
                    self.step.note(f"wrote the former default, {value}, into the blank {kind} {to}", self.record)
                return value
        elif needed and to == "name":
            return self.step.fresh(f"{kind} 1")
        elif needed and fields.get(to, "") == "" and f"{kind}/{to}" not in self.rules.filled:
            raise self.step.refusal(self.record, f"that release requires {to}", "Fill in the field.")
        return ""

    def _given(self, name: str, to: str, value: Value, quiet: bool = False) -> Value:
        place, new = f"{self.record.type}/{name}", self.new[to]
        if place in self.rules.values:
            table = self.rules.values[place]
            found = next((table[key] for key in table if _same(key, value)), table.get("*"))
        elif new.takes(value):
            return value
        else:
            found = self.rules.choices.get(str(value).lower())
            found = found if found and new.takes(found) else None
        changed: Value
        if found is not None:
            changed = found
        elif new.takes(value) or not self.old[name].takes(value):
            return value  # what its own release refused is for the engine to report
        elif listed(self.rules.blanked, place):
            changed = ""
        elif listed(self.rules.clamped, place) and (number := as_number(value)) is not None:
            changed = new.least if new.least is not None and number < new.least else new.most or number
        else:
            raise self.step.refusal(
                self.record, f"that release does not take {value!r} for {to}", "Choose another value."
            )
        if not quiet and not _same(value, changed):
            self.step.note(f"{self.record.type} {to} {value} became {changed or 'blank'}", self.record)
        return changed
