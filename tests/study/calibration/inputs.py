import pandas as pd

from tests.support import MIAMI


def actual_year(folder, year=2023):
    """Miami's typical year, dated as if it had been measured in one."""
    lines = MIAMI.read_text().splitlines()
    path = folder / "actual.epw"
    path.write_text("\n".join([*lines[:8], *(f"{year}{line[4:]}" for line in lines[8:])]) + "\n")
    return path


def meter_file(folder, **kwh):
    path = folder / "meter.csv"
    pd.DataFrame({f"{name}_kwh": values for name, values in kwh.items()}).to_csv(path, index_label="time")
    return path
