"""The likelihood of an ARMA with no gaps, for eight draws at once, with no covariance to solve for.

Undoing the moving average leaves an autoregression, which is linear in its q values before the
series. Levinson's recursion whitens that from the partial autocorrelations, with no loss of digits
near a unit root. The q values then integrate out as the coefficients of a regression do.
"""

import numpy as np

from specstate.gaussian.levels import Quadratic
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.doubles import (
    WIDTH,
    Bank,
    aligned_empty,
    bank_in,
    broadcast,
    load,
    part,
    splat,
    store,
)
from specstate.numerics.lanes.elementary import clear, exp, log, tanh


@inlined
def _extend(lags: Bank, order: int, partial: Bank, sign: float) -> None:
    """One step of Levinson's recursion on 1 + lags z + ..., in place."""
    last = sign * partial[order]
    for i in range((order + 1) // 2):
        low, high = lags[i], lags[order - 1 - i]
        lags[i], lags[order - 1 - i] = low + last * high, high + last * low
    lags[order] = last


@compiled(allocates=False)
def _run(theta: Array, p: int, columns: Array, room: Array, out: Array) -> None:
    """`theta` has a row for each lag. `out` gets the log determinant, and the columns' products."""
    q = len(theta) - p
    n, known = columns.shape
    count = q + known  # the values before the series come first
    length = q + n
    partials = bank_in(room)
    ar, ma, scales = part(partials, p + q), part(partials, 2 * p + q), part(partials, 2 * (p + q))
    gram = part(scales, p + 1)
    errors = part(gram, count * count)
    table = part(errors, count)  # the autoregression, by time and column
    for place in range(0, theta.shape[1], WIDTH):
        volume = splat(0.0)
        scales[p] = splat(1.0)
        for i in range(p + q - 1, -1, -1):
            x = load(theta, i, place)
            partials[i] = tanh(x)
            if i < p:
                shrink = 2.0 / (exp(x) + exp(-x))
                scales[i] = scales[i + 1] * shrink
                volume -= 2.0 * (i + 1) * log(shrink)
        for i in range(q):
            _extend(ma, i, part(partials, p), 1.0)
        clear(gram, count * count)
        for t in range(length):
            if 0 < t <= p:
                _extend(ar, t - 1, partials, -1.0)
            order = min(t, p)
            now = part(table, t * count)
            for c in range(count):
                value = (
                    broadcast(columns, t - q, c - q) if min(t, c) >= q else splat(1.0 * (t == c))
                )
                for lag in range(q if t >= q else 0):
                    value -= ma[lag] * now[c - (lag + 1) * count]
                now[c] = value
                for lag in range(order):
                    value += ar[lag] * now[c - (lag + 1) * count]
                value *= scales[order]
                errors[c] = value
                for k in range(c + 1):
                    gram[c * count + k] += value * errors[k]
        for j in range(q):
            volume += log(gram[j * count + j])
            for c in range(j + 1, count):
                share = gram[c * count + j] / gram[j * count + j]
                for k in range(j + 1, c + 1):
                    gram[c * count + k] -= share * gram[k * count + j]
        store(out, 0, place, volume)
        for c in range(known):
            for k in range(known):
                entry = gram[(q + max(c, k)) * count + q + min(c, k)]
                store(out, 1 + c * known + k, place, entry)


def arma_quadratic(theta: Array, p: int, columns: Array) -> Quadratic:
    """For rows of an ARMA's coordinates. `columns` has the series, and then the known ones."""
    draws, lags = len(theta), theta.shape[1] - 1
    n, known = columns.shape
    count = lags - p + known
    table = np.zeros((lags, draws + -draws % WIDTH))
    table[:, :draws] = theta[:, :lags].T
    room = aligned_empty(3 * lags + 2 + count * (2 * count + n + 1), WIDTH)
    out = np.empty((1 + known**2, table.shape[1]))
    _run(table, p, columns, room, out)
    volume = out[0, :draws] + n * (theta[:, lags] + np.log(2 * np.pi))
    gram = out[1:, :draws] * np.exp(-theta[:, lags])
    return Quadratic(volume, gram.T.reshape(draws, known, known))
