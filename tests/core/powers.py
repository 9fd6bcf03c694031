"""A few rows of load and PV, analysed as a user's meter file."""

import pandas as pd

import eplugin


def analysed(folder, load_kw, pv_kw=0.0, *, start="2023-06-01", step="h", tz="UTC", **study):
    stamps = pd.date_range(start, periods=len(load_kw), freq=step, tz=tz)
    pd.DataFrame({"load": load_kw, "pv": pv_kw}, stamps).to_csv(folder / "meter.csv", index_label="time")
    reading = {"load": "load", "pv": "pv", "unit": "kW", "stamps": "start", "counter": False, "tz": tz}
    return eplugin.analyse(folder / "meter.csv", **reading, **study)
