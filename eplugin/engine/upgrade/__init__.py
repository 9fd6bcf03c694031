"""Carrying a model from one EnergyPlus release to another. docs/versions.md gives the method and its limits."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from eplugin.engine.installs import Version
    from eplugin.engine.model import Model


def convert(model: Model, version: Version) -> Model:
    """The model as `version` reads it, with lines on what changed added to `changes`."""
    if model.version[:2] == version[:2]:
        return model
    from eplugin.engine.upgrade.chain import carry_model

    return carry_model(model, version)
