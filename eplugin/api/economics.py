"""Tariffs, and investment figures without a simulation."""

from __future__ import annotations

import os
from typing import Any

from eplugin.core.errors import InputError
from eplugin.core.files import StrPath, new_file
from eplugin.core.settings import read_toml
from eplugin.economics import estimate as yearly
from eplugin.economics.catalogue import load_tariff, preset_names, tariff_toml
from eplugin.economics.settings import Economics
from eplugin.study.outcome import FORMAT, Outcome


def tariffs(name: StrPath | None = None, *, output: StrPath | None = None) -> Outcome:
    """List the presets, or give one tariff: a preset, a TOML file or a URDB JSON file.

    The list is `summary["tariffs"]`. One tariff is `summary["tariff"]`, and `files["tariff.toml"]` is its text as a
    file that stands alone, which is also written to `output` if given.
    """
    summary = {"format": FORMAT, "kind": "tariffs"}
    if name is None:
        if output is not None:
            raise InputError("no tariff is named to copy", remedy="Name a preset or a file; `eplugin tariffs` lists them.")
        listed = {"title", "year", "currency", "sources", "examples"}
        presets = [{"name": one, **load_tariff(one).model_dump(mode="json", include=listed)} for one in preset_names()]
        return Outcome({**summary, "tariffs": presets})
    tariff = load_tariff(os.fspath(name))
    text = tariff_toml(tariff)
    if output is not None:
        if not os.fspath(output).lower().endswith(".toml"):
            raise InputError("a tariff is written as TOML", file=output, remedy="Give a name that ends in .toml.")
        with new_file(output) as scratch:
            scratch.write_text(text, encoding="utf-8")
    return Outcome({**summary, "tariff": tariff.model_dump(mode="json")}, files={"tariff.toml": text})


def estimate(file: StrPath | None = None, **settings: Any) -> Outcome:
    """Investment figures from yearly energies and an assumed self-consumed share.

    `settings` are `pv_kwp`, `pv_kwh`, `self_consumed_share`, optionally `load_kwh` and `period_shares`, and any key of
    a study's `[economics]`. They override the `[estimate]` and `[economics]` tables of the TOML `file`.
    """
    tables = _tables(file) if file is not None else {"estimate": {}, "economics": {}}
    for key, value in settings.items():
        if value is not None:
            tables["estimate" if key in yearly.YearlyEnergy.model_fields else "economics"][key] = value
    if settings.get("tariff") is not None:
        # A path that is given here is from the working folder, not from the file's.
        tables["economics"]["tariff"] = Economics.parse({"tariff": settings["tariff"]}).tariff
    economics = Economics.parse(tables["economics"], file)
    energy = yearly.YearlyEnergy.parse(tables["estimate"], file)
    found = yearly.estimate(energy, economics)
    inputs = energy.model_dump(mode="json", exclude_none=True)
    return Outcome(
        {"format": FORMAT, "kind": "estimate", "estimate": inputs, "economics": found.summary, "warnings": found.warnings},
        found.tables,
        study={"format": 1, "estimate": inputs, "economics": economics.model_dump(mode="json", exclude_none=True)},
    )


def _tables(file: StrPath) -> dict[str, dict[str, Any]]:
    values = read_toml(file, "study file")
    if values.get("format") != 1:
        raise InputError("`format` must be 1", file=file, remedy="Start the file with `format = 1`.")
    tables = {name: values.get(name, {}) for name in ("estimate", "economics")}
    if not any(tables.values()) or not all(isinstance(table, dict) for table in tables.values()):
        raise InputError("there is no [estimate] or [economics] table", file=file, remedy="Check the headings.")
    return tables
