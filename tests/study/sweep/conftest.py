import pytest

from tests.study.sweep.cases import write_meter


@pytest.fixture(scope="session")
def meter(tmp_path_factory):
    return write_meter(tmp_path_factory.mktemp("sweep") / "meter.csv")


@pytest.fixture(scope="session")
def fortnight(tmp_path_factory):
    return write_meter(tmp_path_factory.mktemp("sweep") / "fortnight.csv", minutes=15, days=14, start="2023-06-01")
