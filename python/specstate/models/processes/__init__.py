"""How a state moves: a file for each process."""
