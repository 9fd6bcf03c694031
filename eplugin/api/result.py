"""The result of a command, as pandas objects."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from eplugin.core.errors import InputError
from eplugin.core.files import StrPath
from eplugin.matching.grid import grid_factors
from eplugin.study.results.folder import complete_summary, load_folder, save_folder
from eplugin.study.results.outcome import Outcome

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Result:
    """What `run`, `analyse`, `sweep` and the others return, and what `load` reads back from a folder."""

    def __init__(self, outcome: Outcome, folder: Path | None = None) -> None:
        outcome.summary = complete_summary(outcome.summary)
        self._outcome = outcome
        self.folder = folder
        """Where the result is saved, or None."""

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return self._outcome.summary

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by the name of its CSV file."""
        return self._outcome.tables

    @property
    def warnings(self) -> list[str]:
        return list(self.summary.get("warnings", ()))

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
        if not (grid_kw := self._part(self.summary, "system")["grid_kw"]):
            raise InputError("grid factors need the connection capacity", remedy="Give `grid={'capacity_kw': ...}`.")
        return grid_factors(self.flows, grid_kw)

    @property
    def figures(self) -> Mapping[str, Figure]:
        """The charts of report.html by name, as plotly figures."""
        from eplugin.report.document import Figures

        return Figures(self._outcome)

    def save(self, folder: StrPath) -> Path:
        """Write the result folder, with its report.html, and return its path."""
        from eplugin.report.document import report_html

        self.folder = save_folder(self._outcome, folder, report_html(self._outcome))
        return self.folder

    def _table(self, name: str) -> pd.DataFrame:
        table: pd.DataFrame = self._part(self.tables, name)
        return table

    def _part(self, parts: dict[str, Any], name: str) -> Any:
        if name not in parts:
            raise AttributeError(f"This {self.summary['kind']} result has no {name}. It has: {', '.join(parts)}.")
        return parts[name]

    def __repr__(self) -> str:
        return f"<eplugin {self.summary['kind']} result: {', '.join(self.tables)}>"

    def _repr_html_(self) -> str | None:
        from eplugin.report.document import preview_html

        return preview_html(self._outcome)


def make_result(outcome: Outcome, output: StrPath | None = None) -> Result:
    """How a command ends: its outcome as a result, which is saved if `output` names a folder."""
    result = Result(outcome)
    if output is not None:
        result.save(output)
    return result


def load(folder: StrPath) -> Result:
    """Open a result folder."""
    return Result(load_folder(folder), Path(folder).resolve())
