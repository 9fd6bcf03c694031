"""The house's surfaces. Seen from the street, x runs to the right, y from the front to the back, and z up."""

from __future__ import annotations

import math
from dataclasses import dataclass

from eplugin.engine.house.description import SIDES, Description

Point = tuple[float, float, float]
_WINDOW_HEIGHT = 0.5  # of the storey's, unless the window would then be too wide
_WINDOW_WIDTH = 0.95
_OVERHANG_GAP_M = 0.1


@dataclass(frozen=True)
class Face:
    """`corners` run counter-clockwise, seen from outside. `part` is wall, party_wall, window, roof and so on."""

    name: str
    part: str
    side: str
    corners: tuple[Point, ...]

    @property
    def area_m2(self) -> float:
        pairs = list(zip(self.corners, self.corners[1:] + self.corners[:1], strict=True))
        return math.hypot(*(sum(a[i] * b[i - 1] - a[i - 1] * b[i] for a, b in pairs) for i in range(3))) / 2


@dataclass(frozen=True)
class Form:
    faces: tuple[Face, ...]
    volume_m3: float

    def of(self, part: str, side: str | None = None) -> list[Face]:
        return [face for face in self.faces if face.part == part and side in (None, face.side)]

    def area_m2(self, part: str, side: str | None = None) -> float:
        """Walls count without their windows."""
        return sum(face.area_m2 for face in self.of(part, side)) - (
            self.area_m2("window", side) if part == "wall" else 0
        )


def form_of(house: Description) -> Form:
    width = math.sqrt(house.footprint_m2 * house.aspect_ratio)
    depth, eaves = house.footprint_m2 / width, house.storeys * house.storey_height_m
    bottom = -house.storey_height_m * house.basement
    plan = [(0.0, 0.0), (width, 0.0), (width, depth), (0.0, depth)]
    roofs, tops, attic_m3 = _roof(house, width, depth, eaves)
    faces = [Face("Floor", "floor", "", tuple((x, y, bottom) for x, y in reversed(plan))), *roofs]
    for side, left, right in zip(SIDES, plan, plan[1:] + plan[:1], strict=True):
        shared, name = side in house.party_walls, side.title()
        top = tops.get(side, ((*right, eaves), (*left, eaves)))
        outline = (top[-1], (*left, 0.0), (*right, 0.0), *top[:-1])
        faces.append(Face(f"{name} Wall", "party_wall" if shared else "wall", side, outline))
        if house.basement:
            outline = ((*left, 0.0), (*left, bottom), (*right, bottom), (*right, 0.0))
            faces.append(Face(f"{name} Basement Wall", "party_wall" if shared else "basement_wall", side, outline))
        if not shared:
            faces += _openings(house, side, left, right)
    return Form(tuple(faces), house.floor_area_m2 * house.storey_height_m + attic_m3)


def _roof(
    house: Description, width: float, depth: float, eaves: float
) -> tuple[list[Face], dict[str, tuple[Point, ...]], float]:
    """Its faces; the top edge, from right to left, of each wall that rises past the eaves; and the volume under it."""
    slope = 0 if house.roof == "flat" else math.tan(math.radians(house.roof_pitch))
    a, b, c, d = (0.0, 0.0, eaves), (width, 0.0, eaves), (width, depth, eaves), (0.0, depth, eaves)
    outlines: dict[str, tuple[Point, ...]]
    tops: dict[str, tuple[Point, ...]] = {}
    if house.roof in ("flat", "shed"):
        rise = depth * slope
        c, d = (width, depth, eaves + rise), (0.0, depth, eaves + rise)
        outlines, tops = {"front": (d, a, b, c)}, {"right": (c, b), "back": (d, c), "left": (a, d)}
        volume = width * depth * rise / 2
    elif house.roof == "gable":
        rise = depth / 2 * slope
        left, right = (0.0, depth / 2, eaves + rise), (width, depth / 2, eaves + rise)
        outlines = {"front": (left, a, b, right), "back": (right, c, d, left)}
        tops, volume = {"right": (c, right, b), "left": (a, left, d)}, width * depth * rise / 2
    else:
        run = min(width, depth) / 2
        rise = run * slope
        over_a, over_b, over_c, over_d = (
            (x, y, eaves + rise)
            for x, y in ((run, run), (width - run, run), (width - run, depth - run), (run, depth - run))
        )
        outlines = {
            "front": (over_a, a, b, over_b),
            "right": (over_b, b, c, over_c),
            "back": (over_c, c, d, over_d),
            "left": (over_d, d, a, over_a),
        }
        # A face under a ridge of no length is a triangle.
        outlines = {side: each[: 3 + (math.dist(each[0], each[3]) > 0.02)] for side, each in outlines.items()}
        volume = run * rise * (max(width, depth) - 2 * run / 3)
    names = {side: f"{side.title()} Roof" if len(outlines) > 1 else "Roof" for side in outlines}
    return [Face(names[side], "roof", side, each) for side, each in outlines.items()], tops, volume


def _openings(house: Description, side: str, left: tuple[float, float], right: tuple[float, float]) -> list[Face]:
    """A window in the middle of each storey's wall, with its overhang."""
    share, reach = house.value(f"window_to_wall_{side}"), house.value(f"overhang_{side}_m")
    high = max(min(_WINDOW_HEIGHT, math.sqrt(share)), share / _WINDOW_WIDTH)
    if share < 1e-4:  # the engine merges corners that are under a centimetre apart
        return []
    along_x, along_y, length = right[0] - left[0], right[1] - left[1], math.dist(left, right)

    def at(along: float, z: float, out_m: float = 0.0) -> Point:
        return (
            left[0] + along * along_x + out_m * along_y / length,
            left[1] + along * along_y - out_m * along_x / length,
            z,
        )

    faces, start, end = [], (1 - share / high) / 2, (1 + share / high) / 2
    for storey in range(house.storeys):
        sill, head = (house.storey_height_m * (storey + (1 + sign * high) / 2) for sign in (-1, 1))
        corners = (at(start, head), at(start, sill), at(end, sill), at(end, head))
        faces.append(Face(f"{side.title()} Window {storey + 1}", "window", side, corners))
        if reach >= 0.02:
            z = head + _OVERHANG_GAP_M
            corners = (at(0, z), at(0, z, reach), at(1, z, reach), at(1, z))
            faces.append(Face(f"{side.title()} Overhang {storey + 1}", "overhang", side, corners))
    return faces
