"""Where a spectral density, continued to complex frequencies, stops being smooth."""

import numpy as np

from specstate.models.families import Family, Multivariate, Vector, polynomial_from_partials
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
        return as_frequencies(np.tanh(theta[:, : family.series]))
    if isinstance(family, Vector):
        ar, ma = family.whitened_lags(theta)
    else:
        partials = np.tanh(theta[:, : family.p + family.q])
        ar = -polynomial_from_partials(-partials[:, : family.p])[..., None, None]
        ma = polynomial_from_partials(partials[:, family.p :])[..., None, None]
    return as_frequencies(np.hstack([inverse_roots(ar), inverse_roots(-ma)]))


def as_frequencies(roots: Array) -> Array:
    """The complex frequencies, in the first quadrant, at which these roots lie."""
    return np.abs(np.angle(roots)) + 1j * np.abs(np.log(np.abs(roots) + 1e-9))
