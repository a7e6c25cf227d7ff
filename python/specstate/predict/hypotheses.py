"""Classical tests."""

from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import chdtrc, ndtr, xlogy

from specstate.numerics.arrays import Array
from specstate.sampling.convergence import autocovariances


class Test(NamedTuple):
    statistic: float
    p_value: float


def _chi_square(statistic: float, degrees: int) -> Test:
    return Test(float(statistic), float(chdtrc(degrees, max(statistic, 0))))


def _two_sided(z: float) -> Test:
    return Test(float(z), float(2 * ndtr(-abs(z))))


def ljung_box(x: Array, lags: int, fitted: int = 0) -> Test:
    """Of no autocorrelation up to `lags`, in the residuals of so many `fitted` coefficients."""
    n = len(x)
    covariances = autocovariances(x)[: lags + 1]
    squares = (covariances[1:] / covariances[0]) ** 2
    return _chi_square(n * (n + 2) * np.sum(squares / (n - np.arange(1, lags + 1))), lags - fitted)


def excess_kurtosis(x: Array) -> Test:
    """Anscombe and Glynn's normal score, against heavier tails than the normal's."""
    return Test(*map(float, stats.kurtosistest(x, alternative="greater")))


def skewness(x: Array) -> Test:
    """D'Agostino's normal score."""
    return Test(*map(float, stats.skewtest(x)))


def sign_bias(z: Array, lags: int) -> Test:
    """The correlation of each square with the sum of the `lags` values before it, as a z score."""
    before = np.convolve(z, np.ones(lags), "valid")[:-1]
    return _two_sided(np.sqrt(len(before)) * np.corrcoef(before, z[lags:] ** 2)[0, 1])


def _bernoulli(hits: Array, chance: float | None = None) -> float:
    """The log likelihood, at the best chance unless one is given."""
    chance = hits.sum() / max(len(hits), 1) if chance is None else chance
    return float(xlogy(hits.sum(), chance) + xlogy((~hits).sum(), 1 - chance))


def kupiec(hits: Array, level: float) -> Test:
    """Of violations at the rate `level` (Kupiec, 1995)."""
    return _chi_square(2 * (_bernoulli(hits) - _bernoulli(hits, level)), 1)


def independence(hits: Array) -> Test:
    """Of a violation being no likelier after another (Christoffersen, 1998)."""
    later = hits[1:]
    apart = _bernoulli(later[hits[:-1]]) + _bernoulli(later[~hits[:-1]])
    return _chi_square(2 * (apart - _bernoulli(later)), 1)


def christoffersen(hits: Array, level: float) -> Test:
    """Of both at once: his conditional coverage."""
    return _chi_square(kupiec(hits, level).statistic + independence(hits).statistic, 2)


def shortfall(pit: Array, level: float) -> Test:
    """Of the mean depth of violations (Du and Escanciano, 2017). Too deep gives a positive z."""
    depth = np.maximum(level - pit, 0) / level
    return _two_sided((depth.mean() - level / 2) / np.sqrt(level * (1 / 3 - level / 4) / len(pit)))
