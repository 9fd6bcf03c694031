"""Find EnergyPlus, prepare a model, run it in a child process, read its errors and outputs."""
