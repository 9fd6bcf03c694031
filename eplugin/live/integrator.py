"""Integrating power at the system timestep into one ledger row for each zone timestep.

The engine splits import from export at each system step, so only this reproduces its meters. The code here runs
hundreds of thousands of times a year, so it keeps its state in closure variables.
"""

from __future__ import annotations

from collections.abc import Callable
from struct import Struct

from eplugin.core.totals import POA_COLUMN
from eplugin.live import supply
from eplugin.live.exchange import Exchange, Reader
from eplugin.live.ledger import Ledger
from eplugin.live.wiring import Wiring

DEMAND = ("Facility Total Electricity Demand Rate", "Whole Building")
PRODUCED = ("Facility Total Produced Electricity Rate", "Whole Building")
_PV_ONLY_COLUMNS = (*supply.COLUMNS[:5], "standby_kwh")


def _pv_only(wiring: Wiring) -> bool:
    """Whether all production is PV that goes straight to the panel, so that two variables tell everything."""
    mixed = any(centre.storage or centre.has_other_generators for centre in wiring.centres)
    return not (mixed or wiring.scripted_generation) and wiring.export_limit_kw is None


def variables(wiring: Wiring) -> list[tuple[str, str]]:
    """Every output variable that the integrator reads, as name and key."""
    wanted = [DEMAND, PRODUCED, *((name, key) for name, key, _ in wiring.irradiance)]
    if not _pv_only(wiring):
        wanted += [name for centre in wiring.centres for name in supply.variables(centre).values()]
    return wanted


def columns(wiring: Wiring) -> tuple[str, ...]:
    """The columns of a ledger row."""
    return (_PV_ONLY_COLUMNS if _pv_only(wiring) else supply.COLUMNS) + ((POA_COLUMN,) if wiring.irradiance else ())


def integrator(wiring: Wiring, exchange: Exchange, ledger: Ledger) -> Callable[[], bool]:
    """A function to call after each system step. It returns whether it closed a row."""
    step_hours, demand, produced = exchange.system_step_hours, exchange.variable(*DEMAND), exchange.variable(*PRODUCED)
    irradiance, to_kwh_m2 = _mean_irradiance(wiring, exchange), 0.001 / ledger.steps_per_hour
    add_row, pack = ledger.values.frombytes, Struct(f"{len(ledger.names)}d").pack
    full = (1 - 1e-6) / ledger.steps_per_hour
    elapsed = load = pv = used = standby = 0.0

    def pv_only() -> bool:
        nonlocal elapsed, load, pv, used, standby
        hours = step_hours()
        scale = hours * 0.001
        load_now, pv_now = demand() * scale, produced() * scale
        load += load_now
        if pv_now > 0.0:
            pv += pv_now
            used += pv_now if pv_now < load_now else load_now
        elif pv_now:
            load -= pv_now
            standby -= pv_now
        elapsed += hours
        if elapsed < full:
            return False
        if irradiance is None:
            add_row(pack(load, pv, used, load - used, pv - used, standby))
        else:
            add_row(pack(load, pv, used, load - used, pv - used, standby, irradiance() * to_kwh_m2))
        elapsed = load = pv = used = standby = 0.0
        return True

    if _pv_only(wiring):
        return pv_only

    split = supply.Supply(wiring, exchange).split
    row = empty = [0.0] * len(supply.COLUMNS)

    def mixed() -> bool:
        nonlocal elapsed, row
        hours = step_hours()
        row = [kwh + watts * hours * 0.001 for kwh, watts in zip(row, split(demand(), produced()), strict=True)]
        elapsed += hours
        if elapsed < full:
            return False
        add_row(pack(*row, irradiance() * to_kwh_m2) if irradiance else pack(*row))
        elapsed, row = 0.0, empty
        return True

    return mixed


def _mean_irradiance(wiring: Wiring, exchange: Exchange) -> Reader | None:
    """Reads the irradiance on the modules, in W/m², with each plane weighted by its share of them."""
    planes = [(exchange.variable(name, key), share) for name, key, share in wiring.irradiance]
    if len(planes) == 1 and planes[0][1] == 1:
        return planes[0][0]
    return (lambda: sum([read() * share for read, share in planes])) if planes else None
