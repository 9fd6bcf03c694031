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
    fixedchargeeaaddl coincidentrateunit energytoulabels demandtoulabels mindemand maxdemand minenergy maxenergy
    demandmin demandmax energymin energymax demandhist energyhist servicemin servicemax effectivedate _id
    coincidentrateschedule coincidentschedule"""
_PRICED = """energyratestructure energyweekdayschedule energyweekendschedule demandratestructure demandweekdayschedule
    demandweekendschedule flatdemandstructure flatdemandmonths demandwindow fixedchargefirstmeter fixedchargeunits
    fixedmonthlycharge mincharge minchargeunits minmonthlycharge annualmincharge dgrules usenetmetering lookbackpercent
    lookbackrange lookbackmonths demandratchetpercentage fueladjustmentsmonthly"""
_KNOWN = {*_DESCRIPTIVE.split(), *_PRICED.split()}
_UNKNOWABLE = {
    "demandreactivepowercharge": "the charge on reactive power, which the flows do not show",
    "coincidentratestructure": "the charge on demand at the utility's own peak, whose time is not known",
}
_BULK_NAMES = (
    *(("strux", "structure"), ("sched", "schedule"), ("keyvals", "attrs"), ("utilityname", "utility")),
    *(("ratename", "name"), ("demandrateunits", "demandrateunit"), ("flatdemandunits", "flatdemandunit")),
)
"""The endings of keys in the bulk download, and those of the API."""
_KW = {"kw": 1.0, "kva": 1.0, "hp": 0.7457}
_MONTH_DAYS = 365 / 12
_NO_BOUND = 1e30
_METERING: dict[str, dict[str, Any]] = {
    "net metering": {"kind": "net_metering", "cash_out_month": 12, "cash_out_of": "net_surplus"},
    "net billing instantaneous": {"kind": "net_billing"},
    "net billing hourly": {"kind": "net_billing", "window": 60},
    "buy all sell all": {"kind": "feed_in"},
}


class _Unpriced(Exception):
    """A field of the rate that no tariff file can express."""


def read_urdb(path: Path) -> dict[str, Any]:
    """The one rate in a URDB file. A charge that we cannot price is named in `left_out`."""
    try:
        document = json.loads(read_text(path, "URDB file", _LIMIT_MB))
        document = json.loads(document) if isinstance(document, str) else document  # as PySAM's downloader saves it
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}", file=path, remedy="Download the rate again.") from None
    rates = document.get("items", [document]) if isinstance(document, dict) else document
    if isinstance(rates, list) and len(rates) != 1:
        raise InputError(f"the file holds {len(rates)} rates", file=path, remedy="Save one rate to a file.")
    try:
        return _convert(_as_in_the_api(rates[0]))
    except _Unpriced as error:
        remedy = "Change it in a copy of the file, or write a tariff file."
        raise InputError(f"eplugin does not price {error}", file=path, remedy=remedy) from None
    except KeyError as error:
        raise InputError(f"the URDB field {error} is missing", file=path, remedy="Ask for `detail=full`.") from None
    except (ValueError, TypeError, AttributeError, IndexError) as error:
        raise InputError(f"this is not a URDB rate: {error}", file=path, remedy="Download the rate again.") from None


def _as_in_the_api(rate: dict[str, Any]) -> dict[str, Any]:
    found = {}
    for key, value in rate.items():
        name = key.lower()
        name = next((name.removesuffix(bulk) + own for bulk, own in _BULK_NAMES if name.endswith(bulk)), name)
        if key.lower().endswith("strux") and value:
            found[name] = [next(iter(period.values())) for period in value]
        elif value not in (None, ""):
            found[name] = value
    return found


def _convert(rate: dict[str, Any]) -> dict[str, Any]:
    energy, schedule = rate["energyratestructure"], _schedule(rate, "energy")
    compensation, examples = _metering(rate)
    left_out = [
        _UNKNOWABLE.get(key, f"the field `{key}`, which eplugin does not know")
        for key, value in rate.items()
        if key not in _KNOWN and _matters(value)
    ]
    units = {_unit(tier, "kWh") for number in schedule for tier in _bounded(energy[number])}
    daily = bool(units) and all(unit.endswith("daily") for unit in units)
    periods = {
        f"period_{number}": {**_energy_prices(energy[number], daily, examples, left_out), "when": when}
        for number, when in schedule.items()
    }
    if any(tier.get("rate") is None for tiers in energy for tier in tiers):
        examples.append("the price of zero where a tier has no `rate`")
    # The database does not say how tiers meet periods. This is how SAM reads it.
    months = zip(rate["energyweekdayschedule"], rate["energyweekendschedule"], strict=True)
    timed = any(len({*weekday, *weekend}) > 1 for weekday, weekend in months)
    in_order = compensation["kind"] != "net_metering" and timed and bool(units)
    demand = _demand(rate, any("/" in unit for unit in units), examples)
    adjustments = rate.get("fueladjustmentsmonthly")
    return {
        "format": 1,
        "title": ", ".join(str(rate[key]) for key in ("utility", "name") if key in rate),
        "sources": [f"OpenEI Utility Rate Database, rate {rate.get('label', 'without a label')}"],
        "notes": [f"Not priced: `{key}` {json.dumps(rate[key])}" for key in rate if key.endswith("attrs")],
        "examples": list(dict.fromkeys(examples)),
        "left_out": list(dict.fromkeys(left_out)),
        "currency": "USD" if rate.get("country", "USA") == "USA" else "",
        "tier_bounds": "per_day" if daily else "per_month",
        "tier_filling": "in_order" if in_order else "shared",
        "monthly_adjustments": [one or 0 for one in adjustments] if adjustments and _matters(adjustments) else None,
        **_fixed_and_minimum(rate),
        "periods": periods if len(periods) > 1 else {name: {**one, "when": []} for name, one in periods.items()},
        **demand,
        "demand_minutes": int(rate.get("demandwindow") or 15),
        "compensation": compensation,
    }


def _matters(value: Any) -> bool:
    """Whether a field holds a number other than zero. Words and flags price nothing."""
    if isinstance(value, dict | list):
        return any(map(_matters, value.values() if isinstance(value, dict) else value))
    if isinstance(value, str):
        return value.replace(".", "", 1).isdecimal() and float(value) != 0
    return not isinstance(value, bool) and bool(value)


def _unit(tier: dict[str, Any], default: str) -> str:
    return str(tier.get("unit") or default).lower()


def _price(tier: dict[str, Any]) -> float:
    if unknown := {key for key in tier if _matters(tier[key])} - {"rate", "adj", "max", "min", "sell"}:
        raise _Unpriced(f"`{min(unknown)}` in a tier")
    return round(float(tier.get("rate") or 0) + float(tier.get("adj") or 0), 12)


def _bounded(tiers: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The tiers whose bound counts. Many rates bound their top tier; its price goes on above the bound."""
    return [tier for tier in tiers[:-1] if 0 < float(tier.get("max") or 0) < _NO_BOUND]


def _in_kw(unit: str, assumed: list[str]) -> float:
    if unit not in _KW:
        raise _Unpriced(f"demand in {unit}")
    assumed += {"kva": ["a power factor of 1, for demand in kVA"], "hp": ["0.7457 kW to the hp"]}.get(unit, [])
    return _KW[unit]


def _as_priced(tiers: list[dict[str, float]]) -> dict[str, Any]:
    """Tiers up to the first without a bound."""
    last = next((place for place, tier in enumerate(tiers) if len(tier) == 1), len(tiers) - 1)
    top = {"price": tiers[last]["price"]}
    return {"tiers": [*tiers[:last], top]} if last else top


def _energy_prices(tiers: list[dict[str, Any]], daily: bool, assumed: list[str], left_out: list[str]) -> dict[str, Any]:
    """As in SAM, a tier in kWh/kW that is followed by tiers in kWh is a block, which those divide."""
    found: list[dict[str, float]] = []
    block: dict[str, float] = {}
    for place, tier in enumerate(tiers):
        unit, bounds = _unit(tier, "kWh"), {}
        energy, _, per = unit.removesuffix(" daily").partition("/")
        if tier in _bounded(tiers):
            if energy != "kwh":
                raise _Unpriced(f"tiers in {unit}")
            bound = float(tier["max"]) * (_MONTH_DAYS if unit.endswith("daily") and not daily else 1)
            assumed += ["months of equal length, for daily tiers"] * (bound != float(tier["max"]))
            bounds = {"up_to_per_kw": bound / _in_kw(per, assumed)} if per else {"up_to": bound}
        if per and (block or not place):
            block = bounds
            if any("/" not in _unit(step, "kWh") for step in _bounded(tiers[place + 1 : place + 3])):
                continue
        found.append({**({} if per else block), **bounds, "price": _price(tier)})
    sell = [float(tier.get("sell") or 0) for tier in tiers]
    left_out += ["the export prices of tiers above the first"] * (len(set(sell)) > 1)
    return _as_priced(found) | ({"sell_price": sell[0]} if sell[0] else {})


def _demand_prices(tiers: list[dict[str, Any]], default_unit: str, assumed: list[str]) -> dict[str, Any]:
    found = []
    for tier in tiers:
        unit = _unit(tier, default_unit)
        kw, days = _in_kw(unit.removesuffix(" daily"), assumed), _MONTH_DAYS if unit.endswith("daily") else 1
        assumed += ["months of equal length, for daily demand charges"] * (days != 1)
        bound = {"up_to": float(tier["max"]) * kw} if tier in _bounded(tiers) else {}
        found.append({**bound, "price": _price(tier) * days / kw})
    return _as_priced(found)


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


def _demand(rate: dict[str, Any], sets_tiers: bool, assumed: list[str]) -> dict[str, Any]:
    """The demand charges. The billing demand is that of the flat ones, or else of those by time of use."""
    timed, flat = dict[str, Any](), dict[str, Any]()
    if _matters(structure := rate.get("demandratestructure", [])):
        for number, when in _schedule(rate, "demand").items():
            prices = _demand_prices(structure[number], rate.get("demandrateunit", "kW"), assumed)
            timed |= {f"period_{number}": {**prices, "when": when}} if prices.get("price") != 0 else {}
    ratchet = _ratchet(rate, assumed)
    if _matters(structure := rate.get("flatdemandstructure", [])):
        if len(by_month := rate["flatdemandmonths"]) != 12:
            raise ValueError("`flatdemandmonths` does not hold 12 months")
        for number in sorted({_period(one, rate, "flatdemandmonths", "flatdemandstructure") for one in by_month}):
            when = [{"months": [month for month, own in enumerate(by_month, 1) if own == number]}]
            prices = _demand_prices(structure[number], rate.get("flatdemandunit", "kW"), assumed)
            flat |= (
                {f"flat_{number}": {**prices, "when": when}}
                if prices.get("price") != 0 or ratchet or sets_tiers
                else {}
            )
    of = list(flat)
    if sets_tiers and not flat:
        flat = {"flat": {"price": 0}}
    charges = timed | flat
    return {"demand": charges} | (
        {"billing_demand": {"of": of, **ratchet}} if charges and (ratchet or sets_tiers) else {}
    )


def _ratchet(rate: dict[str, Any], assumed: list[str]) -> dict[str, Any]:
    """Each month's share is of that month's own peak, as in SAM. A share above 1 is a percentage."""
    if percent := rate.get("lookbackpercent"):
        months = rate.get("lookbackmonths") or []
        shares = [float(percent) * bool(counts) for counts in months] if any(months) else [float(percent)]
    elif _matters(by_month := rate.get("demandratchetpercentage", [])):
        shares = [float(one or 0) for one in by_month]
    else:
        return {}
    assumed += [] if rate.get("lookbackrange") else ["the 11 months for which a peak holds under the ratchet"]
    shares = [share / 100 for share in shares] if max(shares) > 1 else shares
    return {"ratchet": shares, "lookback_months": int(rate.get("lookbackrange") or 11)}


def _fixed_and_minimum(rate: dict[str, Any]) -> dict[str, float]:
    values = {
        "fixed_per_month": rate.get("fixedmonthlycharge", 0),
        "minimum_per_month": rate.get("minmonthlycharge", 0),
        "minimum_per_year": rate.get("annualmincharge", 0),
    }
    fixed = {"$/month": ("fixed_per_month", 1), "$/day": ("fixed_per_day", 1), "$/year": ("fixed_per_month", 1 / 12)}
    least = {
        "$/month": ("minimum_per_month", 1),
        "$/day": ("minimum_per_month", _MONTH_DAYS),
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
