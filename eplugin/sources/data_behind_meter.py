"""The PV behind a grid meter, where a model gives its output and the meter its export."""

from __future__ import annotations

import numpy as np
import pandas as pd

from eplugin.core.errors import InputError
from eplugin.core.flows import Floats, column, starts
from eplugin.core.notes import Notes, counted


def pv_behind(meter: pd.DataFrame, modelled_kwh: Floats, notes: Notes) -> Floats:
    """PV that has each month's modelled total, and is never less than the export.

    The model's clouds are not the meter's, so what the site used is taken from the lowest levels of the difference.
    """
    exported, hours = column(meter, "exported"), column(meter, "hours")
    if exported.sum() > modelled_kwh.sum():
        raise InputError(
            f"the meter exported {exported.sum():,.1f} kWh, and the modelled PV gives only {modelled_kwh.sum():,.1f}",
            remedy="Give the size of the installed system with --pv-kwp, and its --tilt and --azimuth.",
        )
    used_kw = np.maximum(modelled_kwh - exported, 0) / hours
    month, short = starts(meter).year * 12 + starts(meter).month, 0
    for rows in (np.flatnonzero(month == each) for each in np.unique(month)):
        wanted = modelled_kwh[rows].sum() - exported[rows].sum()
        short += wanted < 0
        used_kw[rows] = np.minimum(used_kw[rows], _level(used_kw[rows], hours[rows], wanted))
    used = used_kw * hours
    raised = f" In {counted(int(short), 'month')} the export exceeds the model, and is taken as the PV." * bool(short)
    notes.warn(
        f"Self-consumption is estimated as modelled PV less measured export, month by month: {used.sum():,.1f} kWh. "
        f"An error of 10 % in the PV moves it, and the load, by {modelled_kwh.sum() / 10:,.1f} kWh. The load's peaks "
        f"and profiles are estimates too.{raised}"
    )
    return exported + used


def _level(kw: Floats, hours: Floats, kwh: float) -> float:
    """The power at which `kw` must be cut off to leave so much energy."""
    order = np.argsort(kw)
    kw, hours = kw[order], hours[order]
    below = np.cumsum(kw * hours) + kw * (hours.sum() - np.cumsum(hours))
    return float(np.interp(kwh, np.r_[0, below], np.r_[0, kw]))
