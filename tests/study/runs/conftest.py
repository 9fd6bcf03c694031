import pytest

from tests.study.runs.rig import Cluster


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """An empty cache for each test; gives the folder of its runs."""
    monkeypatch.setenv("EPLUGIN_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "runs"


@pytest.fixture
def cluster(tmp_path):
    pytest.importorskip("distributed")
    cluster = Cluster(tmp_path / "cluster")
    yield cluster
    cluster.close()
