"""The study file, running it, sweeps and the result folder."""
