"""The standard error of a fitted mean, s / √n, widens by √((1 + r) / (1 − r)) with the errors' autocorrelation r."""

import numpy as np
import pytest

from eplugin.analyses.calibration.search import certainty


def error_of_the_mean(residuals):
    return certainty(np.ones((len(residuals), 1)), np.array(residuals, dtype=float), 0).standard_error


@pytest.mark.parametrize(
    ("residuals", "variance"),
    [
        ([1] * 4 + [-1] * 4, 1 / 7 * 13 / 3),  # of seven neighbouring pairs six agree and one differs: r = 5 / 8
        ([1, -1] * 4, 1 / 7),  # a negative r narrows nothing
        ([1] * 500 + [-1] * 500, 1 / 999 * 199),  # r = 0.997 counts as 0.99
    ],
    ids=["runs", "alternating", "two long runs"],
)
def test_autocorrelation_widens_the_standard_error(residuals, variance):
    assert error_of_the_mean(residuals) == pytest.approx(variance**0.5)
