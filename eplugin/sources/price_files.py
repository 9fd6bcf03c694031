"""A tariff's price series, through the reader of meter files."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any

import pandas as pd


def read_prices(path: Path, **options: Any) -> pd.Series[float]:
    """A file is read once while it stays the same, since a battery's plans ask for it many times."""
    stat = path.stat() if path.is_file() else None
    return _read(path, stat and (stat.st_mtime_ns, stat.st_size), **options).copy()


@functools.lru_cache(4)
def _read(path: Path, _version: object, **options: Any) -> pd.Series[float]:
    from eplugin.measured.reader import read_series

    return read_series(path, **options)
