"""The flows that designs are matched with: measured, or simulated once for all that leave the building alone."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from eplugin.core.errors import InputError
from eplugin.core.flows import Floats, column, match, starts
from eplugin.core.pv import PVSystem
from eplugin.core.totals import POA_COLUMN
from eplugin.measured.balance import is_coarse
from eplugin.solar.epw import Weather
from eplugin.solar.exposure import Exposure, expose
from eplugin.solar.pv import dc_per_kwp, inverter_ac_kw
from eplugin.study.assess import assess
from eplugin.study.metered.analyse import study_flows
from eplugin.study.results.outcome import Outcome
from eplugin.study.runs.finished import Run
from eplugin.study.settings import Study
from eplugin.study.sweep.designs import Design, pv_of, study_of
from eplugin.study.sweep.settings import Sweep

_PLANES_KEPT = 16
_BESIDE_PV = ["other_generation_kwh", "charge_kwh", "discharge_kwh", "curtailed_kwh"]


class Sunlight:
    """`solar.pv.pv_output` for many systems, with the sun's path worked out once."""

    def __init__(self, weather: Weather, flows: pd.DataFrame, engine_timestep: int | None = None) -> None:
        self.latitude = weather.latitude
        self._exposure: Exposure = expose(weather, starts(flows), flows["hours"], engine_timestep=engine_timestep)
        self._plane = functools.lru_cache(_PLANES_KEPT)(self._on_plane)

    def per_kwp(self, system: PVSystem) -> tuple[Floats, Floats]:
        """The AC energy of a kWp of the system, and the irradiation on its modules, in each row."""
        dc_kw, poa_w_m2 = sum(  # type: ignore[misc]
            array.kwp
            / system.kwp
            * self._plane(*array.orientation(self.latitude), array.module, array.mounting, system.losses)
            for array in system.arrays
        )
        ac_kw = inverter_ac_kw(dc_kw, system.ac_kw / system.kwp, system.inverter_efficiency)
        return self._exposure.energy(ac_kw), self._exposure.energy(poa_w_m2) / 1000

    def _on_plane(self, tilt: float, azimuth: float, module: str, mounting: str, losses: float) -> Floats:
        dc_kw = dc_per_kwp(self._exposure, tilt, azimuth, module=module, mounting=mounting, losses=losses)
        return np.concatenate([dc_kw, self._exposure.sky.on_planes(tilt, azimuth)[0]])


@dataclass(frozen=True, kw_only=True)
class Source:
    """Flows before any battery or export limit of the study.

    With `sunlight` each design's PV is modelled. Otherwise the flows hold PV of size `kwp`, which designs take as it
    is or, with `scales`, in proportion to their size. A `run` is of the design itself, battery and all.
    """

    study: Study
    flows: pd.DataFrame
    kwp: float | None
    southern: bool
    latitude: float | None = None
    sunlight: Sunlight | None = None
    scales: bool = False
    run: Run | None = None
    warnings: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)

    @functools.cached_property
    def is_plain(self) -> bool:
        """Whether every design's flows follow from its load and PV alone, so that many can be matched at once."""
        if self.run or self.sunlight or self.scales:
            return not self.run
        plain = match(starts(self.flows), self.flows["hours"], self.flows["load_kwh"], self.flows["pv_kwh"])
        return bool(np.allclose(self.flows[plain.columns], plain, rtol=1e-12, atol=1e-13))

    def size_of(self, design: Design) -> float | None:
        """The kWp that a design is priced for. None where measured PV has no known size."""
        if not self.sunlight and not self.scales:
            return self.kwp
        return float(design.get("pv_kwp", self.study.pv.kwp if self.study.pv else self.kwp or 0))

    def shape(self, design: Design) -> tuple[Floats, Floats | None]:
        """In each row: a design's PV for each kWp (all of it, if the size is unknown), and any irradiation."""
        if self.sunlight:
            system = pv_of(self.study.pv, {**design, "pv_kwp": self.size_of(design) or 1})
            assert system
            return self.sunlight.per_kwp(system)
        poa = column(self.flows, POA_COLUMN) if POA_COLUMN in self.flows else None
        return column(self.flows, "pv_kwh") / (self.kwp or 1), poa

    def outcome(self, design: Design) -> Outcome:
        """The single evaluation of a design, as `run` and `analyse` make it."""
        study = study_of(self.study, design)
        if self.run:
            return replace(self.run, study=self.run.study.model_copy(update={"economics": study.economics})).outcome()
        flows, size = self.flows, self.size_of(design)
        if self.sunlight or self.scales:
            shape, poa = self.shape(design)
            flows = match(starts(flows), flows["hours"], flows["load_kwh"], (size or 0) * shape)
            flows = flows.assign(**{POA_COLUMN: poa}) if size and poa is not None else flows
        return assess(
            flows,
            study,
            kind="sweep",
            pv_kwp=size,
            warnings=self.warnings,
            details=self.details,
            southern=self.southern,
        )


def measured_source(study: Study, sweep: Sweep) -> Source:
    """With weather the PV is modelled. Without, it is the measured PV, in proportion where sizes are swept."""
    if study.weather and not study.pv and not sweep.pv_kwp:
        raise InputError("the weather is for modelling PV, which has no size", remedy="Give --pv-kwp too.")
    assert study.data
    stand_in = pv_of(None, {"pv_kwp": 1})
    data = study_flows(study.model_copy(update={"pv": stand_in}) if study.weather else study)
    flows, file = data.flows, study.data.file
    if is_coarse(flows) or data.unknown:
        cause = "a sweep needs the load and the PV in intervals of an hour or less, and this data does not give them"
        raise InputError(cause, file=file, remedy="Use finer data; with -w WEATHER the load is enough.")
    report = data.report()
    report["decisions"] = [text for text in report["decisions"] if not text.startswith("PV is modelled")]
    source = Source(
        study=_with_capacity(study, data.grid_kw),
        flows=flows,
        kwp=data.pv_kwp,
        southern=data.southern,
        warnings=data.notes.warnings,
        details={"data": report},
    )
    if data.site:
        return replace(source, sunlight=Sunlight(data.site, flows), latitude=data.site.latitude)
    if not sweep.pv_kwp:
        return source
    if not flows["pv_kwh"].any():
        raise InputError("the data has no PV, and modelling it needs weather", file=file, remedy="Give -w WEATHER.")
    if len(sweep.pv_kwp) == 1 and sweep.pv_kwp[0] and data.pv_kwp in (None, sweep.pv_kwp[0]):
        return replace(source, kwp=sweep.pv_kwp[0])
    if not data.pv_kwp:
        remedy = "Give --installed-kwp (`kwp` in [pv]) to scale the measured PV, or -w WEATHER to model it."
        raise InputError("the size of the measured PV is not known", file=file, remedy=remedy)
    if flows[_BESIDE_PV].any(axis=None):
        cause = "these flows hold storage, curtailment or other generation, so their PV cannot be scaled"
        raise InputError(cause, file=file, remedy="Sweep the model that they came from.")
    notes = [] if source.is_plain else ["Import and export that share a row are netted, since the PV is matched again."]
    return replace(source, scales=True, warnings=[*source.warnings, *notes])


def simulated_source(study: Study, run: Run, *, modelled: bool = False, scales: bool = False) -> Source:
    """The building's run. With `modelled` it had no PV; with `scales` it had that of the designs, at one size."""
    flows, weather = run.flows, run.weather
    steps = round(1 / float(flows["hours"].median()))
    return Source(
        study=_with_capacity(study, None if modelled or scales else run.site.grid_kw),
        flows=flows,
        kwp=run.site.pv_kwp,
        southern=run.site.southern,
        latitude=weather.latitude,
        sunlight=Sunlight(weather, flows, steps) if modelled else None,
        scales=scales,
        warnings=run.warnings,
        details={
            "name": study.name or run.model.name,
            "engine": run.model.engine_summary,
            "weather": {key: getattr(weather, key) for key in ("name", "latitude", "longitude", "generated")},
        },
    )


def _with_capacity(study: Study, grid_kw: float | None) -> Study:
    grid = study.grid.model_copy(update={"capacity_kw": study.grid.capacity_kw or grid_kw})
    return study.model_copy(update={"grid": grid})
