"""A saved result of each kind, made when first asked for. Every name that a user can choose holds markup."""

import json
import warnings
from functools import cached_property

import numpy as np
import pandas as pd

import eplugin
from tests.models import box
from tests.support import MIAMI

MARKUP = "<b>B</b>%{x}<i>$1$"
"""Both HTML and plotly would act on it. It is short enough to stand uncut beside a chart, and as a currency."""
LONG_MARKUP = f"{MARKUP}</script><img src=x.png><!--"


def meter(start="2023-01-01", days=365, minutes=60, zone="-05:00", summer_day=172):
    """Load and PV in kW. The sun is strongest on `summer_day` of the year."""
    time = pd.date_range(start, periods=days * 1440 // minutes, freq=f"{minutes}min", tz=zone, name="time")
    random, hour = np.random.default_rng(1), (time.hour + time.minute / 60).to_numpy()
    season = 1 + 0.4 * np.cos((time.day_of_year.to_numpy() - summer_day) * 2 * np.pi / 365)
    load = (0.35 + 0.6 * np.exp(-((hour - 19) ** 2) / 6)) * random.uniform(0.7, 1.3, len(time))
    pv = 2 * season * np.cos((hour - 12) * np.pi / 12).clip(0) * random.uniform(0.4, 1, days).repeat(1440 // minutes)
    return pd.DataFrame({"load_kw": load, "pv_kw": pv}, time).round(4)


def saved(table, path):
    table.to_csv(path)
    return path


def strictly(command, *arguments, **options):
    """Run a command, and fail if any part of its page does."""
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*could not be drawn")
        return command(*arguments, **options)


class Results:
    def __init__(self, folder):
        self.folder = folder
        self.meter = saved(meter().rename(columns={"load_kw": LONG_MARKUP}), folder / "meter.csv")
        self.columns = {"load": LONG_MARKUP, "pv": "pv_kw", "unit": "kW"}
        tariff = folder / "tariff.toml"
        tariff.write_text(
            f"format = 1\ntitle = {json.dumps(LONG_MARKUP)}\ncurrency = {json.dumps(MARKUP)}\n"
            '[periods.all]\nprice = 0.3\n[compensation]\nkind = "net_metering"\n',
            encoding="utf-8",
        )
        self.economics = {"tariff": str(tariff), "capex_per_wp": 2.0}
        self.model = box(folder)
        text = self.model.read_text(encoding="utf-8").replace("Building, Box", f"Building, {MARKUP}</script>")
        self.model.write_text(text.replace("Detailed, Roof,", f"Detailed, {MARKUP},"), encoding="utf-8")

    def _made(self, name, command, /, *arguments, **options):
        return strictly(command, *arguments, output=self.folder / name, **options)

    @cached_property
    def run(self):
        equipment = {"pv": {"kwp": 3}, "battery": {"capacity_kwh": 2}, "grid": {"export_limit_kw": 1}}
        return self._made("run", eplugin.run, self.model, MIAMI, **equipment)

    @cached_property
    def analyse(self):
        study = {"pv_kwp": 3, "grid": {"capacity_kw": 4}, "economics": self.economics, "name": LONG_MARKUP}
        return self._made("analyse", eplugin.analyse, self.meter, **self.columns, **study)

    @cached_property
    def solar(self):
        return self._made("solar", eplugin.orient, "sao-paulo", model=self.model)

    @cached_property
    def sweep(self):
        axes = {"pv_kwp": "0:6:1", "tilt": [10, 25, 40], "azimuth": [135, 180, 225], "losses": [0.1, 0.2]}
        source = {"load": LONG_MARKUP, "unit": "kW", "economics": self.economics}
        return self._made("sweep", eplugin.sweep, self.meter, MIAMI, **source, **axes, roof_m2=25)

    @cached_property
    def validate(self):
        other = meter().rename(columns={"load_kw": LONG_MARKUP}) * np.random.default_rng(2).uniform(0.9, 1.2, (8760, 2))
        measured = saved(other, self.folder / "other.csv")
        return self._made("validate", eplugin.validate, self.analyse, measured, **self.columns)

    @cached_property
    def calibrate(self):
        time = meter(days=120).index
        pv_kwh = eplugin.pv_output(MIAMI, time, 1, kwp=3, losses=0.25)["pv_kwh"].to_numpy()
        noisy = pd.DataFrame({LONG_MARKUP: pv_kwh * np.random.default_rng(3).uniform(0.9, 1.1, len(time))}, time)
        measured, source = saved(noisy, self.folder / "pv.csv"), {"pv": LONG_MARKUP, "unit": "kWh"}
        study = {"weather": MIAMI, "pv": {"kwp": 3}, "data": source, "parameters": {"pv.losses": [0, 0.4]}}
        return self._made("calibrate", eplugin.calibrate, measured, **study)

    @cached_property
    def sensitivity(self):
        return self._made("sensitivity", eplugin.sensitivity, self.analyse.folder, samples=100)

    @cached_property
    def estimate(self):
        given = {"pv_kwp": 3, "pv_kwh": 4000, "self_consumed_share": 0.4, "load_kwh": 5000}
        return self._made("estimate", eplugin.estimate, **given, **self.economics)

    @cached_property
    def compare(self):
        study = {"pv_kwp": 3, "battery": {"capacity_kwh": 4}, "economics": self.economics}
        stored = eplugin.analyse(self.meter, **self.columns, **study)
        return self._made("compare", eplugin.compare, self.analyse, stored, labels=[MARKUP, "battery"])
