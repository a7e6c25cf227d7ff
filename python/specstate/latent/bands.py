"""Running summaries of latent paths, in memory that does not grow with their number."""

import math

import numpy as np

from specstate.gaussian import tridiagonal as tri
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled

PATHS = 1000  # about as many are summarised in a fit
LEVELS = {"q2.5": 0.025, "q5": 0.05, "q50": 0.5, "q95": 0.95, "q97.5": 0.975}
_BINS = 64
_WIDTH_IN_SDS = 3  # half of the bins lie within it
_NEARLY_ALL = 0.999  # of a bin, since the last has no end
_ROWS_AT_ONCE = 4096
_HEADROOM = 20  # a log weight this far above the reference becomes the reference


@compiled(allocates=False)
def _count(
    away: Array, by_span: Array, span: int, width: Array, counts: Array, sums: Array
) -> None:
    """Bins are even in d / (1 + |d|), where d is the distance in widths, so none can overflow."""
    for t in range(len(width)):
        first = second = 0.0
        for k in range(len(away)):
            weights = by_span[k, t // span]
            for i in range(len(weights)):
                if weights[i] > 0:
                    x = away[k, t, i]
                    place = int(0.49999 * _BINS * x / (width[t] + abs(x)) + 0.5 * _BINS)
                    counts[t, place] += weights[i]
                    first += weights[i] * x
                    second += weights[i] * x * x
        sums[0, t] += first
        sums[1, t] += second


def _quantiles(counts: Array) -> Array:
    """Of each row at the `LEVELS`, (levels, rows), in widths, interpolating within a bin."""
    below = np.cumsum(counts, axis=1, dtype=float)
    wanted = np.multiply.outer(list(LEVELS.values()), below[:, -1])
    bins = np.sum(below[:, :-1] < wanted[..., None], axis=2)
    rows = np.arange(len(counts))
    within = 1 - (below[rows, bins] - wanted) / counts[rows, bins]
    squashed = 2 * (bins + np.minimum(within, _NEARLY_ALL)) / _BINS - 1
    return squashed / (1 - np.abs(squashed))


def gaussian_moments(z: Array, noise_variance: float, theta: Array) -> tuple[Array, Array]:
    """The states' means and rough variances, if the linearised series had Gaussian noise."""
    seen = np.isfinite(z)
    deviations = np.where(seen, z - theta[0], 0)
    phi = math.tanh(theta[1])
    mean, variance = tri.smooth(deviations, seen / noise_variance, phi, math.exp(theta[2]))
    return theta[0] + mean, variance + np.nanvar(z) / len(mean)


class Bands:
    """A weighted histogram and two moments for each time, laid around a mean and a variance."""

    def __init__(self, mean: Array, variance: Array) -> None:
        self.centre = mean
        self._width = _WIDTH_IN_SDS * np.sqrt(variance)
        self._counts = np.zeros((len(self.centre), _BINS), np.float32)
        self._sums = np.zeros((2, len(self.centre)))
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
        with np.errstate(over="ignore"):  # a path so far away has no weight
            away = (paths - self.centre[:, None]).astype(np.float32)
        _count(away[None], weights[None, None], len(paths), self._width, self._counts, self._sums)

    def add_by_span(self, away: Array, weights: Array, span: int) -> None:
        """Paths less the centre, (each, n, draws), with a weight for each run of `span` times.

        A draw's weights, (each, spans, draws), add up to one in every run.
        """
        self._total += weights.shape[2]
        _count(away, weights, span, self._width, self._counts, self._sums)

    def summaries(self) -> dict[str, Array]:
        """The mean, the sd and the quantiles, by time."""
        first, second = self._sums / self._total
        columns = {"mean": self.centre + first, "sd": np.sqrt(np.maximum(second - first**2, 0))}
        pieces = np.array_split(self._counts, 1 + len(self._counts) // _ROWS_AT_ONCE)
        quantiles = np.hstack([_quantiles(piece) for piece in pieces])
        return columns | dict(zip(LEVELS, self.centre + self._width * quantiles))
