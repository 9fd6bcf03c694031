"""Live PV load matching, grid indices and economics for EnergyPlus."""

__version__ = "0.1.0"
