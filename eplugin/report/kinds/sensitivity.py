"""The page of a sensitivity study."""

from __future__ import annotations

from eplugin.report.page.blocks import Answer, Sections, Summary, Tile
from eplugin.report.parts import money, record
from eplugin.report.parts.sensitivity import sensitivity
from eplugin.report.wording import percent


def answer(summary: Summary) -> Answer:
    economics, found = summary["economics"], summary["sensitivity"]
    (headline, good), tiles, currency = money.money_verdict(economics), money.money_tiles(economics), found["currency"]
    if cases := found["one_at_a_time"]:
        swing = f"swings the NPV by {money.money_text(cases[0]['swing'], currency)}"
        tiles.append(Tile("Matters most", found["inputs"][cases[0]["input"]]["label"], swing))
    if drawn := found["monte_carlo"]:
        for label, key in (("NPV above zero", "npv_positive_share"), ("Pays back, discounted", "pays_back_share")):
            tiles.append(Tile(label, percent(drawn[key]), f"of {drawn['samples']:,} samples", drawn[key]))
        span = " to ".join(money.money_text(drawn["npv"][key]) for key in ("p10", "p90"))
        tiles.append(Tile(f"Likely NPV, {currency}".strip(", "), span, "in 8 of 10 samples: P10 to P90"))
    context = [f"{found['years']} years under {economics['tariff']}"]
    return Answer(summary["name"], context, headline, tiles, good)


SECTIONS: Sections = {
    "Sensitivity": (sensitivity,),
    "As given": (money.economics,),
    "Inputs": (record.inputs,),
    "Formulas": (money.money_formulas,),
}
