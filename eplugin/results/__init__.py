"""From a `Case` to an `Assessment`, and the typed summary of every kind of result."""
