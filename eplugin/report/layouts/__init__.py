"""A `Layout` for each kind of result: which sections the terminal and the page show."""
