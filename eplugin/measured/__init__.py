"""Read and clean meter files, and compare them with a simulation."""
