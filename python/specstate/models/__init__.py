"""Parameters, priors, spectral densities and simulation. Nothing here knows a method."""
