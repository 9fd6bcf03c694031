"""The tables of a study file and the options that are laid over it. Nothing here runs."""
