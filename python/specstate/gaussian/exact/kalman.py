"""The Kalman filter on a whitener's states, for eight draws at once, leaving out any gaps.

It carries the joint vector z = (x, y) of the states and the current values. Its table has a row
for each entry of z. The first columns hold their covariance, and the rest their means: given the
data, and given each known column in each series alone. The first such column is the level's.
"""

import math
from typing import NamedTuple

import numpy as np

from specstate.gaussian.exact.levels import LevelPrior, Quadratic, integrate
from specstate.gaussian.exact.whitening import Whitener, matrices
from specstate.lanes.doubles import WIDTH, Bank, aligned_empty, bank_in, if_less, part, splat
from specstate.lanes.elementary import clear, log_product, multiply
from specstate.numerics import stacks
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined

_LEVEL = np.ones((1, 1))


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


class Filtered(NamedTuple):
    """The likelihood, and forecasts given the levels.

    A forecast is the levels plus `means` (draws, steps, series, len(c)) times the c of
    `Quadratic`. Its error has these `variances` (draws, steps, series).
    """

    quadratic: Quadratic
    means: Array
    variances: Array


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
    """Condition on the entry `at` of z, which is this series' value."""
    count = 1 + f.series * len(known)
    size = f.width - count
    own = part(table, at * f.width)
    precision = 1.0 / own[at]
    for c in range(count):
        value = y if c == 0 else known[(c - 1) // f.series] * ((c - 1) % f.series == series)
        errors[c] = value - own[size + c]
        own[size + c] = splat(value)
    for c in range(count):
        for k in range(count):
            gram[c * count + k] += precision * errors[c] * errors[k]
    for i in range(size):
        if i != at:
            row = part(table, i * f.width)
            gain = own[i] * precision
            for k in range(size):
                row[k] -= gain * own[k]
            for c in range(count):
                row[size + c] += gain * errors[c]
            row[at] = splat(0.0)
    clear(own, size)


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
    steps: int,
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
    f = _Filter(r, sections, order, size + count, zeros, poles, ar, ma)
    table = bank_in(start)
    v = bank_in(scratch)
    e = part(v, r)
    out = bank_in(totals)
    ahead = bank_in(forecasts)
    product = splat(1.0)
    exponent = splat(0.0)
    for t in range(n + steps):
        for i in range(r):
            for k in range(r):
                table[(m + i) * f.width + m + k] += covariance[i * r + k]
        for i in range(r):
            own = part(table, (m + i) * f.width)
            if t >= n - back:
                kept = part(ahead, ((t - n + back) * r + i) * (1 + count))
                kept[0] = own[m + i]
                for c in range(count):
                    kept[1 + c] = own[size + c]
            if t < n and not math.isnan(y[t, i]):
                out[0] = if_less(0.0, own[m + i], out[0], math.nan)  # rounding has broken it
                product, exponent = multiply(product, exponent, own[m + i])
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


def _first_table(w: Whitener, count: int) -> Array:
    """The stationary covariance of x and of its forecast of y, with means of zero."""
    A, B, C = matrices(w)
    stationary = stacks.gramian(stacks.doublings(A - B @ C), B @ w.covariance @ B.mT)
    lift = np.concatenate([np.broadcast_to(np.eye(w.states), A.shape), -C], axis=1)
    return np.pad(lift @ stationary @ lift.mT, ((0, 0), (0, 0), (0, count)))


def run_filter(
    w: Whitener, y: Array, steps: int = 0, columns: Array = _LEVEL, back: int = 0
) -> Filtered:
    """Through y, (n, series), which has NaN for gaps, and then `steps` beyond it.

    The known `columns` have a row for each time, or one for all. The forecasts begin with those of
    the last `back` rows, each made one step before.
    """
    draws, r, sections = w.zeros.shape
    count = 1 + r * columns.shape[1]
    parts = w.zeros, w.poles, w.ar, w.ma, w.covariance
    coefficients = _on_lanes(np.hstack([x.reshape(draws, -1) for x in parts]))
    tables = _on_lanes(_first_table(w, count))
    totals = _on_lanes(np.zeros((draws, 1 + count**2)))
    forecasts = _on_lanes(np.zeros((draws, (back + steps) * r * (1 + count))))
    (scratch,) = _on_lanes(np.zeros((1, 2 * r + count)))
    order = w.ar.shape[1]
    for own, table, total, ahead in zip(coefficients, tables, totals, forecasts):
        _run(y, columns, sections, order, own, table, scratch, total, ahead, steps, back)
    totals = _off_lanes(totals, draws)
    forecasts = _off_lanes(forecasts, draws)
    volume = totals[:, 0] + np.isfinite(y).sum() * np.log(2 * np.pi)
    quadratic = Quadratic(volume, totals[:, 1:].reshape(draws, count, count))
    forecasts = forecasts.reshape(draws, back + steps, r, 1 + count)
    return Filtered(quadratic, forecasts[..., 1:], forecasts[..., 0])


def impulse_responses(w: Whitener, steps: int) -> Array:
    """Of y to each standardised shock, (draws, steps, series, shocks)."""
    A, B, C = matrices(w)
    process = A - B @ C
    responses = [stacks.cholesky(w.covariance)]
    state = B @ responses[0]
    for _ in range(steps - 1):
        responses.append(-C @ state)
        state = process @ state
    return np.stack(responses, axis=1)


def forecast(w: Whitener, y: Array, levels: LevelPrior, steps: int) -> tuple[Array, Array]:
    """The means and variances, (draws, steps, series), with the levels integrated out."""
    centre = levels.mean
    quadratic, given, variances = run_filter(w, np.ascontiguousarray(y - centre), steps)
    # What decays too slowly for the filter is more doubt about a level that is not flat.
    slow = np.einsum("dii->di", w.constant)
    means = np.empty_like(variances)
    for i, own in enumerate(slow):
        prior = LevelPrior(0 * centre, np.sqrt(levels.sd**2 + np.maximum(own, 0)), levels.flat)
        _, (level,), (doubt,) = integrate(Quadratic(*(x[i, None] for x in quadratic)), prior)
        unexplained = np.eye(len(level)) - given[i, ..., 1:]
        means[i] = centre + given[i, ..., 0] + unexplained @ level
        variances[i] += np.sum(unexplained @ doubt * unexplained, axis=-1)
    return means, variances
