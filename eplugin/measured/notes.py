"""What the reader tells the user."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass
class Notes:
    """`decisions` say how a file was read. `warnings` say what may make a figure wrong."""

    decisions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def decide(self, text: str) -> None:
        if text not in self.decisions:
            self.decisions.append(text)

    def withdraw(self, part: str) -> None:
        """Take back the decisions that hold this text."""
        self.decisions[:] = [text for text in self.decisions if part not in text]

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)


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
