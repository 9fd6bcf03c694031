"""Code that runs inside EnergyPlus callbacks. Standard library only."""
