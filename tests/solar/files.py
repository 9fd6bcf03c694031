"""Weather files for the solar tests."""

from functools import cache

from eplugin.solar.epw import read_epw
from tests.support import MIAMI, shared

REAL = {
    "brasilia": "BRA_DF_Brasilia.867150_TMYx.2009-2023.epw",
    "florianopolis": "BRA_SC_Florianopolis.838970_INMET.epw",
    "sao-paulo": "BRA_SP_Sao.Paulo-Congonhas.AP.837800_TMYx.2009-2023.epw",
    "salvador": "BRA_Salvador.832290_SWERA.epw",
    "madrid": "ESP_Madrid.082210_IWEC.epw",
    "lisboa": "PRT_Lisboa.085360_INETI.epw",
    "uppsala": "SWE_UP_Uppsala.Univ.024620_TMYx.2009-2023.epw",
    "quarter-hours": "odd/FRP2-2_DataWeather_Aug_Sep_2017_clean_reducedCST.epw",
    "leap": "odd/SRRL_2012AMY_60min.epw",
    "meteonorm": "odd/Zurich-Kloten_2013.epw",
    "pvgis": "odd/tmy_45.000_8.000_2005_2023.epw",
}
read = cache(read_epw)


def real(name):
    return read(shared(f"weather/{REAL[name]}"))


def miami_lines():
    return MIAMI.read_text(encoding="latin-1").splitlines()


def saved(folder, lines):
    path = folder / "edited.epw"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def with_field(lines, position, value, records):
    """The lines with one field of some records (counted from 0) replaced. `value` may be a function of the old one."""
    lines = list(lines)
    for record in records:
        cells = lines[8 + record].split(",")
        cells[position] = str(value(float(cells[position])) if callable(value) else value)
        lines[8 + record] = ",".join(cells)
    return lines
