"""Many engine runs: cached by content, on all cores or on a Dask cluster."""
