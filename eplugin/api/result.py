"""The result of a command, as pandas objects."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from eplugin.core.errors import InputError
from eplugin.core.files import StrPath
from eplugin.core.folder import KeptBesideError, Outcome, save_folder
from eplugin.core.records import Json
from eplugin.economics.appraisal import Appraisal
from eplugin.matching.grid import grid_factors
from eplugin.results.assessment import BatteryUse, Period, Summary
from eplugin.results.summaries import economics_in, load_outcome, summary_from
from eplugin.results.variation import SensitivityFindings, SweepFindings
from eplugin.sources.facts import System
from eplugin.study.keywords import as_keywords, for_python

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Result:
    """What `run`, `analyse`, `sweep` and the others return, and what `load` reads back from a folder."""

    def __init__(self, outcome: Outcome[Summary], folder: Path | None = None) -> None:
        self._written = outcome.with_summary(outcome.summary.as_json())
        self.folder = folder
        """Where the result is saved, or None."""

    @property
    def _outcome(self) -> Outcome[Summary]:
        """Typed anew each time, since a caller may have changed `summary`."""
        return self._written.with_summary(summary_from(self.summary))

    @property
    def summary(self) -> Json:
        """The content of summary.json."""
        return self._written.summary

    @property
    def economics(self) -> Appraisal | None:
        """Bills and investment figures, such as `.npv`. None without a tariff."""
        return economics_in(self._outcome.summary)

    @property
    def period(self) -> Period:
        """The time that the flows cover."""
        return Period.model_validate(self._part(self.summary, "period"))

    @property
    def system(self) -> System:
        """The size of the PV and the grid connection."""
        return System.model_validate(self._part(self.summary, "system"))

    @property
    def battery(self) -> BatteryUse | None:
        """What the study's battery did, if it has one."""
        return BatteryUse.model_validate(self.summary["battery"]) if "battery" in self.summary else None

    @property
    def sweep(self) -> SweepFindings:
        """The best design, the constraints and the runs of a sweep."""
        return SweepFindings.model_validate(self._part(self.summary, "sweep"))

    @property
    def sensitivity(self) -> SensitivityFindings:
        """The swings, scenarios, grids and ranges of a sensitivity study."""
        return SensitivityFindings.model_validate(self._part(self.summary, "sensitivity"))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by the name of its CSV file."""
        return self._written.tables

    @property
    def warnings(self) -> list[str]:
        """What may make a figure wrong. Unlike those in `summary`, they name keywords in place of flags."""
        return [as_keywords(warning) for warning in self.summary["warnings"]]

    @property
    def energy_kwh(self) -> pd.Series[float]:
        """Load, PV, self-consumed, imported, exported and the other energies of the whole period."""
        return pd.Series(self._part(self.summary, "energy_kwh"), name="kWh", dtype=float)

    @property
    def indices(self) -> pd.Series[Any]:
        """The indices of the whole period. One that is not defined is None."""
        return pd.Series(self._part(self.summary, "indices"), name="index", dtype=object)

    @property
    def flows(self) -> pd.DataFrame:
        """Energy in each interval."""
        return self._table("flows")

    @property
    def monthly(self) -> pd.DataFrame:
        """Energies and indices of each month."""
        return self._table("monthly")

    @property
    def daily(self) -> pd.DataFrame:
        """Energies and indices of each day."""
        return self._table("daily")

    @property
    def grid_factors(self) -> pd.DataFrame:
        """Import and export over the connection capacity, in each interval."""
        if not (grid_kw := self.system.grid_kw):
            raise InputError("grid factors need the connection capacity", remedy="Give `grid_kw=`.")
        return grid_factors(self.flows, grid_kw)

    @property
    def figures(self) -> Mapping[str, Figure]:
        """The charts of report.html by name, as plotly figures."""
        from eplugin.report.document import Figures

        return Figures(self._outcome)

    @for_python
    def save(self, folder: StrPath) -> Path:
        """Write the result folder, with its report.html, and return its path."""
        return self._save(folder)

    def _save(self, folder: StrPath) -> Path:
        from eplugin.report.document import report_html

        try:
            self.folder = save_folder(self._written, folder, report_html(self._written))
        except KeptBesideError as error:
            self.summary["warnings"].append(str(error))
            self.folder = error.kept
        return self.folder

    def _table(self, name: str) -> pd.DataFrame:
        table: pd.DataFrame = self._part(self.tables, name)
        return table

    def _part(self, parts: Json, name: str) -> Any:
        if name not in parts:
            raise AttributeError(f"This {self.summary['kind']} result has no {name}. It has: {', '.join(parts)}.")
        return parts[name]

    def __repr__(self) -> str:
        return f"<eplugin {self.summary['kind']} result: {', '.join(self.tables)}>"

    def _repr_html_(self) -> str | None:
        from eplugin.report.document import preview_html

        return preview_html(self._outcome)


def make_result(outcome: Outcome[Summary], output: StrPath | None = None) -> Result:
    """How a command ends: its outcome as a result, which is saved if `output` names a folder."""
    result = Result(outcome)
    if output is not None:
        result._save(output)
    return result


def load(folder: StrPath) -> Result:
    """Open a result folder."""
    return Result(load_outcome(folder), Path(folder).resolve())
