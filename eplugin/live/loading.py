"""Making plugins from their description in a study file."""

from __future__ import annotations

import sys
import types
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from eplugin.core.errors import InputError, PluginError, did_you_mean
from eplugin.core.files import read_text
from eplugin.live import control
from eplugin.live.builtin import Recorder
from eplugin.live.plugin import Meter, Plugin, Variable

_LIMIT_MB = 5


class Recipe(NamedTuple):
    """How to make a plugin in another process, as plain data. Without a file, the class is one of ours."""

    file: str | None
    class_name: str | None
    options: dict[str, Any]


def make_plugin(recipe: Recipe) -> Plugin:
    """The plugin that a recipe describes."""
    if recipe.file:
        return _from_file(Path(recipe.file), recipe.class_name, recipe.options)
    if recipe.class_name == "Recorder":
        sensors = recipe.options["sensors"].items()
        return Recorder(
            **{name: Meter(it["meter"]) if it["meter"] else Variable(it["variable"], it["key"]) for name, it in sensors}
        )
    plugin: Plugin = getattr(control, str(recipe.class_name))(**recipe.options)
    return plugin


def _from_file(file: Path, class_name: str | None, options: Mapping[str, Any]) -> Plugin:
    """An instance of a Plugin subclass in a Python file. The class may go unnamed if the file defines only one."""
    source = read_text(file, "plugin file", _LIMIT_MB)
    module = types.ModuleType(f"eplugin_user_{file.stem}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    if sys.path[:1] != [str(file.parent)]:
        sys.path.insert(0, str(file.parent))  # as Python does for a script
    try:
        exec(compile(source, file, "exec"), vars(module))
    except Exception as error:
        raise PluginError.caught(f"{file} failed to load", error) from error
    classes = {
        name: value
        for name, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, Plugin) and value.__module__ == module.__name__
    }
    if class_name is None and len(classes) == 1:
        (class_name,) = classes
    if class_name not in classes:
        cause = f"it defines no Plugin subclass {class_name!r}" if class_name else "it must define one Plugin subclass"
        remedy = did_you_mean(class_name or "", classes) or f"Set `class` to one of: {', '.join(classes)}."
        raise InputError(cause, file=file, remedy=remedy if classes else "Derive a class from eplugin.Plugin.")
    try:
        return classes[class_name](**options)
    except Exception as error:
        if isinstance(error, TypeError) and error.__traceback__ and not error.__traceback__.tb_next:
            raise InputError(str(error), file=file, remedy="Check the plugin's `options`.") from None
        raise PluginError.caught(f"{class_name} failed to start", error) from error
