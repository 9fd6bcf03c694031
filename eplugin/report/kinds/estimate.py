"""The page of an estimate from yearly energies."""

from __future__ import annotations

from eplugin.report.page.blocks import Answer, Sections, Summary
from eplugin.report.parts import money, record
from eplugin.report.wording import amount, percent


def answer(summary: Summary) -> Answer:
    given = summary["estimate"]
    context = [
        f"{amount(given['pv_kwh'])} kWh a year",
        f"{percent(given['self_consumed_share'])} assumed self-consumed",
    ]
    headline, good = money.money_verdict(summary["economics"])
    return Answer(f"{given['pv_kwp']:g} kWp of PV", context, headline, money.money_tiles(summary["economics"]), good)


SECTIONS: Sections = {"Economics": (money.economics,), "Inputs": (record.inputs,), "Formulas": (money.money_formulas,)}
