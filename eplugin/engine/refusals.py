"""Models that need a program which our own host of the engine does not have."""

from __future__ import annotations

from eplugin.core.errors import InputError
from eplugin.engine.expansion import has_templates
from eplugin.engine.model import Model, word

_SURFACES = ("BuildingSurface:Detailed", "Wall:Detailed", "Floor:Detailed", "RoofCeiling:Detailed")


def refuse_what_cannot_run(model: Model) -> None:
    for check in (_python_plugins, _external_interface, _ground, _parametric):
        if found := check(model):
            raise InputError(found[0], file=model.path, remedy=found[1])


def _python_plugins(model: Model) -> tuple[str, str] | None:
    if not model.all("PythonPlugin:Instance"):
        return None
    return (
        "it has PythonPlugin objects, which only the EnergyPlus program hosts",
        "Use `eplugin instrument`, and run the folder that it writes with your EnergyPlus program.",
    )


def _external_interface(model: Model) -> tuple[str, str] | None:
    """The engine runs an imported FMU by itself, and without this object the others only hold their first value."""
    kinds = {word(each, "name_of_external_interface") for each in model.all("ExternalInterface")}
    if not kinds & {"ptolemyserver", "functionalmockupunitexport"}:
        return None
    return (
        "its ExternalInterface object makes EnergyPlus wait for another program (BCVTB or an FMU master)",
        "Run it with that program and give the output to `eplugin analyse`. Or delete that one object: what the "
        "other program would set then keeps its initial value.",
    )


def _ground(model: Model) -> tuple[str, str] | None:
    surfaces = (each for kind in _SURFACES for each in model.all(kind))
    if user := next((each for each in surfaces if "preprocessor" in word(each, "outside_boundary_condition")), None):
        return (
            f"the surface {user.name!r} takes its ground temperatures from the Slab or Basement preprocessor, "
            "which eplugin does not have",
            "Run the model once in EP-Launch on Windows, and give the .expidf file it leaves. Or model the ground with "
            "Foundation:Kiva or Site:GroundDomain objects, and delete the GroundHeatTransfer ones.",
        )
    switches = ("run_slab_preprocessor", "run_basement_preprocessor")
    asked = any(word(each, switch) == "yes" for each in model.all("GroundHeatTransfer:Control") for switch in switches)
    if not model.types("GroundHeatTransfer:") or (has_templates(model) and not asked):  # ExpandObjects removes them
        return None
    return (
        "it has GroundHeatTransfer objects, which are for the Slab and Basement preprocessors, and eplugin has neither",
        "No surface has a preprocessor's boundary condition, so delete those objects.",
    )


def _parametric(model: Model) -> tuple[str, str] | None:
    if not (kinds := model.types("Parametric:")):
        return None
    return (
        f"it has {kinds[0]} objects, so it stands for several models, which the ParametricPreprocessor writes",
        "Delete the Parametric objects, and put a value in each field that starts with `=`. `eplugin sweep` can vary "
        "those fields.",
    )
