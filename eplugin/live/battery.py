"""Dispatching the battery that we add to a model, and telling the model's own of the PV that we add."""

from __future__ import annotations

from collections.abc import Callable

from eplugin.live import integrator, supply
from eplugin.live.exchange import Exchange
from eplugin.live.wiring import BATTERY, INVERTER_LOSS, Wiring

_IDLE_W = 1e-6


def dispatcher(wiring: Wiring, exchange: Exchange) -> Callable[[float, float], None]:
    """A function to call before each HVAC iteration with the band, in kW, in which to hold the grid exchange.

    A callback sees only the previous iteration's load, so setting the battery's power directly would lag. We move the
    target of the engine's demand levelling instead, and the engine follows the final load exactly. Its levelling
    counts generators before their inverters; the target makes up for that.
    """
    demand, produced = exchange.variable(*integrator.DEMAND), exchange.variable(*integrator.PRODUCED)
    names = {centre.name: supply.variables(centre) for centre in wiring.centres}
    ours = next(centre.name for centre in wiring.centres if centre.storage == BATTERY)
    charge, discharge = (exchange.variable(*names[ours][role]) for role in ("charge", "discharge"))
    generators = [exchange.variable(*roles["generated"]) for name, roles in names.items() if name != ours]
    set_target = exchange.actuator("Schedule:Constant", "Schedule Value", BATTERY)
    override = exchange.actuator("Electrical Storage", "Power Draw Rate", ours)

    def dispatch(low_kw: float, high_kw: float) -> None:
        generation = produced() + charge() - discharge()
        net = demand() - generation
        target = min(max(net, 1000 * low_kw), 1000 * high_kw)
        set_target(target - (sum(read() for read in generators) - generation))
        override(0.0 if abs(net - target) < _IDLE_W else None)

    return dispatch


def loss_reporter(wiring: Wiring, exchange: Exchange) -> Callable[[], None]:
    """A function to call before each HVAC iteration, so that a model's own storage sees the added PV's AC output."""
    added = [centre for centre in wiring.centres if centre.inverter in wiring.added_inverters]
    losses = [exchange.variable(*supply.variables(centre)["loss"]) for centre in added]
    set_target = exchange.actuator("Schedule:Constant", "Schedule Value", INVERTER_LOSS)
    return lambda: set_target(-sum(read() for read in losses))
