"""The Kalman filter on a whitener's states, for eight draws at once, leaving out any gaps.

It takes any process, and is the one filter that all others are held to. `chandrasekhar` is far
quicker where there are many states, as `benchmarks/seasonal.py` shows.

It carries the joint vector z = (x, y) of the states and the current values. Its table has a row
for each entry of z. The first columns hold their covariance, and the rest their means: given the
data, and given each known column in each series alone. The first such column is the level's.
"""

import math
from typing import NamedTuple

import numpy as np

from specstate.gaussian.levels import Quadratic
from specstate.gaussian.whitening import Whitener, matrices
from specstate.numerics import stacks
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.doubles import (
    WIDTH,
    Bank,
    aligned_empty,
    bank_in,
    if_less,
    part,
    splat,
)
from specstate.numerics.lanes.elementary import log_product, multiply

_LEVEL = np.ones((1, 1))
_DIFFUSE = 1e8  # times a step's variance: it errs, and rounds, by about as little as its inverse


class _Filter(NamedTuple):
    """A whitener on lanes. `width` is the table's number of columns."""

    series: int
    sections: int
    order: int
    width: int
    zeros: Bank
    poles: Bank
    ar: Bank
    ma: Bank
    noise: Bank


class Filtered(NamedTuple):
    """The likelihood; one-step forecasts of the last rows, with their variances; and the states.

    means   (draws, rows, series, count), of the data and then of each known column in each series
    states  (draws, states, states + count): their last covariance, and then their means
    """

    quadratic: Quadratic
    means: Array
    variances: Array
    states: Array


@inlined
def _advance(f: _Filter, z: Bank, stride: int, v: Bank, e: Bank) -> None:
    """Turn one column (x, y), whose entries are `stride` apart, into x' and the forecast of y'."""
    r = f.series
    first = r * f.sections
    m = first + r * f.order
    for i in range(r):
        signal = z[(m + i) * stride]
        ahead = splat(0.0)
        for j in range(i * f.sections, (i + 1) * f.sections):
            state = z[j * stride]
            gain = f.poles[j] - f.zeros[j]
            moved = f.poles[j] * state + signal
            signal += gain * state
            ahead -= gain * moved
            z[j * stride] = moved
        v[i] = signal
        e[i] = signal - z[(first + i) * stride]
        z[(m + i) * stride] = ahead
    for row in range(r * f.order):
        total = z[(first + row + r) * stride] if first + row + r < m else splat(0.0)
        for k in range(r):
            total += f.ar[row * r + k] * v[k] + f.ma[row * r + k] * e[k]
        z[(first + row) * stride] = total
    for i in range(r):
        z[(m + i) * stride] += z[(first + i) * stride]


@inlined
def _take_in(
    f: _Filter, table: Bank, at: int, y: float, known: Array, series: int, gram: Bank, errors: Bank
) -> None:
    """Condition on the entry `at` of z, which is this series' value less any noise."""
    count = 1 + f.series * len(known)
    size = f.width - count
    observed = part(table, at * f.width)
    noise = f.noise[0]
    precision = 1.0 / (observed[at] + noise)
    for c in range(count):
        value = y if c == 0 else known[(c - 1) // f.series] * ((c - 1) % f.series == series)
        errors[c] = value - observed[size + c]
        observed[size + c] = value - noise * precision * errors[c]
    for c in range(count):
        for k in range(count):
            gram[c * count + k] += precision * errors[c] * errors[k]
    for i in range(size):
        if i != at:
            row = part(table, i * f.width)
            gain = observed[i] * precision
            for k in range(size):
                row[k] -= gain * observed[k]
            for c in range(count):
                row[size + c] += gain * errors[c]
            row[at] = gain * noise
    for k in range(size):
        observed[k] *= noise * precision


@compiled(allocates=False)
def _run(
    y: Array,
    columns: Array,
    sections: int,
    order: int,
    coefficients: Array,
    start: Array,
    scratch: Array,
    totals: Array,
    forecasts: Array,
    back: int,
) -> None:
    """`totals` gets the sum of log variances and then the Gram matrix. All arrays hold lanes."""
    n, r = y.shape
    m = r * (sections + order)
    size = m + r
    zeros = bank_in(coefficients)
    poles = part(zeros, r * sections)
    ar = part(poles, r * sections)
    ma = part(ar, order * r * r)
    covariance = part(ma, order * r * r)
    count = 1 + r * columns.shape[1]
    f = _Filter(r, sections, order, size + count, zeros, poles, ar, ma, part(covariance, r * r))
    table = bank_in(start)
    v = bank_in(scratch)
    e = part(v, r)
    out = bank_in(totals)
    ahead = bank_in(forecasts)
    product = splat(1.0)
    exponent = splat(0.0)
    for t in range(n):
        for i in range(r):
            for k in range(r):
                table[(m + i) * f.width + m + k] += covariance[i * r + k]
        for i in range(r):
            observed = part(table, (m + i) * f.width)
            variance = observed[m + i] + f.noise[0]
            if t >= n - back:
                kept = part(ahead, ((t - n + back) * r + i) * (1 + count))
                kept[0] = variance
                for c in range(count):
                    kept[1 + c] = observed[size + c]
            if not math.isnan(y[t, i]):
                out[0] = if_less(0.0, variance, out[0], math.nan)  # rounding has broken it
                product, exponent = multiply(product, exponent, variance)
                _take_in(
                    f, table, m + i, y[t, i], columns[min(t, len(columns) - 1)], i, part(out, 1), v
                )
        for column in range(f.width):
            _advance(f, part(table, column), f.width, v, e)
        for i in range(size):
            _advance(f, part(table, i * f.width), 1, v, e)
    out[0] += log_product(product, exponent)


def _on_lanes(rows: Array) -> Array:
    """A bank for each eight rows, side by side in aligned memory. The first rows pad the last."""
    groups = -(-len(rows) // WIDTH)
    size = rows[0].size
    padded = rows[np.arange(groups * WIDTH) % len(rows)]
    banks = aligned_empty(groups, 1 + size, WIDTH)
    banks[:, :-1] = padded.reshape(groups, WIDTH, size).mT
    return banks.reshape(groups, -1)


def _off_lanes(banks: Array, count: int) -> Array:
    entries = banks.reshape(len(banks), -1, WIDTH)[:, :-1]
    return entries.mT.reshape(len(banks) * WIDTH, entries.shape[1])[:count]


def diffuse_variance(w: Whitener, noise: Array | float) -> Array:
    """With which the state of each unit root starts."""
    return _DIFFUSE * (w.covariance[:, 0, 0] + noise)


def _first_table(w: Whitener, count: int, noise: Array | float) -> Array:
    """The stationary covariance of x and of its forecast of y, with means of zero."""
    A, B, C = matrices(w)
    transition = A - B @ C
    shocks = B @ w.covariance @ B.mT
    roots = np.arange(w.unit_roots)
    transition[:, roots] = shocks[:, roots] = shocks[:, :, roots] = 0
    stationary = stacks.gramian(stacks.doublings(transition), shocks)
    stationary[:, roots, roots] = diffuse_variance(w, noise)[:, None]
    lift = np.concatenate([np.broadcast_to(np.eye(w.states), A.shape), -C], axis=1)
    return np.pad(lift @ stationary @ lift.mT, ((0, 0), (0, 0), (0, count)))


def run_filter(
    w: Whitener, y: Array, columns: Array = _LEVEL, back: int = 0, noise: Array | float = 0.0
) -> Filtered:
    """Through y, (n, series), which has NaN for gaps, and white `noise` of each draw's variance.

    The known `columns` have a row for each time, or one for all. The last `back` rows are forecast,
    each series given the earlier ones at its time too.
    """
    draws, r, sections = w.zeros.shape
    count = 1 + r * columns.shape[1]
    parts = w.zeros, w.poles, w.ar, w.ma, w.covariance, np.broadcast_to(noise, draws)
    coefficients = _on_lanes(np.hstack([x.reshape(draws, -1) for x in parts]))
    tables = _on_lanes(_first_table(w, count, noise))
    totals = _on_lanes(np.zeros((draws, 1 + count**2)))
    forecasts = _on_lanes(np.zeros((draws, back * r * (1 + count))))
    (scratch,) = _on_lanes(np.zeros((1, 2 * r + count)))
    order = w.ar.shape[1]
    for of_batch, table, total, ahead in zip(coefficients, tables, totals, forecasts):
        _run(y, columns, sections, order, of_batch, table, scratch, total, ahead, back)
    totals = _off_lanes(totals, draws)
    volume = totals[:, 0] + np.isfinite(y).sum() * np.log(2 * np.pi)
    quadratic = Quadratic(volume, totals[:, 1:].reshape(draws, count, count))
    forecasts = _off_lanes(forecasts, draws).reshape(draws, back, r, 1 + count)
    m = w.states
    states = np.delete(
        _off_lanes(tables, draws).reshape(draws, m + r, -1)[:, :m], range(m, m + r), 2
    )
    return Filtered(quadratic, forecasts[..., 1:], forecasts[..., 0], states)
