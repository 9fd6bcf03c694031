"""What each release's schema says of an object type, cut down to what an upgrade needs."""

from __future__ import annotations

import contextlib
import functools
import gzip
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import idfkit
import orjson

from eplugin.core.errors import InputError
from eplugin.core.files import cache_folder, new_file
from eplugin.core.version import VERSION
from eplugin.engine.installs import Version

Value = str | float


def as_number(value: Value) -> float | None:
    try:
        return float(value)
    except ValueError:
        return None


@dataclass(frozen=True)
class Field:
    default: Value | None
    required: bool
    numeric: bool
    choices: list[str] | None
    """The words that it takes, in lower case. None where a text field takes any."""
    least: float | None
    most: float | None

    def takes(self, value: Value) -> bool:
        if self.numeric and (number := as_number(value)) is not None:
            return (self.least is None or number >= self.least) and (self.most is None or number <= self.most)
        word = str(value).lower()
        if self.numeric and word in ("autosize", "autocalculate"):  # the engine takes either for the other
            return self.choices != []
        return self.choices is None or word in self.choices


@dataclass(frozen=True)
class Definition:
    """An object type: its fields in IDF order, then the group of fields that repeats."""

    fields: dict[str, Field]
    group: dict[str, Field]
    group_key: str
    named: bool


class Schema:
    """The definitions of one release. Reading a whole schema is slow, so the short form is kept in the cache."""

    def __init__(self, version: Version) -> None:
        self.version, self.label = version, f"{version[0]}.{version[1]}"
        self._plain = _cached(version)
        self._built: dict[str, Definition] = {}
        self.spelling = {name.lower(): name for name in self._plain}

    def __contains__(self, object_type: str) -> bool:
        return object_type in self._plain

    def __getitem__(self, object_type: str) -> Definition:
        if object_type not in self._built:
            fields, group, key, named = self._plain[object_type]
            built = ({name: Field(**each) for name, each in part} for part in (fields, group))
            self._built[object_type] = Definition(next(built), next(built), key, named)
        return self._built[object_type]

    def same(self, other: Schema, object_type: str) -> bool:
        return bool(self._plain.get(object_type) == other._plain.get(object_type))


schema = functools.cache(Schema)


def _cached(version: Version) -> Any:
    folder = "V{}-{}-{}".format(*version)
    kept = cache_folder("schemas") / f"{VERSION}-{idfkit.__version__}-{folder}.json"
    with contextlib.suppress(OSError, ValueError):
        return orjson.loads(kept.read_bytes())
    source = Path(idfkit.__file__).parent / "schemas" / folder / "Energy+.schema.epJSON.gz"
    types = orjson.loads(gzip.decompress(source.read_bytes()))["properties"]
    text = orjson.dumps({name: _shorten(each) for name, each in types.items()})
    with contextlib.suppress(OSError, InputError), new_file(kept, replace=True) as scratch:
        scratch.write_bytes(text)
    return orjson.loads(text)


def _shorten(whole: Any) -> Any:
    body, order = next(iter(whole["patternProperties"].values())), whole["legacy_idd"]
    key = order.get("extension", "")
    items = body.get("properties", {}).get(key, {}).get("items", {})

    def part(names: list[str], holder: Any) -> Any:
        known = {"name": whole.get("name", {}), **holder.get("properties", {})}
        return [(name, vars(_field(known.get(name, {}), name in holder.get("required", ())))) for name in names]

    return part(order["fields"], body), part(order.get("extensibles", []), items), key, "name" in whole


def _field(whole: Any, required: bool) -> Field:
    forms = whole.get("anyOf", [whole])
    number = next((form for form in forms if form.get("type") in ("number", "integer")), None)
    text: Any = next((form for form in forms if form.get("type", "string") == "string"), {"enum": []})
    choices = sorted(str(word).lower() for word in text["enum"] if word != "") if "enum" in text else None

    def bound(name: str, inwards: float) -> float | None:
        limit, exclusive = (number or {}).get(name), (number or {}).get(f"exclusive{name.title()}", False)
        if not isinstance(exclusive, bool):
            limit, exclusive = exclusive, True
        return None if limit is None else math.nextafter(limit, inwards) if exclusive else float(limit)

    required = required or bool(whole.get("is_required"))
    least, most = bound("minimum", math.inf), bound("maximum", -math.inf)
    return Field(whole.get("default"), required, number is not None, choices, least, most)
