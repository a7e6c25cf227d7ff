"""The exact posterior of a stationary Gaussian series. docs/exact.md derives it."""
