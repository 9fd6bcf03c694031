"""Options as Python callers know them: laid into a study's tables, shown by `help`, and named in messages."""

from __future__ import annotations

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from eplugin.core.errors import InputError, did_you_mean
from eplugin.core.records import Json
from eplugin.study import parameters, solar_parameters
from eplugin.study.parameters import declared

F = TypeVar("F", bound=Callable[..., Any])

_FLAG = re.compile(
    r"""`[^`]*`|'[^' ]*'|(?<![\w-])(--[a-z][a-z0-9-]*|-[wo])(?![\w-])"""
    r"""(?: ("[^"]+"|[^\s,;()]*[^\s,;().]))?"""
)
_NOT_DECLARED = {"-w": "weather", "-o": "output", "--repair": "repair", "--fill-from": "fill_from"}


def keys_of(options: type, given: Mapping[str, object], *, swept: bool = False) -> Json:
    """A function's keywords as tables. A keyword goes over the same key in a table, and None is not given.

    With `swept`, those that can be an axis go to `[sweep]`.
    """
    flags = {name: parameter for name, (_, parameter) in declared(options).items()}
    if not isinstance(given.get("pv", ""), str):
        flags.pop("pv", None)  # not a column's name, but the table [pv]
    keys: Json = {name: value for name, value in given.items() if name not in flags and value is not None}
    for name, parameter in flags.items():
        if (value := given.get(name)) is not None:
            key = f"sweep.{name}" if swept and (parameter.axis or name == "timestep") else parameter.key
            if isinstance(value, Mapping):  # the table that the option's key is in
                key = name if key.startswith(f"{name}.") else key.removesuffix(".file")
            _place(keys, key.split("."), value)
    return keys


def _place(table: Json, path: list[str], value: object) -> None:
    name, *rest = path
    if not rest:
        table[name] = value
        return
    inner = table.get(name) or {}
    table[name] = dict(inner) if isinstance(inner, Mapping) else {"file": inner}  # the caller's dict stays as it is
    _place(table[name], rest, value)


def takes(options: type, *others: str) -> Callable[[F], F]:
    """Spell out a function's `**options` for `help` and `inspect`. `others` are further keys that it passes on."""

    def spell_out(function: F) -> F:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        names = [name for name in options.__annotations__ if name not in signature.parameters]
        keywords = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in names]
        accepted = {*(each.name for each in own), *names, *others}

        @functools.wraps(function)
        def checked(*arguments: Any, **given: Any) -> Any:
            if unknown := given.keys() - accepted:
                raise InputError(
                    f"unknown key `{min(unknown)}`", remedy=did_you_mean(min(unknown), [*names, *others], 1)
                )
            return function(*arguments, **given)

        lines = [f"    {name}: {as_keywords(each.help)}" for name, (_, each) in declared(options).items()]
        checked.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", "Options:", *lines])
        vars(checked).update(__signature__=signature.replace(parameters=[*own, *keywords]), keywords=accepted)
        return checked  # type: ignore[return-value]

    return spell_out


@functools.cache
def _keywords() -> dict[str, tuple[str, list[str]]]:
    """Each flag's keyword and its choices."""
    groups = [each for module in (parameters, solar_parameters) for each in vars(module).values()]
    known = {flag: (name, list[str]()) for flag, name in _NOT_DECLARED.items()}
    for group in (each for each in groups if hasattr(each, "__optional_keys__")):
        for name, (_, each) in declared(group).items():
            known |= {flag: (name, each.metavar.split("|")) for pair in each.flags(name) for flag in pair.split("/")}
    return known


def as_keywords(text: str) -> str:
    """A message that names flags, with the keywords in their place: `--tz UTC` becomes `tz="UTC"`."""

    def keyword(found: re.Match[str]) -> str:
        if found[1] not in _keywords():
            return found[0]
        (name, choices), word = _keywords()[found[1]], found[2] or ""
        if word in _keywords():
            return f"`{name}=` {as_keywords(word)}"
        if word and word != "UTC" and re.fullmatch(r"[A-Z:_]{3,}(\.epw)?", word):
            return f"`{name}=`"
        if word and (word in choices or word == "UTC" or re.search(r'["/=\d]', word)):
            key, is_pair, value = word.strip('"').rpartition("=")
            written = value if re.fullmatch(r"-?[\d.]+", value) else f'"{value}"'
            return f'`{name}={{"{key}": {written}}}`' if is_pair else f"`{name}={written}`"
        return f"`{name}={'False' * found[1].startswith('--no-')}` {word}".strip()

    return _FLAG.sub(keyword, text)


def for_python(function: F) -> F:
    """The function with errors that name keywords, not flags."""

    @functools.wraps(function)
    def called(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except InputError as error:
            error.reword(as_keywords)
            raise

    return called  # type: ignore[return-value]
