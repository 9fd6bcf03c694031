"""A study that has a model: preparing it, simulating it, and handing it to other hosts."""
