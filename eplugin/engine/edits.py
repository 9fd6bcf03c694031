"""Changing any field of any object, named as `Type/Name/field`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from eplugin.core.errors import InputError, did_you_mean
from eplugin.engine.model import Model


def apply_edits(model: Model, edits: Mapping[str, float | str]) -> None:
    """Set each field. The name `*` means every object of the type, and a value like `"*1.2"` multiplies."""
    for key, value in edits.items():
        objects, field = find_field(model, key)
        for each in objects:
            each[field] = _new_value(each.data.get(field), value, key, model)
        model.changes.append(f"Set {key} to {value}.")


def names_a_field(model: Model, key: str) -> bool:
    try:
        find_field(model, key)
    except InputError:
        return False
    return True


def find_field(model: Model, key: str) -> tuple[list[Any], str]:
    """The objects that a key names, and the field's name in the schema."""
    written_type, _, rest = key.partition("/")
    name, _, written_field = rest.rpartition("/")
    place = f"edit {key!r}"
    types = {each.lower(): each for each in model.document.keys()}  # noqa: SIM118
    if not written_field or (object_type := types.get(written_type.strip().lower())) is None:
        remedy = f"Write it as Type/Name/field. {did_you_mean(written_type, types.values())}".strip()
        raise InputError(
            f"the model has no {written_type} object, or no field is named", file=model.path, place=place, remedy=remedy
        )
    objects = (
        model.all(object_type) if name.strip() in ("", "*") else [model.require(name.strip(), object_type, object_type)]
    )
    fields = model.document.schema.get_field_names(object_type)
    field = re.sub(r"[^a-z0-9]+", "_", written_field.lower()).strip("_")
    if field not in fields:
        remedy = did_you_mean(field, fields) or f"It has: {', '.join(fields[:12])}."
        raise InputError(f"{object_type} has no field {written_field!r}", file=model.path, place=place, remedy=remedy)
    return objects, field


def _new_value(old: object, value: float | str, key: str, model: Model) -> float | str:
    place = f"edit {key!r}"
    if not isinstance(value, str):
        return int(value) if value == int(value) and isinstance(old, int) else value
    if factor := re.fullmatch(r"\*\s*(\d+\.?\d*(?:e[-+]?\d+)?)", value.strip()):
        if not isinstance(old, int | float):
            remedy = "Give a value, or name only objects that have one."
            raise InputError(
                f"the field is {old or 'blank'}, so it cannot be multiplied",
                file=model.path,
                place=place,
                remedy=remedy,
            )
        return old * float(factor[1])
    if re.search(r"[,;!\r\n]", value):
        raise InputError(
            "a field cannot hold `,`, `;`, `!` or a line break", file=model.path, place=place, remedy="Leave it out."
        )
    return value
