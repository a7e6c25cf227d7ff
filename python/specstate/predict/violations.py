"""Tests of the values that fall below a forecast's quantile: their number, clustering and depth.

Violations are few, so each test has its exact null distribution, and not a chi-square's.
"""

import numpy as np
from scipy.special import chdtrc, gammainc, gammaincc, gammaln, ndtri, xlogy

from specstate.numerics.arrays import Array
from specstate.predict.hypotheses import Test

_TIE = 1e-9  # statistics that differ by less are equal but for rounding
_REACH = 12  # sds of the number of violations, beyond which no sequence is counted
_MOST_COUNTED = 1000  # expected violations; with more, the chi-square is as good
_LEAST_CHANCE = 1e-300


def _log_choose(n: Array | int, k: Array | int) -> Array:
    """Minus infinity where there is no way to choose."""
    with np.errstate(invalid="ignore"):
        ways = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
    return np.where((k >= 0) & (k <= n), ways, -np.inf)


def _log_splits(values: Array, runs: Array) -> Array:
    """The ways to cut so many values into so many runs."""
    return np.where(values == 0, np.where(runs == 0, 0, -np.inf), _log_choose(values - 1, runs - 1))


def _log_likelihood(hits: Array, misses: Array, chance: float | None = None) -> Array:
    """Of independent trials, at the best chance unless one is given."""
    used = hits / np.maximum(hits + misses, 1) if chance is None else chance
    return xlogy(hits, used) + xlogy(misses, 1 - used)


def _rate_ratio(count: Array, n: int, level: float) -> Array:
    return 2 * (_log_likelihood(count, n - count) - _log_likelihood(count, n - count, level))


def _clustering_ratio(count: Array, runs: Array, first: Array, last: Array, n: int) -> Array:
    """Of n forecasts, whose `first` and `last` may be violations, against a Markov chain."""
    begun, ended, repeated = runs - first, runs - last, count - runs
    calm = n - 1 - begun - ended - repeated
    apart = _log_likelihood(repeated, ended) + _log_likelihood(begun, calm)
    return 2 * (apart - _log_likelihood(repeated + begun, ended + calm))


def _shape(hits: Array) -> tuple[Array, Array, Array, Array]:
    """The number of violations and of their runs, and whether the first and the last is one."""
    runs = np.sum(hits[1:] & ~hits[:-1]) + hits[0]
    count, runs, first, last = np.array([hits.sum(), runs, hits[0], hits[-1]], int)
    return count, runs, first, last


def kupiec(hits: Array, level: float) -> Test:
    """Of violations at the rate `level`, by Kupiec's (1995) likelihood ratio."""
    n = len(hits)
    counts = np.arange(n + 1)
    ratios = _rate_ratio(counts, n, level)
    chances = np.exp(_log_choose(n, counts) + _log_likelihood(counts, n - counts, level))
    found = ratios[hits.sum()]
    return Test(float(found), min(float(chances[ratios > found - _TIE].sum()), 1.0))


def independence(hits: Array) -> Test:
    """Of a violation being no likelier after another, with Christoffersen's (1998) statistic.

    Given their number, the chance of as few runs is hypergeometric (Wald and Wolfowitz, 1940).
    """
    n = len(hits)
    count, runs, first, last = _shape(hits)
    fewer = np.arange(int(runs) + 1)
    ways = _log_splits(count, fewer) + _log_choose(n - count + 1, fewer)
    p_value = float(np.exp(ways - _log_choose(n, count)).sum())
    return Test(float(_clustering_ratio(count, runs, first, last, n)), min(p_value, 1.0))


def christoffersen(hits: Array, level: float) -> Test:
    """Of the rate and the independence at once: his conditional coverage."""
    n = len(hits)
    shape = _shape(hits)
    found = float(_rate_ratio(shape[0], n, level) + _clustering_ratio(*shape, n))
    if n * level > _MOST_COUNTED:
        return Test(found, float(chdtrc(2, max(found, 0))))
    most = min(int(n * level + _REACH * (np.sqrt(n * level) + 1)), n)
    count, runs, first, last = np.indices((most + 1, most + 1, 2, 2)).reshape(4, -1)
    ways = _log_splits(count, runs) + _log_splits(n - count, runs + 1 - first - last)
    possible = np.isfinite(ways) & (runs >= np.maximum(first, last))
    count, runs, first, last, ways = (x[possible] for x in (count, runs, first, last, ways))
    ratios = _rate_ratio(count, n, level) + _clustering_ratio(count, runs, first, last, n)
    chances = np.exp(ways + _log_likelihood(count, n - count, level))
    return Test(found, min(float(chances[ratios > found - _TIE].sum()), 1.0))


def shortfall(pit: Array, level: float) -> Test:
    """Of the violations' depth, however many there are. Too deep gives a positive normal score.

    Given a violation, the PIT over the level is uniform. Minus its logarithm is then exponential,
    and grows without bound with the depth, so their sum has a gamma distribution (Fisher, 1932).
    """
    depths = -np.log(np.maximum(pit[pit < level], _LEAST_CHANCE) / level)
    if not len(depths):
        return Test(0.0, 1.0)
    shallower, deeper = (tail(len(depths), depths.sum()) for tail in (gammainc, gammaincc))
    rarer = max(min(shallower, deeper), _LEAST_CHANCE)
    return Test(float(np.sign(shallower - deeper) * -ndtri(rarer)), float(2 * rarer))
