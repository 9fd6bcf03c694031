"""Finding the files that a plugin needs, by reading its code and not running it."""

from __future__ import annotations

import ast
import contextlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eplugin.core.errors import InputError
from eplugin.core.files import read_text

_CODE_LIMIT_MB, _LIMIT_MB, _MOST_FILES = 5, 200, 2000
_LONGEST_NAME = 250


@dataclass(frozen=True)
class PluginFiles:
    """`beside` are named from the plugin's folder, and travel with it. `elsewhere` are named by their full path."""

    beside: list[Path]
    elsewhere: list[Path]


def plugin_files(plugin: Path, options: Mapping[str, Any]) -> PluginFiles:
    """The plugin, the modules beside it that it imports, and the files and folders that they or `options` name."""
    read_text(plugin, "plugin file", _CODE_LIMIT_MB)
    home = plugin.parent
    beside: dict[Path, None] = {}
    elsewhere: dict[Path, None] = {}
    waiting = [plugin]

    def follow(text: str, folder: Path) -> None:
        if Path(text).is_absolute():
            elsewhere.update(dict.fromkeys([Path(text)] if os.path.isfile(text) else []))  # noqa: PTH113, it never raises
        else:
            waiting.extend([*_named(text, folder), *_modules(text, home)])

    for text in _texts(options):
        follow(text, home)
    while waiting:
        if (file := waiting.pop()) in beside:
            continue
        beside[file] = None
        if len(beside) > _MOST_FILES:
            break
        for node in _nodes(file) if file == plugin or file.suffix == ".py" else ():
            if isinstance(node, ast.Import):
                waiting.extend(found for each in node.names for found in _modules(each.name, home))
            elif isinstance(node, ast.ImportFrom):
                base = file.parents[min(node.level, len(file.parents)) - 1] if node.level else home
                names = (f"{node.module or ''}.{each.name}".strip(".") for each in node.names)
                waiting.extend(found for name in names for found in _modules(name, base))
            elif isinstance(node, ast.Constant):
                for text in _texts(node.value):
                    follow(text, home)
                    follow(text, file.parent)
    if len(beside) > _MOST_FILES or sum(file.stat().st_size for file in beside) > _LIMIT_MB * 1e6:
        raise InputError(
            f"the files that the plugin names are more than {_MOST_FILES} or over {_LIMIT_MB} MB",
            file=plugin,
            remedy="Move it to a folder that holds only what it needs.",
        )
    return PluginFiles(sorted(beside), sorted(elsewhere))


def _nodes(file: Path) -> Iterator[ast.AST]:
    # Code that does not parse fails in the run, with Python's own message.
    with contextlib.suppress(SyntaxError, ValueError, InputError):
        yield from ast.walk(ast.parse(read_text(file, "plugin file", _CODE_LIMIT_MB)))


def _texts(value: Any) -> Iterator[str]:
    """The strings in a value that could be the name of a file."""
    if isinstance(value, str | Path):
        if str(value).strip("./\\ ") and len(str(value)) <= _LONGEST_NAME and str(value).isprintable():
            yield str(value)
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(each)


def _named(text: str, folder: Path) -> Iterator[Path]:
    path = Path(os.path.normpath(folder / text))
    with contextlib.suppress(OSError):
        if path.is_file():
            yield path
        elif path.is_dir() and not folder.is_relative_to(path):
            yield from (each for each in path.rglob("*") if each.is_file() and each.suffix != ".pyc")


def _modules(dotted: str, folder: Path) -> Iterator[Path]:
    """The files that importing a name from `folder` runs. `package.*` is every module of the package."""
    for part in dotted.split("."):
        if part == "*":
            yield from folder.glob("*.py") if (folder / "__init__.py").is_file() else ()
        if not part.isidentifier():
            return
        with contextlib.suppress(OSError):
            yield from (file for file in (folder / f"{part}.py", folder / part / "__init__.py") if file.is_file())
        folder /= part
