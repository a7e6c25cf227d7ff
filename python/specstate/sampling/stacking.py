"""Weights for chains that stay in different modes (Yao, Vehtari and Gelman, 2022)."""

import numpy as np

from specstate.numerics.arrays import Array
from specstate.sampling.weights import normalise

_STEPS = 300


def left_out_densities(log_likelihoods: Array) -> Array:
    """Each value's log density given the others, from draws along the first axis.

    It is exact if the log likelihood is normal over the draws, and steadier than a harmonic mean.
    """
    return log_likelihoods.mean(axis=0) - log_likelihoods.var(axis=0) / 2


def stacking_weights(log_densities: Array) -> Array:
    """Under which a mixture of the rows predicts the columns best, by EM."""
    densities = normalise(log_densities, axis=0)
    weights = np.full(len(densities), 1 / len(densities))
    for _ in range(_STEPS):
        weights = weights * np.mean(densities / (weights @ densities), axis=1)
    return weights
