"""Where a spectral density, continued to complex frequencies, stops being smooth."""

import numpy as np

from specstate.models.families import (
    Family,
    Multivariate,
    Univariate,
    Vector,
    polynomial_from_partials,
)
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
    return as_frequencies(np.concatenate(lag_roots(family, theta), axis=1))


def lag_roots(family: Univariate | Vector, theta: Array) -> tuple[Array, Array]:
    """For each row of `theta`, the inverse roots of the AR polynomial and of the MA one."""
    if isinstance(family, Vector):
        ar, ma = family.whitened_lags(theta)
        return inverse_roots(ar), inverse_roots(-ma)
    partials = np.tanh(theta[:, : family.p + family.q])
    ar = -polynomial_from_partials(-partials[:, : family.p])
    ma = polynomial_from_partials(partials[:, family.p :])
    return inverse_roots(ar[..., None, None]), inverse_roots(-ma[..., None, None])


def as_frequencies(roots: Array) -> Array:
    """The complex frequencies, in the first quadrant, at which these roots lie."""
    return np.abs(np.angle(roots)) + 1j * np.abs(np.log(np.abs(roots) + 1e-9))
