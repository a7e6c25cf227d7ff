"""One component's log variances x and their parameters, given what the others leave unexplained.

That error is normal with the variance spread + scale exp(x). Quadratics around a guess stand for
its log density, and give a Gaussian approximation to the path. Blocks of the path are proposed from
it, as in Shephard and Pitt (1997). Then the parameters move, while the path's standardised
distances from it are held.
"""

import math

from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.doubles import WIDTH, Lanes, if_less, load, splat, sqrt, store
from specstate.numerics.lanes.elementary import (
    absolute,
    at_least,
    exp,
    log,
    log_product,
    multiply,
    tanh,
)
from specstate.numerics.lanes.random import normal_pair, uniform

# The columns of `work`. The error's SQUARE and SPREAD are over the scale. A state's conditional,
# given the one before, has the mean OFFSET + KEPT phi before and the variance KEPT / precision.
COLUMNS = 9 * WIDTH
SQUARE, SPREAD, SLOPE, CURVATURE, TRIAL, OFFSET, KEPT, NEW_OFFSET, NEW_KEPT = range(
    0, COLUMNS, WIDTH
)
_FURTHEST = 8.0  # of a quadratic's peak from the guess, since a straight line would have no bound


@inlined
def _derivatives(square: Lanes, spread: Lanes, variance: Lanes) -> tuple[Lanes, Lanes]:
    """The score in x and the curvature, where exp(x) is `variance`."""
    precision = 1.0 / (spread + variance)
    share = variance * precision
    score = 0.5 * share * (square * precision - 1.0)
    return score, 0.5 * share * share * square * precision - (1.0 - share) * score


@compiled(allocates=False)
def fit_quadratics(
    y: Array, errors: Array, spreads: Array, scales: Array, guess: Array, width: Array, work: Array
) -> None:
    """SLOPE x - CURVATURE x^2 / 2 has the mean of the derivatives at the guess ± `width`."""
    stretch = exp(load(width, 0, 0))
    shrink = 1.0 / stretch
    for t in range(len(y)):
        if math.isnan(y[t, 0]):
            store(work, t, SLOPE, splat(0.0))
            store(work, t, CURVATURE, splat(0.0))
            continue
        inverse = 1.0 / load(scales, t, 0)
        square = load(errors, t, 0) * load(errors, t, 0) * inverse
        spread = load(spreads, t, 0) * inverse
        variance = exp(load(guess, t, 0))
        low = _derivatives(square, spread, variance * shrink)
        high = _derivatives(square, spread, variance * stretch)
        score = 0.5 * (low[0] + high[0])
        curvature = at_least(0.5 * (low[1] + high[1]), absolute(score) * (1 / _FURTHEST))
        store(work, t, SQUARE, square)
        store(work, t, SPREAD, spread)
        store(work, t, SLOPE, score + curvature * load(guess, t, 0))
        store(work, t, CURVATURE, curvature)


@inlined
def _excess(work: Array, t: int, x: Lanes) -> tuple[Lanes, Lanes]:
    """Of the log density over its quadratic, but for half the log of the precision that follows."""
    precision = 1.0 / (load(work, t, SPREAD) + exp(x))
    quadratic = x * (load(work, t, SLOPE) - 0.5 * load(work, t, CURVATURE) * x)
    return -0.5 * load(work, t, SQUARE) * precision - quadratic, precision


@inlined
def _natural(theta: Array) -> tuple[Lanes, Lanes, Lanes]:
    """mu, phi and the steps' precision."""
    return load(theta, 0, 0), tanh(load(theta, 1, 0)), exp(-load(theta, 2, 0))


@inlined
def _fit_conditionals(
    work: Array, theta: Array, logs: Array, first: int, stop: int, column: int
) -> Lanes:
    """From `first` on, given any state at `stop`. Returns the quadratics' log likelihood."""
    mu, phi, q = _natural(theta)
    total = exponent = precision = slope = splat(0.0)
    product = splat(1.0)
    if stop < len(logs):
        precision, slope = q * phi * phi, q * phi * (load(logs, stop, 0) - mu)
    for t in range(stop - 1, first - 1, -1):
        prior_precision = q if t else q * (1.0 - phi * phi)
        curvature, linear = load(work, t, CURVATURE), load(work, t, SLOPE)
        precision += curvature
        slope += linear - curvature * mu
        variance = 1.0 / (prior_precision + precision)
        kept = prior_precision * variance
        store(work, t, column, variance * slope)
        store(work, t, column + WIDTH, kept)
        total += mu * (linear - 0.5 * curvature * mu) + 0.5 * variance * slope * slope
        product, exponent = multiply(product, exponent, kept)
        precision *= phi * phi * kept
        slope *= phi * kept
    return total + 0.5 * log_product(product, exponent)


@inlined
def _log_ratio(y: Array, work: Array, logs: Array, first: int, stop: int) -> Lanes:
    """Of the trial's excess to the path's, over these days."""
    total = exponent = splat(0.0)
    product = splat(1.0)
    for t in range(first, stop):
        if not math.isnan(y[t, 0]):
            new, new_precision = _excess(work, t, load(work, t, TRIAL))
            old, old_precision = _excess(work, t, load(logs, t, 0))
            total += new - old
            product, exponent = multiply(product, exponent, new_precision / old_precision)
    return total + 0.5 * log_product(product, exponent)


@inlined
def _take(work: Array, logs: Array, first: int, stop: int, margin: Lanes) -> Lanes:
    """The trial, in the lanes with a positive margin. Returns a one for each."""
    for t in range(first, stop):
        store(logs, t, 0, if_less(0.0, margin, load(work, t, TRIAL), load(logs, t, 0)))
    return if_less(0.0, margin, 1.0, 0.0)


@compiled(allocates=False)
def move_blocks(
    y: Array,
    theta: Array,
    knot: int,
    length: int,
    stream: Array,
    work: Array,
    logs: Array,
    out: Array,
) -> None:
    """Between knots that are `length` days apart. `out` gets the share of the days that move."""
    n = len(y)
    mu, phi, q = _natural(theta)
    moved = spare = splat(0.0)
    for stop in range(knot, n + length, length):
        first, stop = max(stop - length + 1, 0), min(stop, n)
        if first >= stop:
            continue
        _fit_conditionals(work, theta, logs, first, stop, OFFSET)
        away = load(logs, first - 1, 0) - mu if first else splat(0.0)
        for t in range(first, stop):
            noise, spare = (spare, spare) if (t - first) % 2 else normal_pair(stream)
            kept = load(work, t, KEPT)
            sd = sqrt(kept / (q if t else q * (1.0 - phi * phi)))
            away = load(work, t, OFFSET) + kept * phi * away + sd * noise
            store(work, t, TRIAL, mu + away)
        margin = _log_ratio(y, work, logs, first, stop) - log(uniform(stream))
        moved += _take(work, logs, first, stop, margin) * ((stop - first + 1) / n)
    store(out, 0, 0, moved)


@compiled(allocates=False)
def move_parameters(
    y: Array, theta: Array, proposed: Array, margin: Array, work: Array, logs: Array
) -> None:
    """`margin` holds the rest of the log ratio, less the log of a uniform. It gets all of it."""
    n = len(y)
    mu, phi, q = _natural(theta)
    new_mu, new_phi, new_q = _natural(proposed)
    total = load(margin, 0, 0) - _fit_conditionals(work, theta, logs, 0, n, OFFSET)
    total += _fit_conditionals(work, proposed, logs, 0, n, NEW_OFFSET)
    away = new_away = splat(0.0)
    ratio = q * (1.0 - phi * phi) / (new_q * (1.0 - new_phi * new_phi))
    steady = q / new_q
    for t in range(n):
        kept, new_kept = load(work, t, KEPT), load(work, t, NEW_KEPT)
        miss = load(logs, t, 0) - mu - load(work, t, OFFSET) - kept * phi * away
        away = load(logs, t, 0) - mu
        new_away = load(work, t, NEW_OFFSET) + new_kept * new_phi * new_away
        new_away += miss * sqrt(ratio * new_kept / kept)
        store(work, t, TRIAL, new_mu + new_away)
        ratio = steady
    total += _log_ratio(y, work, logs, 0, n)
    _take(work, logs, 0, n, total)
    store(margin, 0, 0, total)
