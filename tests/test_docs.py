"""The examples of the README and the manual run, each page in a folder of its own.

A fenced block with `title="NAME"` is written to that file, a `python` block is executed, and the `eplugin` lines of an
`sh` block are run. The folder starts with building.idf, weather.epw and meter.csv.
"""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from eplugin.cli.main import app
from scripts import reference
from tests.models import box
from tests.support import MIAMI, ROOT, small_house

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def write_meter(path):
    time = pd.date_range("2023-01-01", periods=8760, freq="h", tz="-05:00")
    random, hour = np.random.default_rng(1), time.hour.to_numpy() + 0.5
    load = (0.35 + 0.6 * np.exp(-((hour - 19) ** 2) / 6)) * random.uniform(0.7, 1.3, len(time))
    pv = 3 * np.cos((hour - 12.3) * np.pi / 12).clip(0) ** 1.3 * random.uniform(0.4, 1, 365).repeat(24)
    table = pd.DataFrame({"time": [stamp.isoformat() for stamp in time], "load_kw": load, "pv_kw": pv})
    table.round(3).to_csv(path, index=False)


def runnable(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(language, title, text) for language, title, text in blocks if title or language in ("python", "sh")]


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=lambda page: page.stem)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    small_house(tmp_path)
    shutil.copyfile(MIAMI, "weather.epw")
    write_meter("meter.csv")
    names = {"__name__": "__main__"}
    for language, title, text in runnable(page):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            if "import opyplus" in text:
                pytest.importorskip("opyplus")
                box(tmp_path, version="23.2", name="older.idf")
            exec(compile(text, page.name, "exec"), names)
        else:
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("eplugin "):
                    done = CliRunner().invoke(app, shlex.split(line, comments=True)[1:], catch_exceptions=False)
                    assert done.exit_code == 0, f"{line}\n{done.output}"


def test_the_reference_pages_are_those_of_the_declarations():
    stale = [path.name for path, text in reference.pages().items() if path.read_text(encoding="utf-8") != text]
    assert stale == [], "Run python scripts/reference.py"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", BLOCK.sub("", page.read_text(encoding="utf-8"))):
            file, _, anchor = link.partition("#")
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []
