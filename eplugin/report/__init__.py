"""Sections turn a result into blocks, and `terminal` and `html` draw them."""
