"""What we tell the user beside the figures. Code that acts on a note goes by its `code`, never by its words."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto


class Code(Enum):
    """The notes that a later step takes back or leaves out."""

    ZONE_GUESSED = auto()
    STAMPS = auto()
    NO_LOAD = auto()
    PV_MODELLED = auto()


class Note(str):
    """A sentence or two, which is saved and shown as plain text."""

    code: Code | None = None

    @classmethod
    def of(cls, text: str, code: Code | None) -> Note:
        note = cls(text)
        note.code = code
        return note


def without(notes: Iterable[str], code: Code) -> list[str]:
    return [note for note in notes if not (isinstance(note, Note) and note.code is code)]


@dataclass
class Notes:
    """`decisions` say how an input was read. `warnings` say what may make a figure wrong."""

    decisions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def decide(self, text: str, code: Code | None = None) -> None:
        if text not in self.decisions:
            self.decisions.append(Note.of(text, code))

    def warn(self, text: str, code: Code | None = None) -> None:
        if text not in self.warnings:
            self.warnings.append(Note.of(text, code))

    def withdraw(self, code: Code) -> None:
        self.decisions[:], self.warnings[:] = without(self.decisions, code), without(self.warnings, code)


def duration(seconds: float) -> str:
    """A length of time in words: "15 min", "1 h", "3 days"."""
    if seconds >= 2 * 86400 or seconds == 86400:
        return f"{round(seconds / 86400, 1):g} day{'' if seconds == 86400 else 's'}"
    if seconds >= 3600:
        return f"{round(seconds / 3600, 2):g} h"
    return f"{round(seconds / 60, 1):g} min" if seconds >= 60 else f"{seconds:g} s"


def counted(number: int, noun: str) -> str:
    """A count with its noun: "1 row", "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
