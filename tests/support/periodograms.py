"""Random tables for the Whittle kernels."""

import numpy as np

from specstate.models.families import Univariate


def random_periodogram(family, size, plain, rng):
    nodes = np.sort(rng.uniform(1e-3, np.pi, size))
    weights = np.ones(size) if plain else rng.normal(1, 2, size)
    if isinstance(family, Univariate):
        return nodes, weights, rng.exponential(3, size)
    dft = rng.normal(size=(size, family.series, 2)) @ [2, 2j]
    return nodes, weights, dft[:, :, None] * dft.conj()[:, None, :]
