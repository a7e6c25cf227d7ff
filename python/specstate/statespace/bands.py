"""Running summaries of latent paths, in memory that does not grow with their number."""

import math

import numpy as np

from specstate.arrays import Array
from specstate.numerics.compiled import compiled
from specstate.problem import Group, Problem, Variable
from specstate.statespace import tridiagonal as tri

PATHS = 1000  # about as many are summarised in a fit
LEVELS = {"q2.5": 0.025, "q5": 0.05, "q50": 0.5, "q95": 0.95, "q97.5": 0.975}
_BINS = 64


@compiled
def _count(
    paths: Array, weights: Array, centre: Array, width: Array, counts: Array, sums: Array
) -> None:
    """Bins are even in d / (1 + |d|), where d is the distance in widths, so none can overflow."""
    for t in range(len(centre)):
        for i in range(len(weights)):
            if weights[i] > 0:
                x = paths[t, i] - centre[t]
                counts[t, int(0.49999 * _BINS * x / (width[t] + abs(x)) + 0.5 * _BINS)] += weights[
                    i
                ]
                sums[0, t] += weights[i] * x
                sums[1, t] += weights[i] * x * x


@compiled
def _quantile(counts: Array, level: float) -> Array:
    """Of each row, in widths, interpolating within a bin."""
    out = np.empty(len(counts))
    for t in range(len(counts)):
        left, k = level * counts[t].sum(), 0
        while k < _BINS - 1 and left > counts[t, k]:
            left, k = left - counts[t, k], k + 1
        squashed = 2 * (k + min(left / counts[t, k], 0.999)) / _BINS - 1
        out[t] = squashed / (1 - abs(squashed))
    return out


class Bands:
    """A weighted histogram and two moments for each time.

    The bins are laid around `guide`, a mean and a variance. By default that is the smoother which
    takes the noise of the linearised series to be Gaussian, at the coordinates `theta`.
    """

    def __init__(
        self, problem: Problem, theta: Array, guide: tuple[Array, Array] | None = None
    ) -> None:
        if guide is None:
            seen = np.isfinite(problem.z)
            precisions = seen / problem.model.family.noise_variance
            deviations = np.where(seen, problem.z - theta[0], 0)
            mean, variance = tri.smooth(
                deviations, precisions, math.tanh(theta[1]), math.exp(theta[2])
            )
            guide = theta[0] + mean, variance + np.nanvar(problem.z) / len(mean)
        self._centre, self._width = guide[0], 3 * np.sqrt(guide[1])
        self._counts = np.zeros((len(self._centre), _BINS), np.float32)
        self._sums = np.zeros((2, len(self._centre)))
        self._total, self._reference = 0.0, -np.inf

    def add(self, paths: Array, log_weights: Array) -> None:
        """Paths (n, count) with their unnormalised log weights."""
        if (top := log_weights.max()) == -np.inf:
            return
        if top > self._reference + 20:
            shrink = math.exp(self._reference - top)
            self._counts *= shrink
            self._sums *= shrink
            self._total, self._reference = self._total * shrink, top
        weights = np.exp(log_weights - self._reference)
        self._total += weights.sum()
        _count(paths, weights, self._centre, self._width, self._counts, self._sums)

    def groups(self, last: Array) -> dict[str, Group]:
        """The summaries by time, and beside each draw of the parameters its last state."""
        first, second = self._sums / self._total
        columns = {"mean": self._centre + first, "sd": np.sqrt(np.maximum(second - first**2, 0))}
        for name, level in LEVELS.items():
            columns[name] = self._centre + self._width * _quantile(self._counts, level)
        return {
            "states": {name: Variable(("time",), x) for name, x in columns.items()},
            "last_state": {"state": Variable(("chain", "draw"), last)},
        }
