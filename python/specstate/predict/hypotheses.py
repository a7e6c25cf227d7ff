"""Classical tests of residuals and of forecasts' errors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr, stdtr

from specstate.numerics.arrays import Array
from specstate.sampling.convergence import autocovariances

_BATCH_IN_HORIZONS = 4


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


def lagged_score(x: Array, lag: int) -> float:
    """The autocorrelation at one lag over its standard error. Gaps keep their places as NaN."""
    centred = (x - np.nanmean(x)) / np.nanstd(x)
    products = centred[lag:] * centred[:-lag]
    return float(np.nansum(products) / np.sqrt(max(np.isfinite(products).sum(), 1)))


def with_scores(test: Test, degrees: int, scores: list[float]) -> Test:
    """A chi-square test with so many degrees of freedom, and further independent normal scores."""
    return _chi_square(test.statistic + float(np.sum(np.square(scores))), degrees + len(scores))


def _standard_moment(x: Array, order: int) -> float:
    return float(np.mean(((x - x.mean()) / x.std()) ** order))


def excess_kurtosis(x: Array) -> Test:
    """Anscombe and Glynn's (1983) normal score, against heavier tails than the normal's.

    SciPy has this test and the next, but importing them would add half to a whole command's time.
    """
    n = float(len(x))
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    standard = (_standard_moment(x, 4) - 3 * (n - 1) / (n + 1)) / np.sqrt(variance)
    skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9))
    skew *= np.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    degrees = 6 + 8 / skew * (2 / skew + np.sqrt(1 + 4 / skew**2))
    cube = (1 - 2 / degrees) / max(1 + standard * np.sqrt(2 / (degrees - 4)), 1e-12)
    z = (1 - 2 / (9 * degrees) - np.cbrt(cube)) / np.sqrt(2 / (9 * degrees))
    return Test(float(z), float(ndtr(-z)))


def skewness(x: Array) -> Test:
    """D'Agostino's (1970) normal score."""
    n = float(len(x))
    standard = _standard_moment(x, 3) * np.sqrt((n + 1) * (n + 3) / (6 * (n - 2)))
    kurtosis = (
        3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    )
    square = np.sqrt(2 * (kurtosis - 1)) - 1
    return _two_sided(
        np.arcsinh(standard * np.sqrt((square - 1) / 2)) / np.sqrt(np.log(square) / 2)
    )


def uniformity(pit: Array) -> Test:
    """Kolmogorov and Smirnov's."""
    from scipy.stats import kstest  # slow to import, and only a backtest needs it

    return Test(*map(float, kstest(pit, "uniform")))


def without_overlap(test: Callable[[Array], Test], x: Array, horizon: int) -> Test:
    """The worst of the tests on every `horizon`-th forecast, by Bonferroni's bound.

    Forecasts that far apart share no step (Diebold, Gunther and Tay, 1998).
    """
    tests = [test(x[first::horizon]) for first in range(min(horizon, len(x)))]
    worst = min(tests, key=lambda result: result.p_value)
    return worst._replace(p_value=min(len(tests) * worst.p_value, 1.0))


def equal_losses(differences: Array, horizon: int) -> Test:
    """Diebold and Mariano's (1995), with the variance taken from the means of long batches."""
    length = max(_BATCH_IN_HORIZONS * horizon, int(len(differences) ** (1 / 3)))
    batches = np.array_split(differences, max(len(differences) // length, 1))
    means = np.array([x.mean() for x in batches])
    if len(means) < 3 or not means.std():
        return Test(np.nan, np.nan)
    t = differences.mean() / means.std(ddof=1) * np.sqrt(len(means))
    return Test(float(t), float(2 * stdtr(len(means) - 1, -abs(t))))


def sign_bias(z: Array, lags: int) -> Test:
    """The correlation of each square with the sum of the `lags` values before it, as a z score."""
    before = np.convolve(z, np.ones(lags), "valid")[:-1]
    return _two_sided(np.sqrt(len(before)) * np.corrcoef(before, z[lags:] ** 2)[0, 1])
