"""Small flows and tariffs whose bills can be summed by hand."""

import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import tomli_w

from eplugin.core.flows import match
from eplugin.economics.appraise import assess
from eplugin.economics.economics_table import Economics

FLAT = {"periods": {"standard": {"price": 1.0}}}
PEAK = {"periods": {"standard": {"price": 1.0}, "peak": {"price": 3.0, "when": {"hours": "18:00-21:00"}}}}


def steps(load_kw, pv_kw=0.0, *, start="2023-01-01", days=365, minutes=60, tz="UTC"):
    """Flows from powers, each a number, an array, or a function of the stamps."""
    stamps = pd.date_range(start, periods=round(days * 1440 / minutes), freq=f"{minutes}min", tz=tz)
    hours = minutes / 60
    load, pv = (np.broadcast_to(kw(stamps) if callable(kw) else kw, len(stamps)) * hours for kw in (load_kw, pv_kw))
    return match(stamps, hours, load, pv)


def sun(peak_kw):
    """PV of constant power from 10:00 to 14:00."""
    return lambda stamps: peak_kw * ((stamps.hour >= 10) & (stamps.hour < 14))


def home(kwp=3.0, seed=0, **options):
    """A home with an evening peak, and PV with seasons and clouds."""
    random = np.random.default_rng(seed)

    def pv(at):
        clear = np.maximum(np.cos((at.hour + at.minute / 60 - 12) * np.pi / 12), 0)
        return kwp * clear * (0.75 - 0.25 * np.cos(at.day_of_year / 58)) * random.uniform(0.3, 1, len(at))

    return steps(lambda at: (0.3 + 0.8 * (at.hour > 17)) * random.uniform(0.5, 1.5, len(at)), pv, **options)


def months(bought_kwh, sold_kwh, start="2023-01-01"):
    """Flows with one hour of import and one of export in each month, and nothing else."""
    days = (pd.Timestamp(start) + pd.DateOffset(months=len(bought_kwh)) - pd.Timestamp(start)).days

    def at_hour(hour, kwh):
        def power(at):
            own = (at.day == 10) & (at.hour == hour)
            return np.where(own, np.array(kwh, dtype=float)[np.maximum(np.cumsum(own) - 1, 0)], 0)

        return power

    return steps(at_hour(3, bought_kwh), at_hour(12, sold_kwh), start=start, days=days)


def write_tariff(folder, tariff, name="own.toml"):
    path = Path(folder) / name
    path.write_text(tomli_w.dumps({"format": 1, "currency": "EUR", **tariff}), encoding="utf-8")
    return path


def priced(flows, tariff=FLAT, *, pv_kwp=1.0, options=None, **economics):
    """The saved summary, the tables and the warnings, under a preset's name or the keys of a tariff file."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "spot.csv").touch()
        name = write_tariff(folder, tariff) if isinstance(tariff, dict) else tariff
        found = assess(flows, Economics.parse({"tariff": name, **economics}), pv_kwp=pv_kwp, **(options or {}))
    return SimpleNamespace(summary=found.summary.as_json(), tables=found.tables, warnings=found.warnings)


def bill_of(flows, tariff=FLAT, **economics):
    return priced(flows, tariff, **economics).summary["bill_with_pv"]


def net_metering(base=FLAT, **keys):
    return {**base, "compensation": {"kind": "net_metering", **keys}}


def net_billing(base=FLAT, **keys):
    return {**base, "compensation": {"kind": "net_billing", **keys}}
