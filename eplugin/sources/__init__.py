"""From a model, a meter file or an earlier result to a `Case`."""
