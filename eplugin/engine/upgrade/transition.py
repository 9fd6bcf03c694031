"""One release's step over a model's records: what a structural rule works with, and where changes are listed."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from eplugin.core.errors import InputError
from eplugin.engine.upgrade.definitions import Schema, Value, as_number
from eplugin.engine.upgrade.records import Fields, Record

_NAMES_SHOWN = 3


@dataclass
class Transition:
    """Structural rules run first. They read the old release's fields, and write the new release's."""

    records: list[Record]
    old: Schema
    new: Schema
    path: Path | None
    made: dict[Record, list[Record]] = field(default_factory=dict)
    """Records of the new release, by the record that they follow in the file."""
    removed: set[Record] = field(default_factory=set)
    notes: dict[str, dict[str, None]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.by_type: defaultdict[str, list[Record]] = defaultdict(list)
        for record in self.records:
            self.by_type[record.type].append(record)
        self._taken: set[str] = set()

    def all(self, *types: str) -> list[Record]:
        return [record for kind in types for record in self.by_type.get(kind, ()) if record not in self.removed]

    def find(self, kind: Value, name: Value) -> Record | None:
        """The record of this type and name, both in any letter case."""
        candidates = self.all(self.old.spelling.get(str(kind).lower(), ""))
        return next((record for record in candidates if record.word("name") == str(name).lower()), None)

    def value(self, record: Record, name: str) -> Value:
        """A field, or its default in the old release."""
        default = self.old[record.type].fields[name].default
        return default if record.get(name) == "" and default is not None else record.get(name)

    def number(self, record: Record, name: str) -> float:
        """As `value`, for a number. A blank without a default is 0, as the engine reads it."""
        if (number := as_number(self.value(record, name) or 0)) is None:
            raise self.refusal(record, f"{name} is {record.get(name)!r}, not a number", "Give a number.")
        return number

    def fresh(self, wanted: str) -> str:
        """A name that no object has, and that stays within the engine's 100 characters."""
        if not self._taken:
            self._taken = {record.word("name") for record in self.records}
        name, count = wanted[-100:].strip(), 1
        while name.lower() in self._taken:
            count += 1
            name = f"{wanted[-94:].strip()} {count}"
        self._taken.add(name.lower())
        return name

    def add(self, after: Record, kind: str, *values: Value, groups: list[Fields] | None = None, **named: Value) -> str:
        """Make an object of the new release from values in IDF order and by name, and give its name."""
        record = Record(kind, dict(zip(self.new[kind].fields, values, strict=False)) | named, groups or [])
        self.made.setdefault(after, []).append(record)
        return record.name

    def copy(self, record: Record, suffix: str, **changed: Value) -> str:
        """Make an object like this one, of a type that the release leaves alone, and give its name."""
        return self.add(
            record,
            record.type,
            groups=None,
            **record.fields | changed | {"name": self.fresh(f"{record.name} {suffix}")},
        )

    def note(self, what: str, about: Record | str) -> None:
        """List a change. The same words about many objects make one line."""
        self.notes.setdefault(what, {})[about if isinstance(about, str) else about.name or about.type] = None

    def refusal(self, record: Record, cause: str, remedy: str = "") -> InputError:
        return InputError(
            f"it cannot be carried from EnergyPlus {self.old.label} to {self.new.label}: {cause}",
            file=self.path,
            place=f"{record.type} {record.name}".strip(),
            remedy=f"{remedy or 'Change or remove it.'} Or give --energyplus an install of the model's version.",
        )

    def lines(self) -> list[str]:
        lines = []
        for what, names in self.notes.items():
            more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
            lines.append(f"For {self.new.label}: {what} ({', '.join(list(names)[:_NAMES_SHOWN])}{more}).")
        return lines

    def result(self) -> list[Record]:
        """The records in order. The comments before one that has gone pass to the next."""
        records, lead = [], ""
        for record in self.records:
            kept = [] if record in self.removed else [record]
            if not kept and "!" in record.lead:
                lead += record.lead.rstrip()
            for each in kept + self.made.get(record, []):
                each.lead, lead = lead + ("\n" if lead else "") + each.lead, ""
                records.append(each)
        return records
