"""Tariffs, bills, lifetime cash flow and investment figures."""
