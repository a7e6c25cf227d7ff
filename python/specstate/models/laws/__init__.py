"""How a series is seen given its state: a file for each law."""
