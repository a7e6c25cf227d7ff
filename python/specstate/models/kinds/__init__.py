"""A file for each kind of model, which holds all that is particular to it."""
