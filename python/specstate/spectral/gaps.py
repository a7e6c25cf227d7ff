"""Filling gaps, so that a series has a periodogram.

A fixed filling, such as a straight line, is too smooth and biases the spectrum. So the gaps get a
random draw from their conditional distribution under a long autoregression, which is refitted to
the filled series a few times (stochastic EM). The draw then counts as data, so with a share s
missing, posterior sds are too small by up to about s.
"""

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.seeds import generator

_ROUNDS = 8  # of refitting, after which the filling has forgotten its straight lines
_LAGS = 48  # at most: two days of hourly values
_VALUES_A_LAG = 30
_ROWS = 100_000  # enough to fit the autoregression on
_STREAM = 8


def _whitening_filter(x: Array, lags: int) -> Array:
    """Coefficients (lags + 1, r, r) that turn x into unit white noise, by least squares."""
    r = x.shape[1]
    rows = np.lib.stride_tricks.sliding_window_view(x, lags + 1, axis=0)[:: 1 + len(x) // _ROWS]
    design = rows.swapaxes(1, 2).reshape(len(rows), -1)  # the oldest first
    moments = design.T @ design / (len(rows) - lags * r)
    moments += 1e-12 * np.diag(np.diag(moments))
    return np.linalg.inv(np.linalg.cholesky(moments))[-r:].reshape(r, -1, r).swapaxes(0, 1)[::-1]


def _redraw(x: Array, missing: Array, taps: Array, rng: np.random.Generator) -> None:
    """Least squares on the whitened series against fresh noise gives a conditional draw."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    (n, r) = x.shape
    (times, series) = np.nonzero(missing)
    lags = len(taps) - 1
    touched = times[:, None] + np.arange(lags + 1)
    steps, rows = np.unique(touched, return_inverse=True)
    padded = np.pad(np.where(missing, 0, x), ((lags, lags), (0, 0)))
    known = sum(padded[steps + lags - k] @ taps[k].T for k in range(lags + 1))
    entries = taps[:, :, series].transpose(2, 0, 1) * (touched < n)[..., None]
    places = rows.reshape(touched.shape)[..., None] * r + np.arange(r)
    starts = np.arange(len(times) + 1) * (lags + 1) * r
    design = sparse.csc_array(
        (entries.ravel(), places.ravel(), starts), (len(steps) * r, len(times))
    )
    target = rng.standard_normal((len(steps), r)) - known
    x[missing] = spsolve((design.T @ design).tocsc(), design.T @ target.ravel(), "NATURAL")


def fill_gaps(z: Array, seed: int) -> Array:
    """The series, (n,) or (n, r), with a draw in place of each NaN. The seed alone decides them."""
    missing = np.isnan(z).reshape(len(z), -1)
    if not missing.any():
        return z
    mean = np.nanmean(z, axis=0)
    times = np.arange(len(z))
    x = (z - mean).reshape(missing.shape)
    for column, gaps in zip(x.T, missing.T):
        column[gaps] = np.interp(times[gaps], times[~gaps], column[~gaps])
    lags = int(np.clip(len(x) // (_VALUES_A_LAG * x.shape[1]), 1, _LAGS))
    rng = generator(seed, _STREAM)
    for _ in range(_ROUNDS):
        _redraw(x, missing, _whitening_filter(x, lags), rng)
    return np.where(np.isnan(z), x.reshape(z.shape) + mean, z)
