"""Rates from OpenEI's Utility Rate Database (URDB), in the JSON of its API, as the values of a tariff file."""

from __future__ import annotations

import json
from itertools import groupby
from pathlib import Path
from typing import Any

from eplugin.core.errors import InputError
from eplugin.core.files import read_text

_LIMIT_MB = 20
_DESCRIPTIVE = """label name utility eiaid uri source sourceparent sector servicetype description country approved
    is_default startdate enddate latest_update supercedes supersedes revisions basicinformationcomments energycomments
    demandcomments energyattrs demandattrs fixedattrs peakkwcapacitymin peakkwcapacitymax peakkwcapacityhistory
    peakkwhusagemin peakkwhusagemax peakkwhusagehistory voltageminimum voltagemaximum voltagecategory phasewiring
    fixedchargeeaaddl coincidentrateunit energytoulabels demandtoulabels mindemand maxdemand minenergy maxenergy"""
_UNITS_OF_DEMAND = ("demandunits", "demandrateunit", "flatdemandunit")
_PRICED = """energyratestructure energyweekdayschedule energyweekendschedule demandratestructure demandweekdayschedule
    demandweekendschedule flatdemandstructure flatdemandmonths demandwindow fixedchargefirstmeter fixedchargeunits
    fixedmonthlycharge mincharge minchargeunits minmonthlycharge annualmincharge dgrules usenetmetering"""
_KNOWN = {*_DESCRIPTIVE.split(), *_PRICED.split(), *_UNITS_OF_DEMAND}
_METERING: dict[str, dict[str, Any]] = {
    "net metering": {"kind": "net_metering", "cash_out_month": 12, "cash_out_of": "net_surplus"},
    "net billing instantaneous": {"kind": "net_billing"},
    "net billing hourly": {"kind": "net_billing", "window": 60},
    "buy all sell all": {"kind": "feed_in"},
}


class _Unpriced(Exception):
    """A field of the rate that no tariff file can express."""


def read_urdb(path: Path) -> dict[str, Any]:
    """The one rate in a URDB file. A field that would change the bill and that we do not price is refused by name."""
    try:
        document = json.loads(read_text(path, "URDB file", _LIMIT_MB))
        document = json.loads(document) if isinstance(document, str) else document  # as PySAM's downloader saves it
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}", file=path, remedy="Download the rate again.") from None
    rates = document.get("items", [document]) if isinstance(document, dict) else document
    if isinstance(rates, list) and len(rates) != 1:
        raise InputError(f"the file holds {len(rates)} rates", file=path, remedy="Save one rate to a file.")
    try:
        return _convert({key.lower(): value for key, value in rates[0].items() if value is not None})
    except _Unpriced as error:
        remedy = "To bill without it, remove it from a copy of the file."
        raise InputError(f"eplugin does not price {error}", file=path, remedy=remedy) from None
    except KeyError as error:
        raise InputError(f"the URDB field {error} is missing", file=path, remedy="Ask for `detail=full`.") from None
    except (ValueError, TypeError, AttributeError, IndexError) as error:
        raise InputError(f"this is not a URDB rate: {error}", file=path, remedy="Download the rate again.") from None


def _convert(rate: dict[str, Any]) -> dict[str, Any]:
    if "energyratestrux" in rate:
        raise ValueError("it is in the form of the bulk download, not of the API")
    energy = rate["energyratestructure"]
    if unknown := [f"`{key}`" for key, value in rate.items() if key not in _KNOWN and _matters(value)]:
        raise _Unpriced(", ".join(unknown))
    units = {str(tier.get("unit", "kWh")).lower() for tiers in energy for tier in tiers[:-1]}
    if len(units) > 1 or units - {"kwh", "kwh daily"}:
        raise _Unpriced(f"`energyratestructure` with tiers in {' and '.join(sorted(units))}")
    periods = {
        f"period_{number}": {**_prices(energy[number], "energyratestructure"), "when": when}
        for number, when in _schedule(rate, "energy").items()
    }
    compensation, examples = _metering(rate)
    if any(tier.get("rate") is None for tiers in energy for tier in tiers):
        examples.append("the price of zero where a tier has no `rate`")
    # The database does not say how tiers meet periods. This is how SAM reads it.
    in_order = compensation["kind"] != "net_metering" and len(periods) > 1 and any(len(tiers) > 1 for tiers in energy)
    return {
        "format": 1,
        "title": ", ".join(str(rate[key]) for key in ("utility", "name") if key in rate),
        "sources": [f"OpenEI Utility Rate Database, rate {rate.get('label', 'without a label')}"],
        "notes": [f"Not priced: `{key}` {json.dumps(rate[key])}" for key in rate if key.endswith("attrs")],
        "examples": examples,
        "currency": "USD" if rate.get("country", "USA") == "USA" else "",
        "tier_bounds": "per_day" if units == {"kwh daily"} else "per_month",
        "tier_filling": "in_order" if in_order else "shared",
        **_fixed_and_minimum(rate),
        "periods": periods if len(periods) > 1 else {name: {**one, "when": []} for name, one in periods.items()},
        "demand": _demand(rate),
        "demand_minutes": int(rate.get("demandwindow") or 15),
        "compensation": compensation,
    }


def _matters(value: Any) -> bool:
    """Whether a field holds anything but zeros and blanks."""
    if isinstance(value, dict):
        return any(_matters(one) for key, one in value.items() if key != "unit")
    return any(map(_matters, value)) if isinstance(value, list) else bool(value)


def _prices(tiers: list[dict[str, Any]], field: str) -> dict[str, Any]:
    if unknown := {key for tier in tiers for key in tier if tier[key]} - {"rate", "adj", "max", "unit", "sell"}:
        raise _Unpriced(f"`{min(unknown)}` in `{field}`")
    if len(sell := {tier.get("sell") or 0 for tier in tiers}) > 1:
        raise _Unpriced(f"`sell` that differs by tier in `{field}`")
    prices = [round(float(tier.get("rate") or 0) + float(tier.get("adj") or 0), 12) for tier in tiers]
    values: dict[str, Any] = {"sell_price": min(sell)} if any(sell) else {}
    if len(tiers) == 1:
        return {"price": prices[0], **values}
    # Many rates bound their top tier; its price goes on above the bound.
    bounded = [{"up_to": tier["max"], "price": price} for tier, price in zip(tiers[:-1], prices, strict=False)]
    return {"tiers": [*bounded, {"price": prices[-1]}], **values}


def _schedule(rate: dict[str, Any], what: str) -> dict[int, list[dict[str, Any]]]:
    """The `when` rules of each period in the 12 × 24 schedules. Months with the same hours share a rule."""
    months: dict[tuple[int, str, tuple[str, ...]], list[int]] = {}
    for days, field in (("workdays", f"{what}weekdayschedule"), ("weekends", f"{what}weekendschedule")):
        if len(rate[field]) != 12 or any(len(hours) != 24 for hours in rate[field]):
            raise ValueError(f"`{field}` is not 12 months by 24 hours")
        for month, hours in enumerate(rate[field], 1):
            spans: dict[int, list[str]] = {}
            for period, run in groupby(range(24), key=hours.__getitem__):
                period, span = _period(period, rate, field, f"{what}ratestructure"), list(run)
                spans.setdefault(period, []).append(f"{span[0]:02}:00-{span[-1] + 1:02}:00")
            for period, own in spans.items():
                months.setdefault((period, days, tuple(own)), []).append(month)
    rules: dict[int, list[dict[str, Any]]] = {}
    for (period, days, own_hours), own_months in sorted(months.items()):
        rules.setdefault(period, []).append({"months": own_months, "days": days, "hours": own_hours})
    return rules


def _period(period: Any, rate: dict[str, Any], field: str, structure: str) -> int:
    if period not in range(len(rate[structure])):
        raise ValueError(f"`{field}` names period {period!r}, which `{structure}` lacks (periods count from 0)")
    return int(period)


def _demand(rate: dict[str, Any]) -> dict[str, Any]:
    charges = {}
    if _matters(rate.get("demandratestructure")):
        for number, when in _schedule(rate, "demand").items():
            prices = _prices(rate["demandratestructure"][number], "demandratestructure")
            charges[f"period_{number}"] = {**prices, "when": when}
    if _matters(rate.get("flatdemandstructure")):
        if len(by_month := rate["flatdemandmonths"]) != 12:
            raise ValueError("`flatdemandmonths` does not hold 12 months")
        for number in sorted({_period(one, rate, "flatdemandmonths", "flatdemandstructure") for one in by_month}):
            when = [{"months": [month for month, own in enumerate(by_month, 1) if own == number]}]
            prices = _prices(rate["flatdemandstructure"][number], "flatdemandstructure")
            charges[f"flat_{number}"] = {**prices, "when": when}
    units = {field: rate.get(field, "kW") for field in _UNITS_OF_DEMAND}
    for field in ("demandratestructure", "flatdemandstructure"):
        own = {str(tier.get("unit", "kW")) for tiers in rate.get(field, []) for tier in tiers}
        units[field] = next((unit for unit in sorted(own) if unit.lower() != "kw"), "kW")
    for field, unit in units.items():
        if charges and unit.lower() != "kw":
            raise _Unpriced(f"`{field}` in {unit}")
    return {name: charge for name, charge in charges.items() if charge.get("price") != 0}


def _fixed_and_minimum(rate: dict[str, Any]) -> dict[str, float]:
    values = {
        "fixed_per_month": rate.get("fixedmonthlycharge", 0),
        "minimum_per_month": rate.get("minmonthlycharge", 0),
        "minimum_per_year": rate.get("annualmincharge", 0),
    }
    fixed = {"$/month": ("fixed_per_month", 1), "$/day": ("fixed_per_day", 1), "$/year": ("fixed_per_month", 1 / 12)}
    least = {
        "$/month": ("minimum_per_month", 1),
        "$/day": ("minimum_per_month", 365 / 12),
        "$/year": ("minimum_per_year", 1),
    }
    for field, unit_field, keys in (
        ("fixedchargefirstmeter", "fixedchargeunits", fixed),
        ("mincharge", "minchargeunits", least),
    ):
        if rate.get(field):
            if (unit := rate.get(unit_field, "$/month").lower()) not in keys:
                raise _Unpriced(f"`{unit_field}` of {unit!r}")
            key, factor = keys[unit]
            values[key] = float(rate[field]) * factor
    return values


def _metering(rate: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The compensation, and what had to be assumed for it."""
    default = "Net Metering" if rate.get("usenetmetering", True) else "Net Billing Instantaneous"
    if (rules := rate.get("dgrules", default)).lower() not in _METERING:
        raise _Unpriced(f"`dgrules` of {rules!r}")
    assumed = [] if "dgrules" in rate else [f"{default.lower()} (the rate has no `dgrules`)"]
    if rules.lower() == "net metering":
        assumed.append("the settlement of credits each December")
    elif not any(tier.get("sell") for tiers in rate["energyratestructure"] for tier in tiers):
        assumed.append("the export price of zero (the rate has no `sell`)")
    return _METERING[rules.lower()], assumed
