"""Numerical tools that know nothing of time series."""
