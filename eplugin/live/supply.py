"""Telling PV from other generators and storage, and following PV energy through storage."""

from __future__ import annotations

from eplugin.core.totals import ENERGY_COLUMNS
from eplugin.live.exchange import Exchange, Reader
from eplugin.live.wiring import LoadCentre, Wiring

_GENERATED = "Electric Load Center Produced Electricity Rate"
_PV = "Generator Produced DC Electricity Rate"
_INVERTER_LOSS = "Inverter Conversion Loss Power"
_CHARGE, _DISCHARGE = "Electric Storage Charge Power", "Electric Storage Discharge Power"

COLUMNS = (*ENERGY_COLUMNS, "standby_kwh")
"""What `Supply.split` returns. `standby_kwh` is the part of the load that the engine books as negative production."""


def variables(centre: LoadCentre) -> dict[str, tuple[str, str]]:
    """The output variables, as name and key, that following this load centre takes."""
    wanted = {"generated": (_GENERATED, centre.name)}
    if centre.has_other_generators:
        wanted |= {f"pv {name}": (_PV, name) for name in centre.pv}
    if centre.inverter:
        wanted["loss"] = (_INVERTER_LOSS, centre.inverter)
    if centre.storage:
        wanted["charge"], wanted["discharge"] = (_CHARGE, centre.storage), (_DISCHARGE, centre.storage)
        wanted["level"] = (centre.charge_variable, centre.storage)
    return wanted


class _Centre:
    """One load centre, with the share of its stored energy that came from PV. Storage counts as well mixed."""

    def __init__(self, centre: LoadCentre, exchange: Exchange) -> None:
        self.layout = centre
        self.read: dict[str, Reader] = {role: exchange.variable(*name) for role, name in variables(centre).items()}
        self._pv = [read for role, read in self.read.items() if role.startswith("pv ")]
        self.pv_share = 0.0
        self._level: float | None = None

    def powers(self) -> tuple[float, float, float, float]:
        """PV, other generation, charge and discharge in W. What passes the inverter shares its loss."""
        read, layout = self.read, self.layout
        generated = read["generated"]()
        pv = sum(each() for each in self._pv) if layout.has_other_generators else generated
        other = generated - pv
        charge, discharge = (read["charge"](), read["discharge"]()) if layout.storage else (0.0, 0.0)
        converted = generated + (discharge if layout.storage_before_inverter else 0.0)
        if layout.inverter and converted > 0:
            kept = 1 - read["loss"]() / converted
            pv, other = pv * kept, other * kept
            if layout.storage_before_inverter:
                discharge *= kept
        return pv, other, charge, discharge

    def follow(self, pv_share_of_charge: float) -> None:
        """Mix what the storage gained in this system step into what it held."""
        level = max(self.read["level"]() - self.layout.charge_floor, 0.0)
        if self._level is not None and level > self._level:
            self.pv_share += (pv_share_of_charge - self.pv_share) * (level - self._level) / level
        self._level = level


class Supply:
    """Splits what the load centres deliver to the main panel into the columns of the flows table."""

    def __init__(self, wiring: Wiring, exchange: Exchange) -> None:
        self._centres = [_Centre(centre, exchange) for centre in wiring.centres]
        self._stores = [centre for centre in self._centres if centre.layout.storage]
        self._limit_w = None if wiring.export_limit_kw is None else 1000 * wiring.export_limit_kw

    def split(self, load: float, produced: float) -> tuple[float, ...]:
        """The powers, in W, of COLUMNS for one system step, from the facility's demand and net production.

        Generators serve the load first, in proportion to their output, then storage, then the grid.
        """
        pv = other = charge = discharge = stored_pv = standby = 0.0
        for centre in self._centres:
            its_pv, its_other, its_charge, its_discharge = centre.powers()
            pv += max(its_pv, 0.0)
            other += max(its_other, 0.0)
            standby -= min(its_pv, 0.0) + min(its_other, 0.0)
            charge += its_charge
            discharge += its_discharge
            stored_pv += its_discharge * centre.pv_share
        stored_share = stored_pv / discharge if discharge else 0.0

        # What is still missing at the panel was lost in a transformer or a charge converter.
        sources = pv + other + discharge
        loss = sources - charge - standby - produced
        if loss > 0:
            from_sources = min(loss, max(sources - charge, 0.0))
            if from_sources:
                kept = 1 - from_sources / sources
                pv, other, discharge = pv * kept, other * kept, discharge * kept
            if charge:
                charge += loss - from_sources
            else:
                standby += loss - from_sources
        elif loss < -1e-6:
            other -= loss

        imported, exported = max(load - produced, 0.0), max(produced - load, 0.0)
        curtailed = 0.0 if self._limit_w is None else min(max(exported - self._limit_w, 0.0), pv)
        pv -= curtailed
        exported -= curtailed
        load += standby

        generation = pv + other
        share = pv / generation if generation else 0.0
        direct = min(generation, load)
        stored = min(generation - direct, charge)
        spilled = min(generation - direct - stored, exported)
        for store in self._stores:
            store.follow(share * stored / charge if charge else 0.0)
        used = share * direct + stored_share * min(discharge, load - direct)
        pv_exported = share * spilled + stored_share * (exported - spilled)
        return load, pv, used, imported, exported, pv_exported, other, charge, discharge, curtailed, standby
