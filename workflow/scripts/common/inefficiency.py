"""Inefficiency factors as R's coda estimates them, so that they compare with published ones."""

import math

import numpy as np

from specstate.numerics.arrays import Array
from specstate.sampling.convergence import autocovariances


def _highest_order(n: int) -> int:
    return min(n - 2, int(10 * math.log10(n)))


def inefficiency(x: Array) -> float:
    """The spectrum at zero over the variance, by the Yule-Walker autoregression that AIC picks."""
    n = len(x)
    gamma = autocovariances(x)
    if np.ptp(x) == 0:
        return float(n)
    ar = np.empty(0)
    variance = gamma[0]
    fits = [(n * math.log(variance), 0, variance)]
    for order in range(1, _highest_order(n) + 1):
        partial = (gamma[order] - ar @ gamma[order - 1 : 0 : -1]) / variance
        ar = np.append(ar - partial * ar[::-1], partial)
        variance = variance * (1 - partial**2)
        fits.append((n * math.log(variance) + 2 * order, order, variance / (1 - ar.sum()) ** 2))
    _, order, spectrum = min(fits)
    return float(spectrum * n / (n - order - 1) / x.var(ddof=1))


def relative_error(factor: float, n: int) -> float:
    """Roughly, of that estimate: part comes from the slow root, and part from the other lags."""
    return 2 * math.sqrt((factor + _highest_order(n)) / n)
