"""Filling gaps, so that a series has a periodogram.

A fixed filling, such as a straight line, is too smooth and biases the spectrum. So the gaps get a
random draw from their conditional distribution under a long autoregression, which is refitted to
the filled series a few times (stochastic EM). The draw then counts as data, so with a share s
missing, posterior sds are too small by up to about s.
"""

import numpy as np

from specstate.arrays import Array

_ROUNDS, _LAGS, _ROWS = 8, 48, 100_000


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

    (n, r), (times, series), lags = x.shape, np.nonzero(missing), len(taps) - 1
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


def fill_gaps(z: Array, rng: np.random.Generator) -> Array:
    """The series, (n,) or (n, r), with a draw in place of each NaN."""
    missing = np.isnan(z).reshape(len(z), -1)
    if not missing.any():
        return z
    mean, times = np.nanmean(z, axis=0), np.arange(len(z))
    x = (z - mean).reshape(missing.shape)
    for column, gaps in zip(x.T, missing.T):
        column[gaps] = np.interp(times[gaps], times[~gaps], column[~gaps])
    lags = int(np.clip(len(x) // (30 * x.shape[1]), 1, _LAGS))
    for _ in range(_ROUNDS):
        _redraw(x, missing, _whitening_filter(x, lags), rng)
    return np.where(np.isnan(z), x.reshape(z.shape) + mean, z)
