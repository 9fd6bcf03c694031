"""What a PV system is taken to be where the user does not say."""

import pytest

from eplugin.core.pv import PVSystem


def system(**keys):
    return PVSystem.parse({"arrays": [{"kwp": 4}, {"kwp": 7}], **keys})


@pytest.mark.parametrize(("latitude", "tilt_and_azimuth"), [(40, (40, 180)), (-23, (23, 0))])
def test_an_array_is_tilted_at_the_latitude_and_faces_the_equator(latitude, tilt_and_azimuth):
    assert system().arrays[0].orientation(latitude) == tilt_and_azimuth


@pytest.mark.parametrize(("keys", "ac_kw"), [({}, 11 / 1.1), ({"dc_ac_ratio": 2}, 5.5), ({"inverter_kw": 8}, 8)])
def test_one_inverter_serves_all_arrays(keys, ac_kw):
    assert system(**keys).ac_kw == pytest.approx(ac_kw)
