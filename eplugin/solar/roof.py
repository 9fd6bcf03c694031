"""Rows of modules on a flat roof, after section 2.7 of Johansson and Karlsson (2015)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import pandas as pd
from pydantic import Field

from eplugin.core.settings import Settings

_Metres = Annotated[float, Field(gt=0, le=10_000)]
_Tilt = Annotated[float, Field(ge=0, le=80)]
_ROUNDING = 1e-9


class Roof(Settings):
    """A roof's rectangular `blocks` (east-west by north-south, in m), or a system's `kwp`, and the layouts to try.

    The defaults are the thesis's: its module, and the sun altitude behind its row factors for Sweden.
    """

    blocks: tuple[tuple[_Metres, _Metres], ...] = Field(default=(), max_length=1000)
    kwp: float | None = Field(default=None, gt=0, le=1e6)
    tilts: tuple[_Tilt, ...] = Field(default=(0, 15, 30, 45), max_length=100)
    east_west_tilt: float = Field(default=15, ge=0, le=20)
    module_wp: float = Field(default=260, ge=5, le=2000)
    module_width_m: float = Field(default=1.65, ge=0.1, le=5)
    module_slope_m: float = Field(default=0.99, ge=0.1, le=5)
    sun_altitude: float = Field(default=11.3, ge=1, le=90)
    sun_offset: float = Field(default=0, ge=0, le=90)


@dataclass(frozen=True)
class Rows:
    """One layout. An east-west one is made of ridges: pairs of rows back to back, with no gap."""

    roof: Roof
    facing: Literal["equator", "east-west"]
    tilt: float

    @property
    def depth_m(self) -> float:
        """The ground under a row: d = hyp·cos(tilt)."""
        return self.roof.module_slope_m * math.cos(math.radians(self.tilt))

    @property
    def gap_m(self) -> float:
        """The shadow behind a row: D = hyp·sin(tilt)·cos(sun offset) / tan(sun altitude), equation 10."""
        if self.facing == "east-west":
            return 0.0
        tilt, altitude, offset = map(math.radians, (self.tilt, self.roof.sun_altitude, self.roof.sun_offset))
        return self.roof.module_slope_m * math.sin(tilt) * math.cos(offset) / math.tan(altitude)

    def modules_on(self, east_west_m: float, north_south_m: float) -> int:
        """How many modules fit on a rectangle. The last row needs no gap behind it."""
        paired = self.facing == "east-west"
        along, across = (north_south_m, east_west_m) if paired else (east_west_m, north_south_m)
        rows = math.floor((across + self.gap_m) / (self.depth_m + self.gap_m) + _ROUNDING)
        return math.floor(along / self.roof.module_width_m + _ROUNDING) * (rows - rows % 2 if paired else rows)

    def area_m2(self, modules: int) -> float:
        """The rectangle that holds `modules` in rows of √modules, rounded up to whole modules, rows and ridges."""
        in_a_row = math.ceil(math.sqrt(modules))
        rows = math.ceil(modules / in_a_row)
        rows += rows % 2 if self.facing == "east-west" else 0
        return ((rows - 1) * self.gap_m + rows * self.depth_m) * in_a_row * self.roof.module_width_m


def layouts(roof: Roof) -> pd.DataFrame:
    """A row for each layout: its spacing, what fits on the blocks, and the area that `kwp` needs."""
    table = []
    for rows in [*(Rows(roof, "equator", tilt) for tilt in roof.tilts), Rows(roof, "east-west", roof.east_west_tilt)]:
        row = {"facing": rows.facing, "tilt": rows.tilt, "row_gap_m": rows.gap_m}
        row |= {"row_pitch_m": rows.gap_m + rows.depth_m, "row_factor": rows.gap_m / roof.module_slope_m}
        if roof.blocks:
            fit = sum(rows.modules_on(*block) for block in roof.blocks)
            row |= {"modules_that_fit": fit, "kwp_that_fits": fit * roof.module_wp / 1000}
        if roof.kwp:
            needed = max(math.ceil(roof.kwp * 1000 / roof.module_wp - _ROUNDING), 1)
            row |= {"modules_needed": needed, "area_needed_m2": rows.area_m2(needed)}
        table.append(row)
    return pd.DataFrame(table)
