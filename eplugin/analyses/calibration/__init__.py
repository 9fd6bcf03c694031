"""Fitting parameters of a study to measured data."""
