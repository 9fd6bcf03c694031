"""What is done with one or many cases: sweeps, sensitivity, calibration, validation, comparison, orientation."""
