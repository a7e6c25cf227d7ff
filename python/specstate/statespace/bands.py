"""Running summaries of latent paths, in memory that does not grow with their number."""

import math

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled
from specstate.statespace import tridiagonal as tri

PATHS = 1000  # about as many are summarised in a fit
LEVELS = {"q2.5": 0.025, "q5": 0.05, "q50": 0.5, "q95": 0.95, "q97.5": 0.975}
_BINS = 64
_WIDTH_IN_SDS = 3  # half of the bins lie within it
_HEADROOM = 20  # a log weight this far above the reference becomes the reference


@compiled
def _count(
    paths: Array, weights: Array, centre: Array, width: Array, counts: Array, sums: Array
) -> None:
    """Bins are even in d / (1 + |d|), where d is the distance in widths, so none can overflow."""
    for t in range(len(centre)):
        for i in range(len(weights)):
            if weights[i] > 0:
                x = paths[t, i] - centre[t]
                place = int(0.49999 * _BINS * x / (width[t] + abs(x)) + 0.5 * _BINS)
                counts[t, place] += weights[i]
                sums[0, t] += weights[i] * x
                sums[1, t] += weights[i] * x * x


@compiled
def _quantile(counts: Array, level: float) -> Array:
    """Of each row, in widths, interpolating within a bin."""
    out = np.empty(len(counts))
    for t in range(len(counts)):
        left = level * counts[t].sum()
        k = 0
        while k < _BINS - 1 and left > counts[t, k]:
            left = left - counts[t, k]
            k = k + 1
        squashed = 2 * (k + min(left / counts[t, k], 0.999)) / _BINS - 1
        out[t] = squashed / (1 - abs(squashed))
    return out


def gaussian_guide(z: Array, noise_variance: float, theta: Array) -> tuple[Array, Array]:
    """The states' means and rough variances, if the linearised series had Gaussian noise."""
    seen = np.isfinite(z)
    deviations = np.where(seen, z - theta[0], 0)
    phi = math.tanh(theta[1])
    mean, variance = tri.smooth(deviations, seen / noise_variance, phi, math.exp(theta[2]))
    return theta[0] + mean, variance + np.nanvar(z) / len(mean)


class Bands:
    """A weighted histogram and two moments for each time, laid around a mean and a variance."""

    def __init__(self, mean: Array, variance: Array) -> None:
        self._centre = mean
        self._width = _WIDTH_IN_SDS * np.sqrt(variance)
        self._counts = np.zeros((len(self._centre), _BINS), np.float32)
        self._sums = np.zeros((2, len(self._centre)))
        self._total = 0.0
        self._reference = -np.inf

    def add(self, paths: Array, log_weights: Array) -> None:
        """Paths (n, count) with their unnormalised log weights."""
        if (top := log_weights.max()) == -np.inf:
            return
        if top > self._reference + _HEADROOM:
            shrink = math.exp(self._reference - top)
            self._counts *= shrink
            self._sums *= shrink
            self._total = self._total * shrink
            self._reference = top
        weights = np.exp(log_weights - self._reference)
        self._total += weights.sum()
        _count(paths, weights, self._centre, self._width, self._counts, self._sums)

    def summaries(self) -> dict[str, Array]:
        """The mean, the sd and the quantiles, by time."""
        first, second = self._sums / self._total
        columns = {"mean": self._centre + first, "sd": np.sqrt(np.maximum(second - first**2, 0))}
        for name, level in LEVELS.items():
            columns[name] = self._centre + self._width * _quantile(self._counts, level)
        return columns
