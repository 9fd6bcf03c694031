"""What a kWh and a kW cost in each row of some flows: all that a battery's planner knows of a tariff."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from eplugin.core.flows import Floats


@dataclass(frozen=True, kw_only=True)
class PriceSignal:
    """Marginal prices of the first year, with taxes."""

    buy: Floats
    sell: Floats
    demand: Floats
    """By [charge, row]: the price of a kW of the month's peak, or 0 where the charge does not apply."""
    month: npt.NDArray[np.int64]
    pv_apart: bool
    """Whether the PV has a meter of its own, so that the battery sees only the load."""
    omits: tuple[str, ...]
    """What of the tariff these prices cannot express."""

    @property
    def timing_matters(self) -> bool:
        """Whether a battery could gain from more than storing surplus."""
        return bool(self.demand.any() or np.ptp(self.buy) > 1e-9 or np.ptp(self.sell) > 1e-9)
