"""The supplement's extension of EM to vectors of observations."""

import math

import numpy as np

from specstate.methods.em.algorithm import Observations
from specstate.numerics.arrays import Array


def vector_observations(y: Array, loadings: Array, covariances: Array) -> Observations:
    """y_t = Z_t x_t + N(0, sigma_noise^2 H_t), as in section S12: (n, p), (n, p) and (n, p, p).

    Each vector tells about its state only through its generalised least squares estimate.
    """
    pulls = np.linalg.solve(covariances, loadings[..., None])[..., 0]
    weights = np.sum(pulls * loadings, axis=1)
    estimates = np.sum(pulls * y, axis=1) / np.where(weights > 0, weights, 1)
    rest = (y - estimates[:, None] * loadings)[..., None]
    scatter = float(np.sum(rest * np.linalg.solve(covariances, rest)))
    constant = -float(np.linalg.slogdet(math.tau * covariances)[1].sum()) / 2
    return Observations(estimates, weights, float(y.size), scatter, constant)
