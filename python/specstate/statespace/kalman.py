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
def _filter(y: Array, lags: Array, shock: Array, x: Array, P: Array) -> float:
    """Take in one series at a time. Once P stops changing, reuse its gains until the next gap."""
    m, r = lags.shape
    gains, precisions, first, before = np.empty((r, m)), np.empty(r), np.empty(r), np.empty((m, m))
    misfit = volume = step_volume = 0.0
    steady = False
    for t in range(len(y)):
        whole = True
        for k in range(r):
            whole &= not math.isnan(y[t, k])
        steady &= whole
        if not steady:
            before[:], step_volume = P, 0.0
        for k in range(r):
            if math.isnan(y[t, k]):
                continue
            if not steady:
                variance = P[k, k]
                precisions[k] = 1.0 / variance
                step_volume += math.log(math.tau * variance)
                for i in range(m):
                    gains[k, i] = P[i, k] / variance
                for i in range(m):
                    for j in range(m):
                        P[i, j] -= gains[k, i] * gains[k, j] * variance
            surprise = y[t, k] - x[k]
            misfit += surprise * surprise * precisions[k]
            for i in range(m):
                x[i] += gains[k, i] * surprise
        volume += step_volume
        _advance(lags, x, first)
        if not steady:
            for i in range(m):
                _advance(lags, P[i], first)
            for i in range(m):
                _advance(lags, P[:, i], first)
            steady = whole
            for i in range(m):
                for j in range(m):
                    P[i, j] += shock[i, j]
                    size = before[i % r, i % r] * before[j % r, j % r]
                    steady &= (P[i, j] - before[i, j]) ** 2 < 1e-26 * size
    return -0.5 * (misfit + volume)


def run_filter(model: System, y: Array) -> Filtered:
    """From the stationary distribution through y, (n, r), which has mean zero and NaN for gaps."""
    mean, covariance = np.zeros(len(model.lags)), _stationary_covariance(model).copy()
    return Filtered(_filter(y, model.lags, model.shock, mean, covariance), mean, covariance)
