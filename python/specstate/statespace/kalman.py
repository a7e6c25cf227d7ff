"""The exact Gaussian likelihood and forecasts of a VARMA process, by the Kalman filter.

The state has max(p, q + 1) blocks of r entries, and its first block is the observation.
"""

import math
from typing import NamedTuple

import numpy as np

from specstate.arrays import Array
from specstate.models.singularities import companion
from specstate.numerics.compiled import compiled, inlined


class System(NamedTuple):
    """x' = T x + R e. `lags` is T's first block column, and `shock` the covariance of R e."""

    transition: Array
    lags: Array
    loading: Array
    shock: Array


class Filtered(NamedTuple):
    """The log likelihood, and the next state's mean and covariance."""

    log_likelihood: float
    mean: Array
    covariance: Array


def system(ar: Array, ma: Array, covariance: Array) -> System:
    """For coefficients of shape (p, r, r) and (q, r, r)."""
    r, blocks = len(covariance), max(len(ar), len(ma) + 1)
    lags, loading = np.zeros((2, blocks, r, r))
    lags[: len(ar)], loading[0], loading[1 : 1 + len(ma)] = ar, np.eye(r), ma
    loading = loading.reshape(-1, r)
    return System(
        companion(lags.swapaxes(1, 2)).T.copy(),
        lags.reshape(-1, r),
        loading,
        loading @ covariance @ loading.T,
    )


def _stationary_covariance(model: System) -> Array:
    """The sum over all past shocks, doubling the number of terms each turn."""
    power, total = model.transition, model.shock
    for _ in range(60):
        total, power = total + power @ total @ power.T, power @ power
        if not np.abs(power).max() > 1e-9:
            break
    return total


@inlined
def _advance(lags: Array, x: Array, first: Array) -> None:
    """x = T x."""
    m, r = lags.shape
    for k in range(r):
        first[k] = x[k]
    for i in range(m):
        total = x[i + r] if i + r < m else 0.0
        for k in range(r):
            total += lags[i, k] * first[k]
        x[i] = total


@compiled
def _cruise(
    y: Array, start: int, lags: Array, gains: Array, precisions: Array, x: Array
) -> tuple[int, float]:
    """Filter with fixed gains up to the next gap. Returns where that is, and the squared errors."""
    (m, r), misfit = lags.shape, 0.0
    for t in range(start, len(y)):
        for k in range(r):
            if math.isnan(y[t, k]):
                return t, misfit
        for k in range(r):
            surprise = y[t, k] - x[k]
            misfit += surprise * surprise * precisions[k]
            for i in range(k + 1, m):
                x[i] += gains[k, i] * surprise
        for i in range(m):
            total = x[i + r] if i + r < m else 0.0
            for k in range(r):
                total += lags[i, k] * y[t, k]
            x[i] = total
    return len(y), misfit


@compiled
def _filter(y: Array, lags: Array, shock: Array, x: Array, P: Array) -> float:
    """Take in one series at a time. Once P stops changing, reuse its gains until the next gap."""
    m, r = lags.shape
    gains, precisions, first, before = np.empty((r, m)), np.empty(r), np.empty(r), np.empty((m, m))
    total, t = 0.0, 0
    while t < len(y):
        before[:], volume, steady = P, 0.0, True
        for k in range(r):
            if math.isnan(y[t, k]):
                steady = False
                continue
            variance, surprise = P[k, k], y[t, k] - x[k]
            precisions[k] = 1.0 / variance
            volume += math.log(math.tau * variance)
            total += surprise * surprise / variance
            for i in range(m):
                gains[k, i] = P[i, k] / variance
                x[i] += gains[k, i] * surprise
            for i in range(m):
                for j in range(m):
                    P[i, j] -= gains[k, i] * gains[k, j] * variance
        _advance(lags, x, first)
        for i in range(m):
            _advance(lags, P[i], first)
        for i in range(m):
            _advance(lags, P[:, i], first)
        for i in range(m):
            for j in range(m):
                P[i, j] += shock[i, j]
                size = before[i % r, i % r] * before[j % r, j % r]
                steady &= (P[i, j] - before[i, j]) ** 2 < 1e-26 * size
        stop, misfit = _cruise(y, t + 1, lags, gains, precisions, x) if steady else (t + 1, 0.0)
        total, t = total + misfit + (stop - t) * volume, stop
    return -0.5 * total


def run_filter(model: System, y: Array) -> Filtered:
    """From the stationary distribution through y, (n, r), which has mean zero and NaN for gaps."""
    mean, covariance = np.zeros(len(model.lags)), _stationary_covariance(model).copy()
    return Filtered(_filter(y, model.lags, model.shock, mean, covariance), mean, covariance)
