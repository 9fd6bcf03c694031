"""Bills, investment figures and the list of tariffs as terminal tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

_MONEY, _PER_KWH, _RATE, _YEARS = "{0:z,.2f} {1}", "{0:z,.4f} {1}/kWh", "{0:z.2%}", "{0:.1f} years"
_FIGURES = {
    "investment": ("Investment, after subsidy", _MONEY),
    "npv": ("Net present value", _MONEY),
    "irr": ("Internal rate of return", _RATE),
    "equity_irr": ("Internal rate of return with the loan", _RATE),
    "profitability_index": ("Profitability index", "{0:z.2f}"),
    "simple_payback_years": ("Simple payback", _YEARS),
    "discounted_payback_years": ("Discounted payback", _YEARS),
    "annuity": ("Annuity", _MONEY + " a year"),
    "life_cycle_cost": ("Life-cycle cost", _MONEY),
    "lcoe": ("Levelised cost (LCOE)", _PER_KWH),
    "cost_of_self_consumed": ("Cost of self-consumed electricity", _PER_KWH),
    "grid_parity_rate": ("Discount rate at grid parity", _RATE),
}
_PARTS = {
    "energy": "Energy",
    "demand": "Demand",
    "fixed": "Fixed charges",
    "minimum": "Up to the minimum",
    "credit_charge": "Charge on compensated energy",
    "vat": "VAT",
    "export_income": "Exports",
}
_COMPARED = {
    "bill_without_pv": ("Bill without PV", _MONEY),
    "bill_with_pv": ("Bill with PV", _MONEY),
    "saving": ("Saving", _MONEY),
    "npv": ("NPV", _MONEY),
    "irr": ("IRR", _RATE),
    "cost_with_bills": ("Lifetime cost with bills", _MONEY),
}


def economics_tables(summary: dict[str, Any]) -> list[RenderableType]:
    """The tables for the "economics" part of a summary."""
    shown: list[RenderableType] = [_bills(summary)]
    if summary["npv"] is None:
        shown.append(Text(f"No investment figures: {summary['reasons']['npv']}."))
    else:
        shown += [_investment(summary), Text(_assumptions(summary["assumptions"]), style="dim")]
    if credits := summary["credits_kwh"]:
        names = [name for name in ("earned", "used", "paid_out", "lapsed", "left") if name != "paid_out" or credits[name]]
        rows = [(name.replace("paid_out", "  of which paid out").capitalize(), f"{credits[name]:,.0f}") for name in names]
        shown.append(_table([f"Credits over the {credits['over']}", "kWh"], rows))
    if "comparison" in summary:
        shown.append(_comparison(summary["comparison"], summary["currency"]))
    return shown


def presets_table(presets: list[dict[str, Any]]) -> Table:
    """The list of presets."""
    rows = [(one["name"], one["title"], "yes" if one["examples"] else "") for one in presets]
    table = _table(["Preset", "Rules and prices", "Has examples"], rows)
    table.columns[0].no_wrap, table.columns[1].justify = True, "left"
    return table


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD)
    for number, heading in enumerate(headings):
        table.add_column(Text(heading), justify="right" if number else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    return table


def _bills(summary: dict[str, Any]) -> Table:
    days = summary.get("billed_days", 365)
    heading = f"{'First year' if days >= 363 else f'{days:.4g} days'} under {summary['tariff']}"
    saving = f"{summary['saving']:z,.2f}"
    if summary["bill_parts"] is None:
        return _table([heading, summary["currency"]], [("Saving", saving)])
    cases = summary["bill_parts"]["without_pv"], summary["bill_parts"]["with_pv"]
    rows = [
        (label, *(f"{case[part] * (-1 if part == 'export_income' else 1):z,.2f}" for case in cases))
        for part, label in _PARTS.items()
        if any(case[part] for case in cases)
    ]
    rows += [("Bill", f"{summary['bill_without_pv']:z,.2f}", f"{summary['bill_with_pv']:z,.2f}"), ("Saving", "", saving)]
    return _table([heading, *(f"{case} PV, {summary['currency']}".strip(", ") for case in ("Without", "With"))], rows)


def _investment(summary: dict[str, Any]) -> Table:
    rows = []
    for name, (label, form) in _FIGURES.items():
        if name in summary:
            value, first = summary[name], summary.get(f"first_{name}")
            text = summary["reasons"][name] if value is None else _number(value, form, summary["currency"])
            rows.append((label, text if first in (None, value) else f"{text} (reached at {first:.1f}, then undone)"))
    heading = f"Over {summary['assumptions']['years']} years"
    return _table([heading + (", extrapolated" if summary.get("extrapolated") else ""), ""], rows)


def _assumptions(given: dict[str, Any]) -> str:
    years = ", ".join(map(str, given["replacement_years"]))
    return (
        f"Assumes a {given['basis']} discount rate of {100 * given['discount_rate']:g} %, "
        f"inflation of {100 * given['inflation']:g} %, degradation of {100 * given['degradation']:g} % and "
        f"O&M of {100 * given['om_share']:g} % a year, and {f'replacements in year {years}' if years else 'no replacements'}."
    )


def _comparison(tariffs: list[dict[str, Any]], currency: str) -> Table:
    shown = {name: how for name, how in _COMPARED.items() if any(one[name] is not None for one in tariffs)}
    rows = [
        (one["tariff"], *("none" if one[name] is None else _number(one[name], form) for name, (_, form) in shown.items()))
        for one in tariffs
    ]
    return _table([f"Tariffs, {currency}".strip(", "), *(label for label, _ in shown.values())], rows)


def _number(value: float, form: str, currency: str = "") -> str:
    return " ".join(form.format(value, currency).split())
