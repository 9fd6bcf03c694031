"""What scores say by ASHRAE Guideline 14, and where the data is not what it asks for."""

from __future__ import annotations

from typing import NamedTuple

from eplugin.core.carriers import METERED_CARRIERS
from eplugin.core.notes import counted, duration
from eplugin.results.summaries import AllScores

QUANTITIES = {"load": "load", "pv": "PV", "imported": "import", "exported": "export"}
QUANTITIES |= {name: carrier.label for name, carrier in METERED_CARRIERS.items()}
"""What is scored, and its name in a sentence. Net flow never is: its mean is near zero in a plus-energy building."""
_LEAST_DAYS = 350
"""Of a year, as twelve bills can be a few days short, and any meter has gaps."""


class Verdict(NamedTuple):
    meets: bool | None
    words: str
    shortfalls: list[str]


def verdict_of(scores: AllScores, hours: float, *, other_weather: bool) -> Verdict:
    """For scores over so many `hours`. Energy where none was measured is a miss."""
    judged = {
        f"{QUANTITIES[name]} {step}": each.meets_guideline_14 or False
        for name, steps in scores.items()
        for step, each in steps.items()
        if each.meets_guideline_14 is not None or (each.n > 1 and each.simulated_kwh > 0)
    }
    months = min(steps["monthly"].n for steps in scores.values())
    shortfalls = ["the weather is not that of the measured days"] * other_weather
    if hours < 24 * _LEAST_DAYS:
        shortfalls.insert(0, f"it asks for a whole year, and this is {duration(hours * 3600)}")
    elif months < 12:
        shortfalls.insert(0, f"it asks for twelve readings, and this is {counted(months, 'reading')}")
    if not judged:
        return Verdict(None, "The period is too short for a verdict by Guideline 14.", shortfalls)
    met, missed = (", ".join(what for what, meets in judged.items() if meets == wanted) for wanted in (True, False))
    if missed:
        words = f"The model misses Guideline 14 for {missed}."
        words += f" It {'is within its limits' if shortfalls else 'meets it'} for {met}." * bool(met)
    else:
        words = f"The model {'is within the limits of' if shortfalls else 'meets'} Guideline 14 for {met}."
    words += f" That is not the guideline's full test: {'; '.join(shortfalls)}." * bool(shortfalls)
    return Verdict(not missed, words, shortfalls)
