"""The surfaces of a model that could carry modules."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

from idfkit.scene import get_scene

from eplugin.engine.model import Model


@dataclass(frozen=True, kw_only=True)
class Surface:
    """Azimuth is true, clockwise from north, after the building's and the zone's rotation. Area is net of openings."""

    name: str
    kind: str
    zone: str
    tilt: float
    azimuth: float
    area_m2: float


def exterior_surfaces(model: Model) -> list[Surface]:
    """Walls and roofs that face outdoors, and shading surfaces. Only surfaces given by their vertices are known."""
    placed = get_scene(model.document).surfaces
    openings = defaultdict[str, float](float)
    for each in placed:
        if each.parent_surface and not each.is_shading:
            openings[each.parent_surface.lower()] += each.area
    return [
        Surface(
            name=each.name,
            kind="shading" if each.is_shading else each.surface_type.lower(),
            zone="" if each.is_shading else each.zone,
            tilt=math.degrees(math.acos(max(-1.0, min(1.0, each.normal.z)))),
            azimuth=round(math.degrees(math.atan2(each.normal.x, each.normal.y)), 9) % 360,
            area_m2=each.area - openings[each.name.lower()],
        )
        for each in placed
        if each.is_shading or (each.boundary.lower() == "outdoors" and not each.parent_surface)
    ]
