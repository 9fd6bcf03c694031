import runpy

import numpy as np
import pytest

from eplugin.solar import orientation
from eplugin.solar.means import MonthlyMeans, means_of
from eplugin.solar.orientation import Resource
from tests.solar.files import read, real
from tests.support import CHICAGO, MIAMI, ROOT, shared


def best(source):
    resource = Resource.of(source)
    return orientation.optimum(resource, orientation.grid(resource))


def test_tables_2_and_3_of_the_paper():
    compare = runpy.run_path(ROOT / "scripts" / "studies" / "brazil_tilt.py")["compare"]
    cities, shares = compare(shared("weather/brazil-monthly-ghi.csv"))
    assert (len(cities), len(shares)) == (74, 84)
    assert (cities["tilt"] - cities["paper_tilt"]).abs().max() <= 4
    assert (shares["ours"] - shares["paper"]).abs().max() <= 4


def test_the_grid_is_pvlibs():
    loop = runpy.run_path(ROOT / "scripts" / "benchmarks" / "orientation.py")["_loop"]
    grid = orientation.grid(Resource.of(read(MIAMI)))
    assert len(grid) == 1368
    np.testing.assert_allclose(grid["irradiation_kwh_m2"][::17], loop(read(MIAMI), grid[::17]), rtol=1e-9)


@pytest.mark.parametrize(
    ("latitude", "ghi", "azimuth"),
    [
        (0, [6, 6, 5, 5, 4, 4, 4, 4, 5, 5, 6, 6], 180),
        (0, [4, 4, 5, 5, 6, 6, 6, 6, 5, 5, 4, 4], 0),
        (-30, [6.4, 5.9, 4.8, 3.8, 2.8, 2.3, 2.5, 3.2, 3.6, 4.8, 6.2, 6.7], 0),
        (30, [2.5, 3.2, 3.6, 4.8, 6.2, 6.7, 6.4, 5.9, 4.8, 3.8, 2.8, 2.3], 180),
    ],
)
def test_modules_face_the_equator_and_on_it_the_sunnier_season(latitude, ghi, azimuth):
    means = MonthlyMeans(latitude=latitude, ghi_kwh_m2_day=ghi)
    assert best(means)[1] == azimuth
    days = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    assert Resource.of(means).irradiation_kwh_m2(0, 0)[0] == pytest.approx(np.dot(ghi, days), rel=0.002)


def test_the_climb_ends_where_a_search_of_every_degree_does():
    weather = real("quarter-hours")
    tilts, azimuths = np.arange(91)[:, None], np.arange(360)
    sums = Resource.of(weather).irradiation_kwh_m2(tilts, azimuths).reshape(91, 360)
    assert best(weather)[:2] == np.unravel_index(sums.argmax(), sums.shape)


def test_monthly_means_lead_to_nearly_the_hourly_answer():
    hourly, monthly = best(read(CHICAGO)), best(MonthlyMeans.parse(means_of(read(CHICAGO))))
    assert monthly[0] == pytest.approx(hourly[0], abs=4)
    assert monthly[2] == pytest.approx(hourly[2], rel=0.05)
