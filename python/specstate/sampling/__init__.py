"""Modes, importance sampling, chains and their convergence, for any density."""
