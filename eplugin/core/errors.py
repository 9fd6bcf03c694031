"""The errors that reach users. The command line prints them without a traceback."""

from __future__ import annotations

import difflib
import os
import traceback
from collections.abc import Callable, Iterable


class EpluginError(Exception):
    """Base of every error that eplugin raises on purpose."""

    exit_status = 1


class InputError(EpluginError):
    """Bad input. The message reads `file, place: cause. Remedy.`"""

    exit_status = 2

    def __init__(
        self, cause: str, *, file: str | os.PathLike[str] | None = None, place: str = "", remedy: str = ""
    ) -> None:
        self.cause, self.file, self.place, self.remedy = cause, file, place, remedy
        self.reword(str)

    def reword(self, change: Callable[[str], str]) -> None:
        """Spell the cause and the remedy another way."""
        cause, remedy = self.cause, self.remedy = change(self.cause), change(self.remedy)
        where = ", ".join(part for part in (os.fspath(self.file) if self.file else "", self.place) if part)
        text = f"{where}: {cause}" if where else cause
        if remedy:
            text += f"\n{remedy}" if "\n" in cause else f"{'' if cause.endswith(('.', '?')) else '.'} {remedy}"
        self.args = (text,)


class SimulationError(EpluginError):
    """EnergyPlus failed, or its meters disagree with our totals."""


class PluginError(SimulationError):
    """A plugin raised an exception. The message holds the plugin's traceback."""

    @classmethod
    def caught(cls, what: str, error: BaseException) -> PluginError:
        """The error for an exception that our code has just caught. Our own frame is left out of the traceback."""
        frames = error.__traceback__ and error.__traceback__.tb_next
        return cls(f"{what}.\n{''.join(traceback.format_exception(type(error), error, frames)).rstrip()}")


def did_you_mean(word: str, known: Iterable[str], most: int = 3) -> str:
    """A sentence that offers the nearest known names, or "" when none is near. Case is ignored."""
    by_lower = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower(), by_lower, n=most, cutoff=0.6)
    return f"Did you mean {' or '.join(repr(by_lower[name]) for name in near)}?" if near else ""
