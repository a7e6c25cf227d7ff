"""The Kalman filter of one series with no gaps, in time proportional to its number of states.

From a stationary start, the states' covariance changes by one outer product a step (Morf, Sidhu and
Kailath, 1974), so only that vector and the gain are kept. Once the vector has died away, the
innovations follow the ARMA's own sparse recursion. Many columns are filtered with the same gains,
one a lane. `covariances` describes the states.

A table of columns is (blocks, n, WIDTH). The forecasts of v slide down a longer array, so that a
step moves none of them.
"""

import math

import numpy as np

from specstate.gaussian.covariances import first_gain, used_lags
from specstate.gaussian.levels import Quadratic
from specstate.gaussian.whitening import Whitener
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined, subroutine
from specstate.numerics.lanes.doubles import WIDTH, broadcast, load, splat, store

_SLIDE = 256  # steps between moves of the forecasts back to the top
_CHECKED = 16  # steps between looks at whether the gain has settled
_NEGLIGIBLE = 1e-12  # a change in the gain
_ROWS = 256  # of the innovations, whose products are summed while they are in the cache


@inlined
def _filter_step(
    system: tuple[Array, ...],
    gains: tuple[Array, Array],
    y: Array,
    t: int,
    at: int,
    memory: tuple[Array, ...],
) -> None:
    """For one block of columns. `gains` are (states, 1), and the forecasts begin at row `at`."""
    ar, ar_lags, a, g = system
    sections, window, innovations = memory
    order = len(ar)
    signal = load(window, at, 0)
    for j in range(len(a)):
        state = load(sections, j, 0)
        store(sections, j, 0, a[j] * state + signal)
        signal += g[j] * state
    error = load(y, t, 0) - signal
    store(innovations, t, 0, error)
    newest = splat(0.0)
    for i in ar_lags:
        newest += ar[i] * load(window, at + order - 1 - i, 0)
    store(window, at + order, 0, newest)
    for j in range(len(a)):
        store(sections, j, 0, load(sections, j, 0) + broadcast(gains[0], j, 0) * error)
    for h in range(order):
        row = at + 1 + h
        store(window, row, 0, load(window, row, 0) + broadcast(gains[1], h, 0) * error)


@inlined
def _advance(system: tuple[Array, ...], sections: Array, forecasts: Array) -> float:
    """Move one vector of states on by a step, and return what it foretold of y."""
    ar, ar_lags, a, g = system
    order = len(ar)
    signal = forecasts[0]
    for j in range(len(a)):
        state = sections[j]
        sections[j] = a[j] * state + signal
        signal += g[j] * state
    newest = 0.0
    for i in ar_lags:
        newest += ar[i] * forecasts[order - 1 - i]
    later = forecasts[1:]
    for h in range(order - 1):
        forecasts[h] = later[h]
    forecasts[order - 1] = newest
    return signal


@inlined
def _update(gain: Array, change: Array, kept: float, added: float, seen: float) -> None:
    for i in range(len(gain)):
        gain[i] = kept * gain[i] + added * change[i]
        change[i] -= seen * gain[i]


@inlined
def _squares(x: Array) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i] * x[i]
    return total


@subroutine
def _steady(ar: Array, ma: Array, y: Array, innovations: Array, start: int) -> None:
    """The innovations of one block from `start` on, by the ARMA's recursion."""
    ar_lags = used_lags(ar)
    ma_lags = used_lags(ma)
    for t in range(start, len(y)):
        error = load(y, t, 0)
        for i in ar_lags:
            error -= ar[i] * load(y, t - 1 - i, 0)
        for k in range(len(ma_lags) - 1, -1, -1):
            error -= ma[ma_lags[k]] * load(innovations, t - 1 - ma_lags[k], 0)
        store(innovations, t, 0, error)


@subroutine
def _add_products(innovations: Array, count: int, gram: Array) -> None:
    """To the blocks on and above the diagonal, for the first `count` columns."""
    n = innovations.shape[1]
    for first in range(0, n, _ROWS):
        for i in range(0, count, 4):
            left = innovations[i // WIDTH]
            c = i % WIDTH
            for block in range(i // WIDTH, len(innovations)):
                right = innovations[block]
                s0 = s1 = s2 = s3 = splat(0.0)
                for t in range(first, min(first + _ROWS, n)):
                    row = load(right, t, 0)
                    s0 += broadcast(left, t, c) * row
                    s1 += broadcast(left, t, c + 1) * row
                    s2 += broadcast(left, t, c + 2) * row
                    s3 += broadcast(left, t, c + 3) * row
                for k, total in enumerate((s0, s1, s2, s3)):
                    store(gram, i + k, block * WIDTH, load(gram, i + k, block * WIDTH) + total)


@subroutine
def _run_one(
    ar: Array,
    ma: Array,
    a: Array,
    b: Array,
    columns: Array,
    settled: float,
    innovations: Array,
    scales: Array,
    ahead: Array,
    responses: Array,
) -> float:
    """Fill the innovations times their `scales`, and any forecasts. Returns the log determinant."""
    blocks, n, _ = columns.shape
    order = len(ar)
    system = (ar, used_lags(ar), a, a - b)
    variance, change_s, change_v = first_gain(ar, ma, a, b)
    gain_s = change_s / variance
    gain_v = change_v / variance
    gains = (gain_s.reshape(-1, 1), gain_v.reshape(-1, 1))
    weight = -1 / variance  # the covariance is about to grow by this times change change'
    sections = np.zeros((blocks, len(a), WIDTH))
    windows = np.zeros((blocks, order + _SLIDE + 1, WIDTH))
    scales[:] = 1.0
    volume = 0.0
    product = 1.0
    moving = True
    stop = n
    t = at = 0
    while t < stop:
        for k in range(blocks):
            _filter_step(
                system, gains, columns[k], t, at, (sections[k], windows[k], innovations[k])
            )
        scales[t] = 1 / math.sqrt(variance)
        product *= variance
        t += 1
        at += 1
        if at == _SLIDE:
            for k in range(blocks):
                for h in range(order):
                    store(windows[k], h, 0, load(windows[k], at + h, 0))
            at = 0
        if moving:
            seen = _advance(system, change_s, change_v)
            following = variance + weight * seen * seen
            _update(gain_s, change_s, variance / following, weight * seen / following, seen)
            _update(gain_v, change_v, variance / following, weight * seen / following, seen)
            weight *= following / variance
            variance = following
        if t % _CHECKED == 0 or t == stop:
            volume += math.log(product)
            product = 1.0
            if moving and -weight * (_squares(change_s) + _squares(change_v)) < settled:
                moving = False
                if len(a) == 0 and len(responses) == 0:
                    stop = min(n, t + order + 1)
    for k in range(blocks):
        _steady(ar, ma, columns[k], innovations[k], stop)
        for t in range(stop):
            store(innovations[k], t, 0, scales[t] * load(innovations[k], t, 0))
    if len(responses):
        _forecast(system, sections, windows[:, at : at + order], ahead)
        responses[0] = 1.0
        for step in range(1, len(responses)):
            responses[step] = _advance(system, gain_s, gain_v)
        responses *= math.sqrt(variance)
    return volume


@subroutine
def _forecast(system: tuple[Array, ...], sections: Array, windows: Array, ahead: Array) -> None:
    for c in range(ahead.shape[1]):
        carried = sections[c // WIDTH, :, c % WIDTH].copy()
        forecasts = windows[c // WIDTH, :, c % WIDTH].copy()
        for step in range(len(ahead)):
            ahead[step, c] = _advance(system, carried, forecasts)


@compiled(reassociate=True)
def _run(
    ar: Array,
    ma: Array,
    a: Array,
    b: Array,
    columns: Array,
    settled: float,
    innovations: Array,
    scales: Array,
    volumes: Array,
    grams: Array,
    ahead: Array,
    responses: Array,
) -> None:
    for i in range(len(ar)):
        volumes[i] = _run_one(
            ar[i], ma[i], a[i], b[i], columns, settled, innovations, scales, ahead[i], responses[i]
        )
        _add_products(innovations, ahead.shape[2], grams[i])


def in_blocks(columns: Array) -> Array:
    """A table (n, count) as the filter takes it."""
    padded = np.pad(columns, ((0, 0), (0, -columns.shape[1] % WIDTH)))
    return np.ascontiguousarray(
        padded.reshape(len(columns), padded.shape[1] // WIDTH, WIDTH).swapaxes(0, 1)
    )


def _parts(w: Whitener) -> list[Array]:
    parts = (w.ar[..., 0, 0], w.ma[..., 0, 0], w.zeros[:, 0], w.poles[:, 0])
    return [np.ascontiguousarray(x) for x in parts]


def innovations_of(w: Whitener, blocks: Array, count: int, back: int) -> tuple[Array, Array]:
    """Of the first `count` columns in the last rows, (draws, back, count); and their variances."""
    innovations = np.empty_like(blocks)
    scales = np.empty(blocks.shape[1])
    unused = np.empty(1), np.zeros((1, WIDTH, WIDTH)), np.empty((1, 0, 0)), np.empty((1, 0))
    errors = np.empty((len(w.ar), back, count))
    variances = np.empty((len(w.ar), back))
    for i, of_draw in enumerate(zip(*_parts(w))):
        _run(*(x[None] for x in of_draw), blocks, _NEGLIGIBLE, innovations, scales, *unused)
        errors[i] = np.hstack(list(innovations[:, -back:]))[:, :count] / scales[-back:, None]
        variances[i] = w.covariance[i, 0] / scales[-back:] ** 2
    return errors, variances


def filter_columns(
    w: Whitener, blocks: Array, count: int, settled: float = _NEGLIGIBLE, steps: int = 0
) -> tuple[Quadratic, Array, Array]:
    """The likelihood of the first of `count` columns less a combination of the others.

    With it come each column's forecasts (draws, steps, count), and the response of those steps to
    one standardised innovation (draws, steps). The gain is held once it changes by under `settled`.
    """
    draws = len(w.ar)
    width = len(blocks) * WIDTH
    n = blocks.shape[1]
    volumes = np.empty(draws)
    grams = np.zeros((draws, width, width))
    ahead = np.empty((draws, steps, count))
    responses = np.empty((draws, steps))
    _run(
        *_parts(w),
        blocks,
        settled,
        np.empty_like(blocks),
        np.empty(n),
        volumes,
        grams,
        ahead,
        responses,
    )
    grams = grams[:, :count, :count]
    grams = np.where(np.tri(count, dtype=bool), grams.mT, grams) / w.covariance
    variance = w.covariance[:, 0]
    quadratic = Quadratic(volumes + n * np.log(2 * np.pi * variance[:, 0]), grams)
    return quadratic, ahead, responses * np.sqrt(variance)
