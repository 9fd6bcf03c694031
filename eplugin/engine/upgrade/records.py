"""A model as a list of records with named fields, read from and written to IDF or epJSON."""

from __future__ import annotations

import itertools
import json
import re
from dataclasses import dataclass, field

from eplugin.engine.upgrade.definitions import Definition, Schema, Value

Fields = dict[str, Value]

_OBJECT = re.compile(r"((?:\s++|![^\n]*+)*+)((?:[^;!]++|![^\n]*+)*+;(?:[^\S\n]*+![^\n]*+)?)")
_COMMENT = re.compile(r"![^\n]*")


@dataclass(eq=False)
class Record:
    """One object. A field written blank is kept as "", since the engine can tell it from one left off the end."""

    type: str
    fields: Fields
    groups: list[Fields] = field(default_factory=list)
    lead: str = "\n\n"
    """The comments and space before it."""
    text: str = ""
    as_read: tuple[str, list[Value]] | None = None
    """The type and values that `text` stands for."""

    @property
    def name(self) -> str:
        return str(self.get("name"))

    def get(self, name: str) -> Value:
        return self.fields.get(name, "")

    def word(self, name: str) -> str:
        return str(self.get(name)).lower()

    def values(self, definition: Definition) -> list[Value]:
        """The fields in IDF order, as far as the last that is given."""
        slots = [self.fields.get(name) for name in definition.fields]
        slots += [group.get(name) for group in self.groups for name in definition.group]
        while slots and slots[-1] is None:
            slots.pop()
        return ["" if value is None else value for value in slots]


def in_groups(values: list[Value], definition: Definition) -> list[Fields]:
    size = len(definition.group)
    starts = range(0, len(values), size) if size else ()
    return [dict(zip(definition.group, values[at : at + size], strict=False)) for at in starts]


def read_idf(text: str, schema: Schema) -> tuple[list[Record], str]:
    """The records, and the comments after the last one."""
    records, end = [], 0
    while found := _OBJECT.match(text, end):
        end = found.end()
        kind, *words = (word.strip() for word in _COMMENT.sub("", found[2]).rstrip()[:-1].split(","))
        if not kind:
            continue
        kind = schema.spelling.get(kind.lower(), kind)
        if kind not in schema:
            records.append(Record(kind, {}))
            continue
        definition, values = schema[kind], list[Value](words)
        fields = dict(zip(definition.fields, values, strict=False))
        groups = in_groups(values[len(fields) :], definition)
        records.append(Record(kind, fields, groups, found[1], found[2], (kind, values)))
    return records, text[end:]


def write_idf(records: list[Record], tail: str, schema: Schema) -> str:
    """An object whose values stand where they stood keeps its text. Any other keeps its remarks, above it."""
    parts = []
    for record in records:
        definition = schema[record.type]
        values = record.values(definition) or [""]
        if record.as_read == (record.type, values):
            parts.append(record.lead + record.text)
            continue
        repeats = (f"{name} {count}" for count in itertools.count(1) for name in definition.group)
        labels = itertools.chain(definition.fields, repeats if definition.group else ())
        lines = [remark for remark in _COMMENT.findall(record.text) if not remark.startswith("!-")]
        lines.append(f"{record.type},")
        for at, (value, label) in enumerate(zip(values, labels, strict=False), 1):
            written = f"{value}{';' if at == len(values) else ','}"
            lines.append(f"    {written:<24} !- {label.replace('_', ' ').title()}")
        parts.append(record.lead + "\n".join(lines))
    return "".join(parts) + tail


def read_epjson(text: str, schema: Schema) -> list[Record]:
    records = []
    for kind, objects in json.loads(text).items():
        for name, fields in objects.items():
            groups = []
            if kind in schema:
                groups = fields.pop(schema[kind].group_key, [])
                if schema[kind].named:
                    fields[next(iter(schema[kind].fields))] = name
            # These count IDF fields, so they would be stale.
            kept = {key: value for key, value in fields.items() if not key.startswith("idf_max_")}
            records.append(Record(kind, kept, groups))
    return records


def write_epjson(records: list[Record], schema: Schema) -> str:
    def given(fields: Fields) -> Fields:
        return {name: value for name, value in fields.items() if value != ""}

    types: dict[str, dict[str, object]] = {}
    for record in records:
        definition, objects = schema[record.type], types.setdefault(record.type, {})
        body: dict[str, object] = {**given(record.fields)}
        if record.groups:
            body[definition.group_key] = [given(group) for group in record.groups]
        name = body.pop(next(iter(definition.fields)), "") if definition.named else f"{record.type} {len(objects) + 1}"
        objects[str(name)] = body
    return json.dumps(types)
