"""Undoing a fault of idfkit's epJSON reader.

A few object types have numbered fields of their own before a list of like entries: `wavelength_1` before the list of
`wavelength`. idfkit takes those fields for entries, and moves them to the end of the list.
"""

from __future__ import annotations

import json
from typing import Any

MISREAD = (
    "MaterialProperty:GlazingSpectralData",
    "Site:SpectrumData",
    "Table:MultiVariableLookup",
    "ZoneHVAC:HybridUnitaryHVAC",
)


def restore_numbered_fields(document: Any, text: str) -> None:
    """Put such fields back as they are in `text`, from which the document was read."""
    objects = [each for kind in MISREAD if kind in document for each in document[kind]]
    whole = json.loads(text) if objects else {}
    for each in objects:
        written = whole.get(each.obj_type, {}).get(each.name, {})
        if lost := written.keys() - each.data.keys():
            lists = [name for name, value in each.data.items() if isinstance(value, list)]
            each.data.update({name: written[name] for name in lost} | {name: written.get(name, []) for name in lists})
