"""The summaries of the commands that assess no flows, and reading any summary back."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from eplugin.core.files import StrPath
from eplugin.core.folder import SUMMARY, Outcome, damaged, load_folder
from eplugin.core.records import Json, Record
from eplugin.economics.appraisal import Appraisal
from eplugin.measured.mistakes import Mistake
from eplugin.measured.scores import Scores
from eplugin.results.assessment import Assessment, Period, Summary, SweepSummary
from eplugin.results.variation import SensitivityFindings
from eplugin.sources.facts import DataReport, System

AllScores = dict[str, dict[str, Scores]]
"""By flow and interval."""


class EstimateSummary(Summary):
    estimate: dict[str, float | dict[str, float]]
    """The keys of `[estimate]`."""
    economics: Appraisal


class SensitivitySummary(Summary):
    period: Period
    system: System
    simulated: bool
    """Whether the engine had to run."""
    economics: Appraisal
    sensitivity: SensitivityFindings


class Judged(Summary):
    comparison: str
    """`same_period` or `typical_year`."""
    meets_guideline_14: bool | None
    """Whether the scores are within its limits. The guideline is met in full only without `shortfalls`."""
    verdict: str
    shortfalls: list[str] = Field(default_factory=list)
    """Where the data is not what the guideline asks for: a year, twelve readings, and the measured weather."""
    data: DataReport


class IndexMiss(Record):
    measured: float
    simulated: float
    error: float
    relative_error: float | None


class SimulatedSide(Record):
    file: str | None
    decisions: list[str]


class ValidationSummary(Judged):
    irradiation_corrected: bool
    period: Period
    scores: AllScores
    """By flow and interval."""
    index_errors: dict[str, IndexMiss]
    findings: list[Mistake]
    simulated: SimulatedSide


class Fitted(Record):
    before: float | None
    after: float
    low: float
    high: float
    factor: bool
    standard_error: float | None
    at_bound: str | None
    determined: bool


class FitPeriod(Record):
    days: str
    hours: float


class Search(Record):
    evaluations: int
    simulated: int
    converged: bool


class CalibrationSummary(Judged):
    parameters: dict[str, Fitted]
    interval: str
    periods: dict[str, FitPeriod]
    """`fit` and `score`."""
    scores: dict[str, dict[str, AllScores]]
    """By period, `before` and `after`, flow and interval."""
    search: Search


class SolarSite(Record):
    name: str
    latitude: float
    longitude: float | None
    source: str
    from_monthly_means: bool
    generated: bool
    days: int


class Plane(Record):
    name: str = "Optimum"
    tilt: float
    azimuth: float
    irradiation_kwh_m2: float
    loss: float
    within_fitted_latitudes: bool = True


class SunlitSurface(Plane):
    area_m2: float
    irradiation_kwh: float


class SolarSummary(Summary):
    weather: SolarSite
    albedo: float
    optimum: Plane
    latitude_rule: Plane
    at_latitude: Plane
    horizontal: Plane
    roofs_and_facades: list[dict[str, str | int | float]]
    """The rows of roofs_and_facades.csv."""
    surfaces: list[SunlitSurface] | None = None


class Compared(Record):
    label: str
    summary: Json


class ComparisonSummary(Summary):
    results: list[Compared]
    differing_inputs: dict[str, list[Any]]


KINDS: dict[str, type[Summary]] = {
    "run": Assessment,
    "analyse": Assessment,
    "sweep": SweepSummary,
    "sensitivity": SensitivitySummary,
    "estimate": EstimateSummary,
    "validate": ValidationSummary,
    "calibrate": CalibrationSummary,
    "solar": SolarSummary,
    "compare": ComparisonSummary,
}


def summary_from(written: Json) -> Summary:
    """The inverse of `Summary.as_json`."""
    return KINDS.get(written["kind"], Summary).model_validate(written)


def load_outcome(folder: StrPath, only: Collection[str] | None = None) -> Outcome[Summary]:
    """Read a result folder back, with all its tables or `only` some."""
    outcome = load_folder(folder, only)
    try:
        return outcome.with_summary(summary_from(outcome.summary))
    except (ValidationError, KeyError, TypeError):
        raise damaged(Path(folder) / SUMMARY) from None


def economics_in(summary: Summary) -> Appraisal | None:
    return summary.economics if isinstance(summary, Assessment | SensitivitySummary | EstimateSummary) else None
