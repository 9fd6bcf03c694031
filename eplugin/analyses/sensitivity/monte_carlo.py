"""Seeded draws of the inputs, and the ranges of the figures that they give."""

from __future__ import annotations

import zlib

import numpy as np
import pandas as pd

from eplugin.core.flows import Floats
from eplugin.results.variation import MonteCarlo
from eplugin.study.sensitivity_table import INPUTS, Spread

PERCENTILES = (5, 10, 50, 90, 95)
_RANGED = ("npv", "irr", "simple_payback_years", "discounted_payback_years", "lcoe")


def draw(name: str, spread: Spread, samples: int, seed: int) -> Floats:
    """A Latin hypercube's column: one value from each of `samples` equally likely slices, in random order.

    Each input has its own stream, so adding another leaves its draws as they were. A normal distribution is cut off at
    the input's limits.
    """
    random = np.random.default_rng([seed, zlib.crc32(name.encode())])
    share = (np.argsort(random.random(samples)) + random.random(samples)) / samples
    if spread.mean is not None and spread.sd is not None:
        from scipy.special import ndtr, ndtri

        limits = INPUTS[name].least, INPUTS[name].most
        least, most = ndtr((np.array(limits) - spread.mean) / spread.sd)
        return np.asarray(np.clip(spread.mean + spread.sd * ndtri(least + share * (most - least)), *limits))
    low, high = spread.places[0], spread.places[-1]
    if spread.mode is None:
        return low + share * (high - low)
    peak = (spread.mode - low) / (high - low)
    return low + (high - low) * np.where(share < peak, np.sqrt(share * peak), 1 - np.sqrt((1 - share) * (1 - peak)))


def ranges(samples: pd.DataFrame, seed: int, inputs: dict[str, dict[str, float]]) -> MonteCarlo:
    """Percentiles of the figures. A case that never pays back ranks last; it is not left out."""
    found: dict[str, object] = {"samples": len(samples), "seed": seed, "inputs": inputs}
    found["npv_positive_share"] = (samples["npv"] > 0).mean()
    found["pays_back_share"] = samples["discounted_payback_years"].notna().mean()
    for name in _RANGED:
        # Without an IRR, a case lost money at every rate, or else had nothing to pay.
        absent = np.where(samples["npv"] > 0, np.inf, -np.inf) if name == "irr" else np.inf
        ranked = np.where(samples[name].isna(), absent, samples[name])
        values = np.percentile(ranked, PERCENTILES, method="inverted_cdf").tolist()
        found[name] = {f"p{at}": one for at, one in zip(PERCENTILES, values, strict=True)}
    return MonteCarlo.model_validate(found)
