import os
import shutil

import pytest

from eplugin import InputError
from eplugin.sources.runs import job
from eplugin.sources.runs.executor import Executor, run_all
from eplugin.sources.runs.plugin_files import plugin_files
from tests.models import BOX_KWH_A_DAY, box
from tests.study.runs.rig import study
from tests.support import MIAMI

PLUGIN = """
from pathlib import Path
from eplugin import Plugin
import helper

class Mine(Plugin):
    def __init__(self, table, notes=None, times=1):
        self.value = times * helper.VALUE * float((Path(__file__).parent / table).read_text())

    def result(self, step):
        return {"value": self.value}
"""
FILES = {
    "use.csv": "0.5\n" * 8760,
    "mine.py": PLUGIN,
    "helper.py": "from tools.deep import VALUE\n",
    "tools/__init__.py": "",
    "tools/deep.py": "VALUE = 2\n",
    "table.txt": "3",
    "unrelated.py": "",
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.fixture
def home(tmp_path):
    folder = tmp_path / "my house"
    write(folder, FILES)
    box(folder, use="Schedule:File, Use, , use.csv, 1, 0;")
    shutil.copyfile(MIAMI, folder / "site.epw")
    return folder


def run(home, options=None, **keys):
    plugins = [{"file": home / "mine.py", "options": {"table": "table.txt", **(options or {})}}]
    (result,) = run_all([study(home / "box.idf", weather=home / "site.epw", plugins=plugins, **keys)])
    return result.cached, round(result.flows["load_kwh"].sum(), 6), result.harvest.plugin_results["Mine"]["value"]


def test_what_does_not_reach_the_engine_simulates_nothing(home, tmp_path):
    assert run(home) == (False, 36, 6)
    write(home, {"unrelated.py": "print()", "use.csv": FILES["use.csv"]})
    assert run(home, economics={"tariff": "brazil-ren687"}, name="Other") == (True, 36, 6)
    assert run(home.rename(tmp_path / "moved")) == (True, 36, 6)


def test_each_input_is_in_the_key(home, tmp_path, monkeypatch):
    assert run(home) == (False, 36, 6)
    write(home, {"use.csv": "0.25\n" * 8760})
    assert run(home) == (False, 18, 6)
    write(home, {"tools/deep.py": "VALUE = 4\n"})
    assert run(home) == (False, 18, 12)
    write(home, {"table.txt": "5"})
    assert run(home) == (False, 18, 20)
    write(home, {"mine.py": PLUGIN.replace("times=1", "times=2")})
    assert run(home) == (False, 18, 40)
    assert run(home, {"times": 3}) == (False, 18, 60)
    far = tmp_path / "far.txt"
    for value in (7, 8):
        far.write_text(str(value))
        assert run(home, {"table": str(far)}) == (False, 18, 8 * value)
    assert run(home, end="06-02", start="06-01") == (False, 12, 40)
    assert not run(home, grid={"export_limit_kw": 1})[0]
    assert run(home)[0]
    lines = (home / "site.epw").read_text().splitlines()
    cells = lines[3650].split(",")
    lines[3650] = ",".join([*cells[:6], "11.1", *cells[7:]])
    (home / "site.epw").write_text("\n".join(lines))
    assert not run(home)[0]
    monkeypatch.setattr(job, "code_digest", lambda: "the next release")
    assert not run(home)[0]


def test_finding_a_plugins_files(tmp_path):
    code = (
        "import importlib, json, a.b\nfrom c import *\n"
        "def later():\n    importlib.import_module('d')\n    open('../common/prices.csv'), 'tables', '.', '..', ''\n"
    )
    needed = {
        "p/main.py": code,
        "p/a/b.py": "from . import e\nfrom ..f import x",
        "p/a/e.py": "import a.b",
        "p/f.py": "",
    }
    needed |= {
        "p/c/__init__.py": "",
        "p/c/g.py": "not python(",
        "p/d.py": "",
        "common/prices.csv": "",
        "p/tables/1": "",
    }
    write(tmp_path, needed | {"p/other.py": "", "p/a/other.py": "", "common/other.csv": ""})
    assert plugin_files(tmp_path / "p/main.py", {}).beside == sorted(tmp_path / name for name in needed)


def test_a_damaged_entry_is_simulated_again(tmp_path, cache):
    one, other = study(box(tmp_path)), study(box(tmp_path), 2000)
    run_all([one])
    (file,) = cache.iterdir()
    run_all([other])
    (others,) = set(cache.iterdir()) - {file}
    whole = file.read_bytes()
    flipped = whole[:160] + bytes([whole[160] ^ 1]) + whole[161:]
    for damaged in (b"", whole[: len(whole) // 2], flipped, others.read_bytes()):
        file.write_bytes(damaged)
        (again,) = run_all([one])
        assert not again.cached
        assert again.flows["load_kwh"].sum() == pytest.approx(3 * BOX_KWH_A_DAY)
    assert run_all([one])[0].cached


def test_the_least_recently_used_runs_go_at_the_limit(tmp_path, monkeypatch, cache):
    a, b, c = (study(box(tmp_path), watts) for watts in (1000, 2000, 3000))
    run_all([a, b], workers=1)
    left_over = cache / ".half.run.0.part"
    left_over.touch()
    for file in cache.iterdir():
        os.utime(file, (1e9, 1e9))
    monkeypatch.setenv("EPLUGIN_CACHE_MB", str(1.25 * sum(file.stat().st_size for file in cache.iterdir()) / 1e6))
    run_all([a, c])
    assert len(list(cache.iterdir())) == 2
    assert [run.cached for run in run_all([a, b, c])] == [True, False, True]
    monkeypatch.setenv("EPLUGIN_CACHE_MB", "lots")
    with pytest.raises(InputError, match="EPLUGIN_CACHE_MB is 'lots'"):
        run_all([a])


def test_a_cache_that_cannot_be_written_costs_only_a_warning(tmp_path, monkeypatch):
    monkeypatch.setenv("EPLUGIN_CACHE", str(model := box(tmp_path)))
    with Executor() as executor:
        ((_, run),) = executor.finish([study(model)])
    assert run.flows["load_kwh"].sum() == pytest.approx(3 * BOX_KWH_A_DAY)
    assert "Runs cannot be kept" in executor.warnings[0]
