"""The ready sweeps run straight after `eplugin init`, with no file from the user."""

import tomllib

import pytest

import eplugin


def run(name, folder, **keys):
    file = eplugin.init(name, folder)
    result = eplugin.sweep(file, **keys)
    assert not result.summary["sweep"]["failed"]
    return result, result.tables["designs"]


@pytest.mark.parametrize(
    ("name", "designs"), [("eko-four-cities", 504), ("swedish-office", 250), ("portuguese-home", 1872)]
)
def test_two_days_of_each(name, designs, tmp_path):
    result, table = run(name, tmp_path, start="06-01", end="06-02", economics={"extrapolate": True})
    assert len(table) == designs
    assert table["npv"].notna().all()
    assert result.summary["name"] == tomllib.loads((tmp_path / f"{name}.toml").read_text(encoding="utf-8"))["name"]


@pytest.mark.slow
def test_the_swedish_office_ranks_planes_as_the_thesis_does(tmp_path):
    """Johansson and Karlsson, chapter 7: facing south, steeper is better, and east-west is worse.

    The thesis also finds east-west slightly better when low. Here 15° and 30° come out level, and 45° is worse.
    """
    _, designs = run("swedish-office", tmp_path)
    npv = designs.query("pv_kwp == 80 and tilt <= 45").pivot(index="tilt", columns="east_west", values="npv")
    assert npv[0].is_monotonic_increasing
    assert (npv[0.5] < npv[0]).iloc[1:].all()


@pytest.mark.slow
def test_the_eko_house_is_plus_energy_with_the_arrays_of_the_paper(tmp_path):
    """Dávi et al., Table 3: 3.68 kWp and more make it plus-energy in every city."""
    result, _ = run("eko-four-cities", tmp_path)
    assert result.tables["variants"]["smallest_plus_energy_kwp"].between(2, 3.68).tolist() == [True] * 4
