"""Leverage and heavy tails in the S&P 500."""
