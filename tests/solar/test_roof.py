import pytest

from eplugin.core.errors import InputError
from eplugin.solar.roof import Roof, Rows, layouts


def test_the_thesis_row_factors_and_areas():
    table = layouts(Roof(kwp=80))
    assert table["modules_needed"].tolist() == [308] * 5
    assert table["row_factor"].round(1).tolist() == [0, 1.3, 2.5, 3.5, 0]
    assert table["area_needed_m2"][1:4].tolist() == pytest.approx([1159, 1707, 2206], rel=0.03)


def test_what_fits_by_hand():
    # Toward the equator: 24 modules in 40 m. In 25 m go 25 rows flat, and 11, 8 and 6 at pitches of 2.24, 3.33, 4.20 m.
    # East-west: 15 modules in 25 m. In 40 m go 41 rows of 0.956 m, so 20 ridges.
    table = layouts(Roof(blocks=[(40, 25), (1, 1)]))
    assert table["modules_that_fit"].tolist() == [24 * 25, 24 * 11, 24 * 8, 24 * 6, 15 * 40]
    assert table["kwp_that_fits"][2] == pytest.approx(49.92)


@pytest.mark.parametrize("tilt", [0, 15, 37])
def test_a_system_fits_exactly_on_the_area_it_needs(tilt):
    rows = Rows(Roof(), "equator", tilt)
    depth = rows.area_m2(100) / 16.5
    assert (rows.modules_on(16.5, depth), rows.modules_on(16.5, depth - 0.01)) == (100, 90)


def test_a_higher_or_oblique_sun_shortens_the_gap():
    assert Rows(Roof(sun_altitude=45, module_slope_m=2), "equator", 30).gap_m == pytest.approx(1)
    assert Rows(Roof(sun_altitude=45, module_slope_m=2, sun_offset=60), "equator", 30).gap_m == pytest.approx(0.5)


@pytest.mark.parametrize("values", [{"blocks": [(-4, 5)]}, {"module_width_m": 1650}, {"east_west_tilt": 45}])
def test_impossible_input_is_refused(values):
    with pytest.raises(InputError, match=next(iter(values))):
        Roof.parse(values)
