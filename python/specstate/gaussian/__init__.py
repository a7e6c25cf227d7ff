"""The exact likelihood and posterior of a Gaussian series. docs/exact.md derives them."""
