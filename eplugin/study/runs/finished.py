"""A finished co-simulation, and the outcome that is made from it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from eplugin.core.errors import SimulationError
from eplugin.core.indices import ratio
from eplugin.core.totals import Site
from eplugin.engine.harvest import Harvest
from eplugin.engine.installs import short
from eplugin.solar.epw import Weather
from eplugin.study.assess import assess
from eplugin.study.model.prepare import Prepared
from eplugin.study.results.outcome import Outcome
from eplugin.study.settings import Study

_CAPACITY_NOTE = "The connection capacity"


@dataclass(frozen=True, kw_only=True)
class ModelFacts:
    """What an outcome says of a prepared model, so that the model itself need not stay in memory."""

    name: str | None
    site: Site
    engine: str
    version: str
    changes: list[str]
    warnings: list[str]

    @classmethod
    def of(cls, prepared: Prepared) -> ModelFacts:
        model = prepared.model
        return cls(
            name=next((building.name for building in model.all("Building")), None),
            site=prepared.wiring.site,
            engine=prepared.engine.label,
            version=short(prepared.own_version),
            changes=model.changes,
            warnings=model.warnings,
        )

    @property
    def engine_summary(self) -> dict[str, object]:
        return {"version": self.engine, "model_version": self.version, "model_changes": self.changes}


@dataclass(frozen=True, kw_only=True)
class Run:
    """A finished and checked co-simulation. Runs with the same content share their tables: do not change them.

    `study` has its rules worked out, as by `sized`. `uncontrolled` is the same run without load shifting. `cached`
    says that the engine did not have to be started for it.
    """

    study: Study
    weather: Weather
    weather_warnings: list[str]
    model: ModelFacts
    harvest: Harvest
    uncontrolled: Harvest | None = None
    cached: bool = False

    @property
    def flows(self) -> pd.DataFrame:
        return self.harvest.flows

    @property
    def site(self) -> Site:
        return self.model.site

    @property
    def warnings(self) -> list[str]:
        """On the weather, the model and the simulation."""
        # The live warning on the connection capacity gives way to the fuller one from the whole table.
        own = [note for note in self.harvest.warnings if not note.startswith(_CAPACITY_NOTE)]
        return [*self.weather_warnings, *self.model.warnings, *own]

    def outcome(self) -> Outcome:
        """Indices, bills and investment figures, as `eplugin run` gives them."""
        gathered, site, warnings = self.harvest, self.site, self.warnings
        if not self.flows["pv_kwh"].any() and not self.flows["curtailed_kwh"].any():
            warnings.append(
                "The PV produced nothing." if site.pv_kwp else "The model has no PV. Add some with --pv-kwp."
            )
        outcome = assess(
            self.flows,
            self.study,
            kind="run",
            pv_kwp=site.pv_kwp,
            warnings=warnings,
            details=self._details(),
            southern=site.southern,
            simulated=True,
            uncontrolled=self.uncontrolled.flows if self.uncontrolled else None,
        )
        _check_live(gathered.live_indices, outcome.summary["indices"])
        _add_end_uses(outcome.tables, gathered.daily_end_use_kwh)
        if gathered.recorded is not None:
            outcome.tables["recorded"] = gathered.recorded
        return outcome

    def _details(self) -> dict[str, Any]:
        gathered = self.harvest
        details: dict[str, Any] = {
            "name": self.study.name or self.model.name,
            "load_by_end_use_kwh": {use: float(kwh) for use, kwh in gathered.daily_end_use_kwh.sum().items()},
            "meter_check": gathered.meter_check,
            "live_indices": gathered.live_indices,
            "plugins": gathered.plugin_results,
            "engine": self.model.engine_summary,
            "weather": {key: getattr(self.weather, key) for key in ("name", "latitude", "longitude", "generated")},
        }
        if self.uncontrolled:
            details["control"] = {"with": _effects(gathered), "without": _effects(self.uncontrolled)}
        return details


def _effects(run: Harvest) -> dict[str, Any]:
    kwh = {
        name: float(run.flows[name].sum()) for name in ("load_kwh", "self_consumed_kwh", "imported_kwh", "exported_kwh")
    }
    return kwh | {
        "load_cover_factor": ratio(kwh["self_consumed_kwh"], kwh["load_kwh"]),
        "supply_cover_factor": run.live_indices["supply_cover_factor"],
        "hours_outside_comfort": run.plugin_results.get("Comfort", {}).get("hours_outside_band"),
    }


def _check_live(live: dict[str, Any], after: dict[str, Any]) -> None:
    for name, value in after.items():
        both = isinstance(value, float) and isinstance(live[name], float)
        if both and not math.isclose(value, live[name], rel_tol=1e-6, abs_tol=1e-6):
            raise SimulationError(f"{name} is {live[name]} live and {value} from the table. Please report this.")


def _add_end_uses(tables: dict[str, pd.DataFrame], daily_kwh: pd.DataFrame) -> None:
    uses = daily_kwh.rename(columns=lambda use: f"load_{use}_kwh").set_axis(tables["daily"].index)
    tables["daily"] = tables["daily"].join(uses)
    tables["monthly"] = tables["monthly"].join(uses.groupby(uses.index.str[:7]).sum())
