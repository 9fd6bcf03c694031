"""The CSV files of a result folder: UTF-8, commas, a decimal point, numbers in full, stamps with their UTC offset."""

from __future__ import annotations

import csv
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic_core import to_json

_CHUNK_ROWS = 20_000
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def _shielded(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which `read_table` takes off again."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _bare(value: Any) -> Any:
    return value[1:] if isinstance(value, str) and value.startswith("'") and _FORMULA.match(value) else value


def _stamps(index: pd.DatetimeIndex) -> list[str]:
    clock = index.tz_localize(None).to_numpy().astype("datetime64[s]")
    text: list[str] = np.datetime_as_string(clock).tolist()
    if index.tz is None:
        return text
    minutes = ((clock - index.tz_convert(None).to_numpy().astype("datetime64[s]")).astype(np.int64) // 60).tolist()
    suffix = {each: f"{'-' if each < 0 else '+'}{abs(each) // 60:02}:{abs(each) % 60:02}" for each in set(minutes)}
    return [stamp + suffix[each] for stamp, each in zip(text, minutes, strict=True)]


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table, with its index if that has a name."""
    named = any(name is not None for name in table.index.names)
    with path.open("w", encoding="utf-8", newline="") as file:
        if (
            named
            and isinstance(table.index, pd.DatetimeIndex)
            and table.shape[1]
            and (table.dtypes == np.float64).all()
        ):
            # A JSON encoder writes exact numbers ten times as fast as DataFrame.to_csv.
            csv.writer(file, lineterminator="\n").writerow(map(_shielded, [table.index.name, *table.columns]))
            for first in range(0, len(table), _CHUNK_ROWS):
                rows = table.iloc[first : first + _CHUNK_ROWS]
                numbers = to_json(rows.to_numpy().tolist()).decode()[2:-2].replace("NaN", "").split("],[")
                stamps = _stamps(table.index[first : first + _CHUNK_ROWS])
                file.write("".join([f"{stamp},{row}\n" for stamp, row in zip(stamps, numbers, strict=True)]))
            return
        flat = table.reset_index() if named else table.copy(deep=False)
        for name in flat.columns:
            if isinstance(flat[name].dtype, pd.DatetimeTZDtype):
                flat[name] = _stamps(pd.DatetimeIndex(flat[name]))
            elif not pd.api.types.is_numeric_dtype(flat[name]):
                flat[name] = flat[name].map(_shielded)
        flat.rename(columns=_shielded).to_csv(file, index=False, lineterminator="\n")


def describe(table: pd.DataFrame) -> dict[str, Any]:
    """What `read_table` needs beside the file, to give the same table back."""
    index = [str(name) for name in table.index.names if name is not None]
    flat = table.iloc[:0].reset_index() if index else table
    zones = {str(name): str(kind.tz) for name, kind in flat.dtypes.items() if isinstance(kind, pd.DatetimeTZDtype)}
    text = [
        str(name) for name, kind in flat.dtypes.items() if isinstance(kind, pd.StringDtype) or _holds_text(table, name)
    ]
    return {"index": index, "time_zones": zones, "text": text}


def _holds_text(table: pd.DataFrame, name: Any) -> bool:
    values = table[name] if name in table else table.index.get_level_values(name)
    return pd.api.types.infer_dtype(values) == "string"


def read_table(path: Path, layout: dict[str, Any]) -> pd.DataFrame:
    """The inverse of `write_table`."""
    text = {_shielded(name): str for name in layout["text"]}
    table = pd.read_csv(path, dtype=text, float_precision="round_trip", keep_default_na=False, na_values=[""])
    table = table.rename(columns=_bare)
    for name in layout["text"]:
        table[name] = table[name].map(_bare)
    for name, zone in layout["time_zones"].items():
        table[name] = pd.to_datetime(table[name], utc=True, format="ISO8601").dt.tz_convert(zone).dt.as_unit("ns")
    return table.set_index(layout["index"]) if layout["index"] else table
