"""The public functions. Import them from `eplugin`."""
