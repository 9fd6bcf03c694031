"""Sums and peaks over intervals: all that an index needs. Standard library only, so it also runs live."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import compress
from operator import mul, sub, truediv

ENERGY_COLUMNS = (
    "load_kwh",
    "pv_kwh",
    "self_consumed_kwh",
    "imported_kwh",
    "exported_kwh",
    "pv_exported_kwh",
    "other_generation_kwh",
    "charge_kwh",
    "discharge_kwh",
    "curtailed_kwh",
)

NEAR_ZERO = 0.001
"""Grid exchange under this share of the connection capacity counts as none."""
