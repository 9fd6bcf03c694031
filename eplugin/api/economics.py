"""Tariffs, and investment figures without a simulation."""

from __future__ import annotations

import os
from typing import Any

from eplugin.api.result import Result, make_result
from eplugin.core.errors import InputError
from eplugin.core.files import StrPath, new_file
from eplugin.core.folder import FORMAT, Outcome
from eplugin.core.records import Json
from eplugin.core.settings import read_toml
from eplugin.economics import estimate as yearly
from eplugin.economics.catalogue import load_tariff, preset_names, tariff_toml
from eplugin.economics.economics_table import Economics, without_rivals
from eplugin.results.summaries import EstimateSummary
from eplugin.study.keywords import keys_of, takes
from eplugin.study.solar_parameters import EstimateOptions


def tariffs(name: StrPath | None = None, *, output: StrPath | None = None) -> Json:
    """List the presets, or give one tariff: a preset, a TOML file or a URDB JSON file.

    The list is under "tariffs". One tariff is under "tariff", and "toml" is its text as a file that stands alone,
    which is also written to `output` if given.
    """
    if name is None:
        if output is not None:
            raise InputError("no tariff is named to copy", remedy="Name a preset or a file.")
        listed = {"title", "year", "currency", "sources", "examples"}
        presets = [{"name": one, **load_tariff(one).model_dump(mode="json", include=listed)} for one in preset_names()]
        return {"format": FORMAT, "tariffs": presets}
    tariff = load_tariff(os.fspath(name))
    text = tariff_toml(tariff)
    if output is not None:
        if not os.fspath(output).lower().endswith(".toml"):
            raise InputError("a tariff is written as TOML", file=output, remedy="Give a name that ends in .toml.")
        with new_file(output) as scratch:
            scratch.write_text(text, encoding="utf-8")
    return {"format": FORMAT, "tariff": tariff.model_dump(mode="json"), "toml": text}


@takes(EstimateOptions, *Economics.model_fields)
def estimate(file: StrPath | None = None, *, output: StrPath | None = None, **keys: Any) -> Result:
    """Investment figures from yearly energies and an assumed self-consumed share.

    `keys` are `pv_kwp`, `pv_kwh`, `self_consumed_share`, optionally `load_kwh` and `period_shares`, and any key of a
    study's `[economics]`. They override the `[estimate]` and `[economics]` tables of the TOML `file`. Nothing is saved
    without `output`.
    """
    keys = keys_of(EstimateOptions, keys)
    energies = keys.pop("estimate", {})
    if "tariff" in keys:  # a path that is given here is from the working folder, not from the file's
        keys["tariff"] = Economics.parse({"tariff": keys["tariff"]}).tariff
    tables = _tables(file) if file is not None else {"estimate": {}, "economics": {}}
    if not tables["estimate"] and not energies:
        remedy = "Give --pv-kwp, --pv-kwh and --self-consumed-share, or a file with an [estimate] table."
        raise InputError("no yearly energies are given", file=file, remedy=remedy)
    energy = yearly.YearlyEnergy.parse(tables["estimate"] | energies, file)
    economics = Economics.parse(without_rivals(tables["economics"], keys) | keys, file)
    found = yearly.estimate(energy, economics)
    inputs = energy.model_dump(mode="json", exclude_none=True)
    summary = EstimateSummary(kind="estimate", estimate=inputs, economics=found.summary, warnings=found.warnings)
    study = {"format": 1, "estimate": inputs, "economics": economics.model_dump(mode="json", exclude_none=True)}
    return make_result(Outcome(summary, found.tables, study), output)


def _tables(file: StrPath) -> dict[str, Json]:
    values = read_toml(file, "study file")
    if values.get("format", 1) != 1:
        raise InputError("`format` is not 1, which this eplugin reads", file=file, remedy="Upgrade eplugin.")
    tables = {name: values.get(name, {}) for name in ("estimate", "economics")}
    if not any(tables.values()) or not all(isinstance(table, dict) for table in tables.values()):
        raise InputError("there is no [estimate] or [economics] table", file=file, remedy="Check the headings.")
    # A whole study may lend its [economics]; in a file of its own, another key is a slip.
    if "estimate" in values and (stray := values.keys() - {"format", *tables}):
        remedy = "Move it under [estimate] or [economics]."
        raise InputError(f"unknown key `{min(stray)}`", file=file, remedy=remedy)
    return tables
