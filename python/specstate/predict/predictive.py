"""One-step predictive distributions for a run of times, each a mixture of one law."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtri

from specstate.models.laws import Law
from specstate.numerics.arrays import Array

_WIDENINGS = 60
_ROOT_STEPS = 40
_TOLERANCE = 1e-6  # in the normal score of a quantile's level
_TINY = 1e-300


class Predictive(NamedTuple):
    """The arrays are (times, components), and `weights` (components,).

    `scores` has the log density of each time's value, where it is known better than the
    components give it.
    """

    law: Law
    params: dict[str, Array]
    state: Array
    mean: Array
    weights: Array
    scores: Array | None = None

    def at(self, times: Array) -> "Predictive":
        params = {name: x[times] for name, x in self.params.items()}
        scores = None if self.scores is None else self.scores[times]
        return self._replace(
            params=params, state=self.state[times], mean=self.mean[times], scores=scores
        )

    def expectation(self) -> Array:
        return self._mixed(self.mean + self.law.centre(self.state))

    def _mixed(self, each: Array) -> Array:
        """Not by BLAS, whose rounding of one row depends on how many there are."""
        return np.sum(each * self.weights, axis=1)

    def cdf(self, y: Array) -> Array:
        return self._mixed(self.law.cdf(self.params, self.state, y[:, None] - self.mean))

    def log_density(self, y: Array) -> Array:
        if self.scores is not None:
            return self.scores
        each = self.law.log_density(self.params, self.state, y[:, None] - self.mean)
        return logsumexp(each, axis=1, b=self.weights)

    def pit(self, y: Array, rng: np.random.Generator) -> Array:
        """The probability of a lower value. A count's own probability is shared out at random."""
        upper = self.cdf(y)
        if not self.law.discrete:
            return upper
        return upper - rng.random(len(y)) * (upper - self.cdf(y - 1))

    def quantile(self, level: float) -> Array:
        """Each time's is found by itself, so that no other time can move it."""
        centre = self.expectation()
        width = np.maximum(self._mixed(self.law.spread(self.state)), self.mean.std(axis=1))
        low, high = (self._beyond(centre, sign * width, level) for sign in (-1, 1))
        return self._count(low, high, level) if self.law.discrete else self._root(low, high, level)

    def _beyond(self, centre: Array, step: Array, level: float) -> Array:
        for _ in range(_WIDENINGS):
            step = step * 2
            short = np.sign(step) * (self.cdf(centre + step) - level) <= 0
            if not short.any():
                break
            step = np.where(short, step, step / 2)
        return centre + step

    def _count(self, low: Array, high: Array, level: float) -> Array:
        low = np.floor(low)
        high = np.ceil(high)
        while (high - low > 1).any():
            middle = np.floor((low + high) / 2)
            under = self.cdf(middle) < level
            low = np.where(under, middle, low)
            high = np.where(under, high, middle)
        return high

    def _root(self, low: Array, high: Array, level: float) -> Array:
        """By the Illinois rule on normal scores, in which a mixture is nearly straight."""

        def miss(y: Array) -> Array:
            return ndtri(np.clip(self.cdf(y), _TINY, 1 - 1e-16)) - ndtri(level)

        at_low = miss(low)
        at_high = miss(high)
        for _ in range(_ROOT_STEPS):
            going = np.abs(at_high) > _TOLERANCE
            if not going.any():
                break
            trial = np.where(going, high - at_high * (high - low) / (at_high - at_low), high)
            found = miss(trial)
            crossed = found * at_high < 0
            low = np.where(crossed, high, low)
            at_low = np.where(crossed, at_high, at_low / 2)
            high = trial
            at_high = found
        return high

    def tail_mean(self, level: float, quantile: Array) -> Array:
        """The mean of the lowest share `level` of the distribution."""
        rest = quantile[:, None] - self.mean
        mass = self.law.cdf(self.params, self.state, rest)
        below = self._mixed(self.law.below(self.params, self.state, rest) + self.mean * mass)
        return (below - quantile * (self._mixed(mass) - level)) / level
