"""Indices by period, load profiles and battery dispatch over a flows table."""
