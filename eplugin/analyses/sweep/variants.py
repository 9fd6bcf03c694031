"""Variants of the building and its site: every combination of their axes, or a seeded sample."""

from __future__ import annotations

import itertools
import math
import random
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eplugin.core.errors import InputError, did_you_mean
from eplugin.results.variation import Row
from eplugin.solar.source import GENERATED
from eplugin.study.axes import span
from eplugin.study.study_file import TEMPLATES, Study
from eplugin.study.sweep_table import MOST_RUNS, Sweep

_HOUSE = "house."
Axes = dict[str, tuple[Any, ...] | str]


def in_words(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Variant:
    """`values` go into the study, by column of designs.csv. `shown` holds those that vary, as users read them."""

    values: Row
    shown: Row

    @property
    def label(self) -> str:
        words = {key.removeprefix(_HOUSE): in_words(value) for key, value in self.shown.items()}
        return ", ".join(word if key == "weather" else f"{key} = {word}" for key, word in words.items())

    def applied_to(self, study: Study) -> Study:
        """The study of this variant. A value that is not allowed raises InputError."""
        values = dict(self.values)
        changes: Row = {key: values.pop(key) for key in ("weather", "timestep") if key in values}
        Study.parse({"timestep": changes.get("timestep")})
        if house := {key.removeprefix(_HOUSE): values.pop(key) for key in list(values) if key.startswith(_HOUSE)}:
            study = study.with_house(house)
        edits = {key: value if isinstance(value, str) else float(value) for key, value in values.items()}
        return study.model_copy(update=changes | {"edits": study.edits | edits})


def variants_of(study: Study, sweep: Sweep) -> list[Variant]:
    """At least one: without axes, the study as it stands."""
    axes: Axes = {"weather": sweep.weather, "timestep": sweep.timestep}
    axes |= {f"{_HOUSE}{key}": axis for key, axis in sweep.house.items()} | sweep.edits
    axes = {key: axis for key, axis in axes.items() if axis}
    if not (template := study.template) and any(sweep.house.values()):
        names = " or ".join(f'`model = "{name}"`' for name in TEMPLATES)
        raise InputError(f"[sweep.house] is for {names}", remedy="Use [sweep.edits] for your own model.")
    if template and (odd_keys := sweep.house.keys() - (known := type(template).model_fields).keys()):
        hint = did_you_mean(min(odd_keys), known, 1) or f"Use one of: {', '.join(known)}."
        raise InputError(f"the house has no parameter `{min(odd_keys)}`", place="`sweep.house`", remedy=hint)
    counts = {f"{_HOUSE}{key}" for key in template.COUNTS} if template else set()
    if study.data and (others := axes.keys() - {"weather"}):
        raise InputError(f"`{min(others)}` needs a model, and this study has data", remedy="Leave it out.")
    if odd := [key for key in sweep.edits if key.count("/") < 2]:
        raise InputError(f"the edit {odd[0]!r} names no field", remedy="Write it as Type/Name/field.")
    if sweep.samples and not axes:
        raise InputError("`samples` draws building variants, and none are given", remedy="Leave it out.")
    varying = [key for key, axis in axes.items() if len(axis) > 1]
    weather_names = _short_names(sweep.weather)
    rows = _sample(axes, sweep.samples, sweep.seed, counts) if sweep.samples else _grid(axes)
    return [
        Variant(row, {key: weather_names[row[key]] if key == "weather" else row[key] for key in varying})
        for row in rows
    ]


def _short_names(sources: tuple[str, ...]) -> dict[str, str]:
    stems = [Path(source.removeprefix(GENERATED)).stem for source in sources]
    return {source: stem if stems.count(stem) == 1 else source for source, stem in zip(sources, stems, strict=True)}


def _grid(axes: Axes) -> list[Row]:
    if (count := math.prod(map(len, axes.values()))) > MOST_RUNS:
        cause = f"there are {count:,} building variants, and the limit is {MOST_RUNS:,}"
        raise InputError(cause, remedy="Take fewer values, or draw some with `samples`.")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def _sample(axes: Axes, count: int, seed: int, whole: set[str]) -> list[Row]:
    """A Latin hypercube: each axis is cut into `count` equal parts, and each part is used once."""
    lists_only = not any(isinstance(axis, str) for axis in axes.values())
    if lists_only and count >= math.prod(map(len, axes.values())):
        return _grid(axes)
    draw = random.Random(seed).random  # the one method whose sequence Python keeps from version to version
    rows: dict[tuple[Any, ...], None] = {}
    for _ in range(1000):  # again if some repeat, as values from lists can
        parts = [sorted(range(count), key=lambda _: draw()) for _ in axes]
        for places in zip(*parts, strict=True):
            shares = ((place + draw()) / count for place in places)
            rows[tuple(_at(axes[key], share, key in whole) for key, share in zip(axes, shares, strict=True))] = None
        if len(rows) >= count:
            break
    return [dict(zip(axes, values, strict=True)) for values in list(rows)[:count]]


def _at(axis: tuple[Any, ...] | str, share: float, whole: bool) -> Any:
    if not isinstance(axis, str) or not (ends := span(axis)):
        return axis[int(share * len(axis))]
    factor, low, high = ends
    if whole:
        return math.floor(low + share * (high + 1 - low))
    text = f"{low + share * (high - low):.5g}"
    return f"*{text}" if factor else float(text)
