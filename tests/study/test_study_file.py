"""Reading a study file, and laying options over it."""

import pytest

from eplugin import InputError
from eplugin.study.overlay import load_study
from eplugin.study.ready_studies import command_for, template_file, templates
from eplugin.study.study_file import Study
from tests.support import ROOT


def load(folder, text, encoding="utf-8", **options):
    (folder / "study.toml").write_bytes(text.encode(encoding))
    return load_study(folder / "study.toml", options)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_as_windows_saves_it(encoding, tmp_path):
    study = load(tmp_path, 'name = "Ekó"\r\nmodel = "modelos/casa.idf"\r\n', encoding)
    assert (study.name, study.model) == ("Ekó", str(tmp_path / "modelos" / "casa.idf"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wether = 'x.epw'", "unknown key `wether`. Did you mean 'weather'"),
        ("[pv]\nkwp = 3\ntlit = 4", "unknown key `pv.tlit`. Did you mean 'tilt'"),
        ("[pv]\nkwp = -3", "kwp` is -3"),
        ("[pv]\nkwp = nan", "kwp` is nan"),
        ("[pv]\nkwp = 3,5", r"not valid TOML.*line 2"),
        ("[pv]\ntilt = 4", "has no size"),
        ("start = '31-12'", "MM-DD"),
        ("timestep = 7", "steps per hour"),
        ("format = 2", "Upgrade eplugin"),
        ("[battery]\ncapacity_kwh = 5\nstrategy = 'peak_shaving'", "`peak_kw`"),
        ("model = 'a.idf'\n[house]\nmodules = 3", r"Use `\[edits\]`"),
    ],
)
def test_a_mistake_names_the_file_and_the_key(text, message, tmp_path):
    with pytest.raises(InputError, match=f"study.toml: .*{message}"):
        load(tmp_path, text)


def test_options_take_the_place_of_the_files_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = "weather = 'a.epw'\n[pv]\ndc_ac_ratio = 1.3\n[[pv.arrays]]\nkwp = 3\ntilt = 10\nazimuth = 90"
    study = load(tmp_path, text, weather="b.epw", pv={"tilt": 40, "inverter_kw": 2})
    assert study.weather == str(ROOT / "b.epw")
    assert (study.pv.kwp, study.pv.arrays[0].orientation(0), study.pv.ac_kw) == (3, (40, 90), 2)


def test_a_choice_may_be_in_any_letter_case(tmp_path):
    assert load(tmp_path, "[pv]\nkwp = 3\nmodule = 'Premium'").pv.arrays[0].module == "premium"


def test_a_tilt_replaces_the_files_surface(tmp_path):
    assert load(tmp_path, "[pv]\nkwp = 3\nsurface = 'Roof'", pv={"tilt": 40}).pv.arrays[0].surface is None


@pytest.mark.parametrize("name", [name for name in templates() if command_for(template_file(name)) == "run"])
def test_each_template_is_valid_and_survives_being_resolved(name):
    study = load_study(template_file(name), {})
    assert Study.parse(study.resolved()) == study


def test_the_manual_names_every_key():
    page = (ROOT / "docs" / "study-file.md").read_text(encoding="utf-8")
    assert [key for key in Study.model_fields if f"`{key}`" not in page and f"[{key}]" not in page] == []
