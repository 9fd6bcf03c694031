"""A study that has data: analysing it, validating a model against it, and making weather from it."""
