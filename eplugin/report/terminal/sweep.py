"""The answer of a sweep in words and tables, the same in the terminal and on the page."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.table import Table
from rich.text import Text

from eplugin.core.indices import INDICES
from eplugin.report.terminal.economics import number_text
from eplugin.report.terminal.printing import console, say, say_saved, table, warn
from eplugin.report.wording import ENERGY_LABELS, amount, index_value, percent, period_words
from eplugin.study.sweep.columns import MONEY

if TYPE_CHECKING:
    import pandas as pd

Row = Mapping[Any, Any]

# The heading of each axis, and how a value reads in a sentence.
_AXES = {
    "variant": ("Variant", "{}"),
    "pv_kwp": ("kWp", "{:.5g} kWp"),
    "tilt": ("Tilt", "tilt {:.4g}°"),
    "azimuth": ("Azimuth", "azimuth {:g}°"),
    "east_west": ("East share", "east-west ({:.0%} east)"),
    "surface": ("Surface", "on {}"),
    "dc_ac_ratio": ("DC/AC", "DC/AC ratio {:g}"),
    "inverter_kw": ("Inverter kW", "{:g} kW inverter"),
    "losses": ("Losses", "{:.0%} losses"),
    "battery_kwh": ("Battery kWh", "{:g} kWh battery"),
    "export_limit_kw": ("Export limit kW", "export limit {:g} kW"),
    "grid_kw": ("Connection kW", "{:g} kW connection"),
    "capex_per_wp": ("Cost per Wp", "{:g} per Wp"),
    "tariff": ("Tariff", "tariff {}"),
}
_LABELS = {
    **{name: index.label for name, index in INDICES.items()},
    **{f"{name}_kwh": f"{label} kWh" for name, label in ENERGY_LABELS.items()},
    **{name: heading for name, (heading, _) in _AXES.items()},
    "npv": "NPV",
    "irr": "IRR",
    "lcoe": "LCOE",
    "discounted_payback_years": "Discounted payback",
    "simple_payback_years": "Simple payback",
    "cost_with_bills": "Lifetime cost with bills",
    "bill_with_pv": "Bill with PV",
    "bill_without_pv": "Bill without PV",
    "roof_m2": "Roof m²",
    "smallest_plus_energy_kwp": "Plus-energy from kWp",
}
_OF_THE_BEST = ("pv_kwh", "load_kwh", "load_cover_factor", "supply_cover_factor", "plus_energy", "peak_export_kw")
_OF_THE_BEST_TOO = (
    "roof_m2",
    "bill_without_pv",
    "bill_with_pv",
    "investment",
    "npv",
    "irr",
    "discounted_payback_years",
)
_IN_MONEY = ("investment", "npv", "annuity", "cost_with_bills", "bill_with_pv", "saving")
_MOST_ON_THE_FRONT, _MOST_VARIANTS, _MOST_FAILED = 8, 20, 10


def column_label(name: str) -> str:
    """The heading of a column of designs.csv."""
    return _LABELS.get(name) or name.replace("_", " ").capitalize()


def column_value(name: str, value: Any, currency: str = "") -> str:
    """A cell of designs.csv, with its unit if the heading has none."""
    if name in INDICES:
        return index_value(INDICES[name], bool(value) if name == "plus_energy" else value)
    if name in MONEY:
        return number_text(name, value, currency)
    if isinstance(value, str):
        return value
    return f"{value:.5g}" if name in _AXES and value is not None and value == value else amount(value)


def design_words(row: Row, axes: Iterable[str]) -> str:
    """Such as "5 kWp, tilt 25°, no battery": the size, and the design's value on each of `axes`."""
    words = []
    for name, (_, form) in _AXES.items():
        value = row.get(name)
        if value is None or value != value or (name != "pv_kwp" and name not in axes):
            continue
        if row["pv_kwp"] == 0 and name in list(_AXES)[2:9]:
            continue
        nothing = {"pv_kwp": "no PV", "battery_kwh": "no battery", "east_west": "one plane"}
        words.append(nothing[name] if name in nothing and not value else form.format(value))
    return ", ".join(words) or "the system as it is"


def objective_words(objective: Mapping[str, str]) -> str:
    """Such as "highest NPV"."""
    label = column_label(objective["column"])
    label = label if label[:2].isupper() else label[0].lower() + label[1:]
    return f"{'highest' if objective['goal'] == 'max' else 'lowest'} {label}"


def answer_lines(summary: Mapping[str, Any]) -> list[str]:
    """The best design, then the smallest plus-energy one."""
    sweep = summary["sweep"]
    axes, goal, smallest = sweep["axes"], objective_words(sweep["objective"]), sweep["smallest_plus_energy"]
    shown = design_words(sweep["shown"], axes)
    lines = [f"Best ({goal}): {shown}" if sweep["best"] else f"No design qualifies. Nearest ({goal}): {shown}"]
    allowed = " that meets the constraints" if sweep["feasible"] < sweep["designs"] else ""
    when = "" if summary["period"]["hours"] > 0.95 * 8760 else " in this part of a year"
    if smallest:
        return [*lines, f"Smallest plus-energy system{when}: {design_words(smallest, axes)}"]
    return [*lines, f"No design{allowed} is plus-energy{when}."]


def sweep_tables(summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame] | None = None) -> list[Table | Text]:
    """The figures of the answer, the constraints, the confirmation and, given `tables`, the front and the variants."""
    sweep, currency = summary["sweep"], (summary.get("economics") or {}).get("currency", "")
    goal, axes = sweep["objective"]["column"], [axis for axis in sweep["axes"] if axis != "variant"]
    designs = {"Best" if sweep["best"] else "Nearest": sweep["shown"]}
    if sweep["smallest_plus_energy"] and sweep["smallest_plus_energy"] != sweep["shown"]:
        designs["Smallest plus-energy"] = sweep["smallest_plus_energy"]
    names = [name for name in dict.fromkeys((*_OF_THE_BEST, *_OF_THE_BEST_TOO, goal)) if name in sweep["shown"]]
    if not any("roof" in each["rule"] for each in sweep["constraints"]):
        names = [name for name in names if name != "roof_m2"]
    figures = (
        [column_label(name), *(column_value(name, row[name], currency) for row in designs.values())] for name in names
    )
    shown: list[Table | Text] = [
        table(["", *designs], [["Design", *(str(row["design"]) for row in designs.values())], *figures])
    ]
    if sweep["constraints"]:
        met = [(each["rule"], f"{each['met_by']:,}") for each in sweep["constraints"]]
        shown.append(
            table(["Constraint", "Met by"], met + [("all of them", f"{sweep['feasible']:,}")] * (len(met) > 1))
        )
    if tables and "variants" in tables:
        ranked = tables["variants"].sort_values(goal, ascending=sweep["objective"]["goal"] == "min")
        columns = [
            "variant",
            *["pv_kwp"] * (ranked["pv_kwp"].nunique() > 1),
            *axes,
            "load_kwh",
            "load_cover_factor",
            goal,
            *["smallest_plus_energy_kwp"] * ("pv_kwp" in axes),
        ]
        shown += _listed("The best design of each variant", ranked, columns, currency, _MOST_VARIANTS)
    if tables and len(front := _front_shown(tables["front"], sweep["shown"])) > 1:
        columns = [*axes, sweep["front_cost"], "load_cover_factor", goal]
        title = f"Least {'investment' if sweep['front_cost'] == 'investment' else 'PV'} for each load cover factor"
        shown += _listed(title, front, columns, currency, _MOST_ON_THE_FRONT)
    if sweep["confirmation"]:
        shown.append(_confirmation(sweep["confirmation"], currency))
    shown += [
        Text(f"Failed: {each['variant']}: {each['error']}", style="red") for each in sweep["failed"][:_MOST_FAILED]
    ]
    if len(sweep["failed"]) > _MOST_FAILED:
        shown.append(Text(f"summary.json lists {len(sweep['failed']) - _MOST_FAILED:,} more failures.", style="red"))
    return shown


def print_sweep(summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], folder: Path | None) -> None:
    sweep, runs = summary["sweep"], summary["sweep"]["runs"]
    if "data" in summary:
        from eplugin.report.terminal.data import print_data

        print_data(summary)
    count = f"{sweep['designs']:,} design{'s' * (sweep['designs'] != 1)}"
    say(f"{summary.get('name') or 'Sweep'}: {count}, {period_words(summary['period'])}", "bold")
    for line, style in zip(answer_lines(summary), ("bold green" if sweep["best"] else "bold", "bold"), strict=True):
        say(line, style)
    console().print(*sweep_tables(summary, tables))
    counts = (
        f" Simulations: {runs['simulated']:,} made, {runs['cached']:,} from the cache." if "engine" in summary else ""
    )
    say(sweep["method"] + counts, "dim")
    for change in summary.get("engine", {}).get("model_changes", ()):
        say(f"In our copy of the model: {change}", "dim")
    warn(summary["warnings"])
    say_saved(folder)


def _front_shown(front: pd.DataFrame, best: Row) -> pd.DataFrame:
    return front[front["variant"] == best["variant"]] if "variant" in front else front


def _listed(title: str, rows: pd.DataFrame, columns: Sequence[str], currency: str, most: int) -> list[Table | Text]:
    """Some rows at even steps from the first to the last."""
    places = sorted({round(step * (len(rows) - 1) / (most - 1)) for step in range(most)})
    names = [name for name in dict.fromkeys(columns) if name in rows]
    units = {name: currency for name in names if name in _IN_MONEY}
    cells = (
        [amount(row[name]) if name in units else column_value(name, row[name], currency) for name in names]
        for row in rows.iloc[places].to_dict("records")
    )
    listed = table([f"{column_label(name)} {units.get(name, '')}".strip() for name in names], cells)
    for column, name in zip(listed.columns, names, strict=True):
        column.overflow = "fold"  # in a narrow terminal, nothing is cut off
        column.no_wrap = name in ("tariff", "surface") and rows[name].str.len().max() < 30
        column.max_width = None if name in ("variant", "tariff", "surface") else 11
    part = f" ({len(places)} of {len(rows):,})" if len(places) < len(rows) else ""
    return [Text(f"{title}{part}", style="bold"), listed]


def _confirmation(figures: Sequence[Row], currency: str) -> Table:
    def difference(row: Row) -> str:
        if row["difference"] is None:
            return "–"
        if row["figure"] in INDICES:
            return f"{100 * row['difference']:+z.2f} points"
        if row["figure"] in MONEY:
            return number_text(row["figure"], row["difference"], currency)
        return f"{100 * row['difference'] / row['engine']:+z.2f} %" if row["engine"] else percent(None)

    rows = (
        [
            column_label(row["figure"]),
            *(column_value(row["figure"], row[side], currency) for side in ("sweep", "engine")),
            difference(row),
        ]
        for row in figures
    )
    return table(["Confirmation", "Sweep", "Co-simulation", "Difference"], rows)
