"""The exact Gaussian likelihood and forecasts of a VARMA process, by the Kalman filter.

The state has max(p, q + 1) blocks of r entries, and its first block is the observation.
"""

import math
from typing import NamedTuple

import numpy as np

from specstate.lanes.doubles import WIDTH, load, splat, store
from specstate.models.singularities import companion
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined

_CHUNK = 64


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
    r = len(covariance)
    blocks = max(len(ar), len(ma) + 1)
    lags, loading = np.zeros((2, blocks, r, r))
    lags[: len(ar)] = ar
    loading[0] = np.eye(r)
    loading[1 : 1 + len(ma)] = ma
    loading = loading.reshape(-1, r)
    return System(
        companion(lags.swapaxes(1, 2)).T.copy(),
        lags.reshape(-1, r),
        loading,
        loading @ covariance @ loading.T,
    )


def _stationary_covariance(model: System) -> Array:
    """The sum over all past shocks, doubling the number of terms each turn."""
    power = model.transition
    total = model.shock
    for _ in range(60):
        total = total + power @ total @ power.T
        power = power @ power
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
def _steady(
    y: Array, starts: Array, steps: int, lags: Array, gains: Array, precisions: Array, x: Array
) -> Array:
    """Filter with fixed gains from a start in each lane. `x` is (m, lanes); returns the misfits."""
    (m, r) = lags.shape
    misfit = splat(0.0)
    chunk = np.empty((_CHUNK * r, WIDTH))
    out = np.empty((1, WIDTH))
    for first in range(0, steps, _CHUNK):
        count = min(_CHUNK, steps - first)
        for lane in range(WIDTH):
            stretch = y[starts[lane] + first : starts[lane] + first + count].ravel()
            for i in range(count * r):
                chunk[i, lane] = stretch[i]
        for at in range(0, count * r, r):
            for k in range(r):
                surprise = load(chunk, at + k, 0) - load(x, k, 0)
                misfit += surprise * surprise * precisions[k]
                for i in range(k + 1, m):
                    store(x, i, 0, load(x, i, 0) + gains[k, i] * surprise)
            for i in range(m):
                total = load(x, i + r, 0) if i + r < m else splat(0.0)
                for k in range(r):
                    total += lags[i, k] * load(chunk, at + k, 0)
                store(x, i, 0, total)
    store(out, 0, 0, misfit)
    return out[0]


@compiled
def _cruise(
    y: Array,
    start: int,
    stop: int,
    lead: int,
    lags: Array,
    gains: Array,
    precisions: Array,
    x: Array,
) -> float:
    """The squared errors from `start` to `stop` under fixed gains. `x` is moved along.

    The filter forgets its state, so each lane takes its own stretch after a lead-in. That stands
    only if every lead-in ends in the state that the lane before it ends in.
    """
    states = np.empty((len(x), WIDTH))
    misfit = 0.0
    share = (stop - start - lead) // WIDTH
    if share > 0:
        starts = start + share * np.arange(WIDTH)
        for i in range(len(x)):
            states[i] = x[i]
        opening = _steady(y, starts, lead, lags, gains, precisions, states)[0]
        entered = states.copy()
        rest = _steady(y, starts + lead, share, lags, gains, precisions, states).sum()
        joined = True
        for i in range(len(x)):
            for lane in range(1, WIDTH):
                step = entered[i, lane] - states[i, lane - 1]
                joined &= step * step * precisions[i % len(precisions)] < 1e-20
        if joined:
            start = start + lead + share * WIDTH
            misfit = opening + rest
            for i in range(len(x)):
                x[i] = states[i, -1]
    for i in range(len(x)):
        states[i] = x[i]
    misfit += _steady(y, np.full(WIDTH, start), stop - start, lags, gains, precisions, states)[0]
    for i in range(len(x)):
        x[i] = states[i, 0]
    return misfit


@compiled
def _filter(y: Array, gaps: Array, lags: Array, shock: Array, x: Array, P: Array) -> float:
    """Take in one series at a time. Once P stops changing, reuse its gains until the next gap.

    `gaps` lists the rows that lack a value, and then the length of y.
    """
    m, r = lags.shape
    gains = np.empty((r, m))
    precisions = np.empty(r)
    first = np.empty(r)
    before = np.empty((m, m))
    total = 0.0
    t = 0
    settling = 0
    gap = 0
    while t < len(y):
        before[:] = P
        volume = 0.0
        steady = True
        for k in range(r):
            if math.isnan(y[t, k]):
                steady = False
                continue
            variance = P[k, k]
            surprise = y[t, k] - x[k]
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
        t = t + 1
        total = total + volume
        settling = settling + 1
        if steady:
            while gaps[gap] < t:
                gap += 1
            # The state is forgotten at half the rate at which P settles.
            total += _cruise(y, t, gaps[gap], 3 * settling + 16, lags, gains, precisions, x)
            total = total + (gaps[gap] - t) * volume
            t = gaps[gap]
            settling = 0
    return -0.5 * total


def run_filter(model: System, y: Array) -> Filtered:
    """From the stationary distribution through y, (n, r), which has mean zero and NaN for gaps."""
    mean = np.zeros(len(model.lags))
    covariance = _stationary_covariance(model).copy()
    y = np.ascontiguousarray(y)
    gaps = np.append(np.flatnonzero(np.isnan(y)) // y.shape[1], len(y))
    return Filtered(_filter(y, gaps, model.lags, model.shock, mean, covariance), mean, covariance)
