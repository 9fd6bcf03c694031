"""Design sweeps: many PV systems, batteries and tariffs on one load, and variants of the building."""
