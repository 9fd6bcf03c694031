"""Which figures cannot be given when the data lacks a flow, or has no timing within its days."""

from __future__ import annotations

from collections.abc import Set

from eplugin.core.indices import GROUPS, INDICES, PV_PERFORMANCE

TIMING = "timing"
GRID = frozenset({"imported", "exported"})

# What each figure is made of. An index that is not listed needs everything, in short intervals.
_NEEDS: dict[str, Set[str]] = {
    "supply_cover_factor": {"self_consumed", "pv"},
    "load_cover_factor": {"self_consumed", "load"},
    "behaviour_ratio": {"self_consumed", "load", "pv"},
    "yearly_balance_coverage": {"load", "pv"},
    **{index.name: {"pv"} for index in GROUPS[PV_PERFORMANCE]},
    **{name: {"imported", TIMING} for name in INDICES if "import" in name},
    **{name: {"exported", TIMING} for name in INDICES if "export" in name},
    **{name: {"load", TIMING} for name in INDICES if name.endswith(("load_kw", "without_pv"))},
    **{name: {*GRID, TIMING} for name in INDICES if "grid" in name or name.endswith(("_limit", "over_capacity"))},
    **dict.fromkeys(("plus_energy", "compensated", "surplus"), GRID),
    "pv_exported": {"pv", "exported"},
    "import_grid_factor": {"imported"},
    "export_grid_factor": {"exported"},
}


def is_unknown(name: str, lacking: Set[str]) -> bool:
    """Whether an index, an energy or a table's column needs one of the `lacking` energies, or `TIMING`."""
    if name in INDICES:
        return bool(_NEEDS.get(name, lacking) & lacking)
    energy = name.removesuffix("_kwh").removesuffix("_kw")
    return bool(_NEEDS.get(energy, {energy}) & lacking)
