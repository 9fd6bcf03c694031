"""Bills, investment figures and the list of tariffs as terminal tables."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rich.table import Table
from rich.text import Text

from eplugin.report.terminal.printing import console, say, say_saved, table, warn
from eplugin.report.wording import amount, percent

_MONEY, _PER_KWH, _RATE, _YEARS = "{0:z,.2f} {1}", "{0:z,.4f} {1}/kWh", "{0:z.2%}", "{0:.1f} years"
FIGURES = {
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
BILL_PARTS = {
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
_CREDITS = {"earned": "Earned", "used": "Used", "paid_out": "  of which paid out", "lapsed": "Lapsed", "left": "Left"}


def economics_tables(summary: Mapping[str, Any]) -> list[Table | Text]:
    """The tables for the "economics" part of a summary."""
    shown: list[Table | Text] = [_bills(summary)]
    if summary["npv"] is None:
        shown.append(Text(f"No investment figures: {summary['reasons']['npv']}."))
    else:
        shown += [_investment(summary), Text(assumptions_text(summary["assumptions"]), style="dim")]
        shown.append(_cash_flow(summary))
    if (credits := summary["credits_kwh"]) and credits["earned"]:
        rows = [(label, amount(credits[key])) for key, label in _CREDITS.items() if key != "paid_out" or credits[key]]
        shown.append(table([f"Credits over the {credits['over']}", "kWh"], rows))
    if "comparison" in summary:
        shown.append(_comparison(summary["comparison"], summary["currency"]))
    return shown


def print_estimate(summary: Mapping[str, Any], folder: Path | None) -> None:
    given = summary["estimate"]
    share = percent(given["self_consumed_share"])
    say(f"{given['pv_kwp']:g} kWp giving {amount(given['pv_kwh'])} kWh a year, {share} of it self-consumed", "bold")
    console().print(*economics_tables(summary["economics"]))
    warn(summary["warnings"])
    say_saved(folder)


def print_tariffs(found: Mapping[str, Any], output: Path | None) -> None:
    """The list of presets, one tariff, or where it was written."""
    if "tariffs" not in found:
        say(f"Wrote {output}" if output else found["toml"])
        return
    rows = [(one["name"], one["title"], "yes" if one["examples"] else "") for one in found["tariffs"]]
    presets = table(["Preset", "Rules and prices", "Has examples"], rows)
    presets.columns[0].no_wrap, presets.columns[1].justify = True, "left"
    console().print(presets)
    say("`eplugin tariffs NAME` shows one with its sources; `-o FILE.toml` copies it to edit.")


def figure_text(summary: Mapping[str, Any], name: str) -> str:
    """One of `FIGURES` with its unit, or the reason why it does not exist."""
    value, first = summary[name], summary.get(f"first_{name}")
    text: str = summary["reasons"][name] if value is None else number_text(name, value, summary["currency"])
    return text if first in (None, value) else f"{text} (reached at {first:.1f}, then undone)"


def number_text(name: str, value: float | None, currency: str = "") -> str:
    """A value of one of `FIGURES`, or of a bill, with its unit. One that does not exist is "never" or "none"."""
    if value is None or value != value:
        return "never" if "payback" in name else "none"
    form = (_COMPARED | FIGURES)[name][1]
    return " ".join(form.format(value, currency).split()).replace(" /", "/").replace("%", " %")


def assumptions_text(given: Mapping[str, Any]) -> str:
    """What the investment figures rest on, in a sentence."""

    def rate(value: float) -> str:
        return f"{100 * value:g} %"

    upkeep = [f"{rate(given['om_share'])} of the cost"] * bool(given["om_share"])
    upkeep += [f"{given['om_per_kwp']:g} per kWp"] * bool(given["om_per_kwp"])
    years, rise, loan = ", ".join(map(str, given["replacement_years"])), given["price_escalation"], given["loan"]
    parts = [
        f"a {given['basis']} discount rate of {rate(given['discount_rate'])}",
        f"inflation of {rate(given['inflation'])}",
        "prices that follow the given path" if rise is None else f"a price rise of {rate(rise)}",
        f"degradation of {rate(given['degradation'])}",
        f"O&M of {' plus '.join(upkeep)} a year" if upkeep else "no O&M",
        *([f"a loan for {rate(loan['share'])} at {rate(loan['rate'])} over {loan['years']} years"] if loan else []),
    ]
    return f"Assumes {', '.join(parts)}, and {f'replacements in year {years}' if years else 'no replacements'}."


def _bills(summary: Mapping[str, Any]) -> Table:
    days = summary.get("billed_days", 365)
    span = "First year" if days >= 363.5 else "One day" if days == 1 else f"{days:.4g} days"
    heading = f"{span} under {summary['tariff']}"
    saving = f"{summary['saving']:z,.2f}"
    if summary["bill_parts"] is None:
        return table([heading, summary["currency"]], [("Saving", saving)])
    cases = summary["bill_parts"]["without_pv"], summary["bill_parts"]["with_pv"]
    rows = [
        (label, *(f"{case[part] * (-1 if part == 'export_income' else 1):z,.2f}" for case in cases))
        for part, label in BILL_PARTS.items()
        if any(case[part] for case in cases)
    ]
    rows += [
        ("Bill", f"{summary['bill_without_pv']:z,.2f}", f"{summary['bill_with_pv']:z,.2f}"),
        ("Saving", "", saving),
    ]
    return table([heading, *(f"{case} PV, {summary['currency']}".strip(", ") for case in ("Without", "With"))], rows)


def _investment(summary: Mapping[str, Any]) -> Table:
    rows = [(label, figure_text(summary, name)) for name, (label, _) in FIGURES.items() if name in summary]
    heading = f"Over {summary['assumptions']['years']} years"
    return table([heading + (", extrapolated" if summary.get("extrapolated") else ""), ""], rows)


def _cash_flow(summary: Mapping[str, Any]) -> Table:
    """The purchase, the first year, every fifth, those with a replacement, and the last."""
    given, flow = summary["assumptions"], summary["cash_flow"]
    years = sorted({1, *range(0, given["years"], 5), *given["replacement_years"], given["years"]})
    rows = [(f"Year {year}", *(f"{column[year]:z,.0f}" for column in flow.values())) for year in years]
    balance = "Balance without the loan" if given["loan"] else "Balance"
    return table([f"Cash flow, {summary['currency']}".strip(", "), "Net", balance, "Discounted"], rows)


def _comparison(tariffs: list[dict[str, Any]], currency: str) -> Table:
    shown = {name: label for name, (label, _) in _COMPARED.items() if any(one[name] is not None for one in tariffs)}
    if "bill_with_pv" in shown:
        del shown["saving"]  # the table must fit 80 columns
    rows = [(one["tariff"], *(number_text(name, one[name]) for name in shown)) for one in tariffs]
    compared = table([f"Tariffs, {currency}".strip(", "), *shown.values()], rows)
    compared.columns[0].no_wrap = True
    return compared
