"""Where a spectral density, continued to complex frequencies, stops being smooth."""

import numpy as np

from specstate.models.families import Family, Multivariate, Univariate, polynomial_from_partials
from specstate.numerics.arrays import Array


def companion(lags: Array) -> Array:
    """The transition matrix of an autoregression with coefficients (..., p, r, r)."""
    p, r = lags.shape[-3:-1]
    matrix = np.tile(np.eye(p * r, k=-r), (*lags.shape[:-3], 1, 1))
    matrix[..., :r, :] = lags.swapaxes(-3, -2).reshape(*lags.shape[:-3], r, p * r)
    return matrix


def inverse_roots(lags: Array) -> Array:
    """Of det(I - lags[0] z - ...), (..., p r)."""
    if not lags.shape[-3]:
        return np.empty((*lags.shape[:-3], 0))
    return np.linalg.eigvals(companion(np.nan_to_num(lags, posinf=0, neginf=0)))


def singularities(family: Family, theta: Array) -> Array:
    """For each row of `theta`, the poles and zeros from the lag polynomials, as frequencies.

    Long memory adds one at or beside frequency zero, which is not listed. White noise moves the
    zeros, mostly away from the real axis.
    """
    if isinstance(family, Multivariate):
        roots = np.tanh(theta[:, : family.series])
    else:
        if isinstance(family, Univariate):
            partials = np.tanh(theta[:, : family.p + family.q])
            parts = -partials[:, : family.p], partials[:, family.p :]
            both = [-polynomial_from_partials(x)[..., None, None] for x in parts]
        else:
            ar, ma = family.whitened_lags(theta)
            both = [ar, -ma]
        roots = np.concatenate([inverse_roots(lags) for lags in both], axis=1)
    return np.abs(np.angle(roots)) + 1j * np.abs(np.log(np.abs(roots) + 1e-9))
