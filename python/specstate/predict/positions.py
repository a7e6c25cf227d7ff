"""A long or a short position in one series."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.laguerre import laggauss

from specstate.numerics.arrays import Array
from specstate.predict.predictive import Predictive, Simulated

_TAIL_NODES, _TAIL_WEIGHTS = laggauss(5)  # in the logarithm of a tail's chance
_CAPPED = 0.001  # of a tail


class Position(NamedTuple):
    """Its `weight` applies to the series' return; and to the simple one, if that is of `prices`."""

    weight: float
    prices: bool

    def value(self, total: Array) -> Array:
        return self.weight * (np.expm1(total) if self.prices else total)

    def total(self, value: Array) -> Array:
        """The reverse of `value`."""
        return np.log1p(value / self.weight) if self.prices else value / self.weight


UNCHANGED = Position(1.0, prices=False)


class Held(NamedTuple):
    """The `Forecast` of a position, from that of the series' summed return less its `drift`."""

    base: Predictive | Simulated
    position: Position
    drift: float

    def _base(self, value: Array) -> Array:
        return self.position.total(value) - self.drift

    def _slope(self, total: Array) -> Array:
        return abs(self.position.weight) * np.exp(self.position.prices * (total + self.drift))

    def expectation(self) -> Array:
        """To second order, since the exponential of a t has no mean."""
        base = self.base
        variance = base.values.var() if isinstance(base, Simulated) else base.sd() ** 2
        convexity = self.position.prices * variance / 2
        return self.position.value(base.expectation() + self.drift + convexity)

    def quantile(self, level: float) -> Array:
        level = level if self.position.weight > 0 else 1 - level
        return self.position.value(self.base.quantile(level) + self.drift)

    def tail_mean(self, level: float, quantile: Array) -> Array:
        """The exponential of a t has no mean, so a short position's worst losses are capped."""
        if self.position == UNCHANGED:
            return self.base.tail_mean(level, quantile - self.drift) + self.drift
        unbounded = self.position.prices and self.position.weight < 0
        worst = self.quantile(level * _CAPPED) if unbounded else -np.inf
        if isinstance(self.base, Simulated):
            values = self.position.value(self.base.values + self.drift)
            return Simulated(np.maximum(values, worst)).tail_mean(level, quantile)
        quantiles = [self.quantile(level * np.exp(-x)) for x in _TAIL_NODES]
        return _TAIL_WEIGHTS @ np.maximum(quantiles, worst)

    def log_density(self, y: Array) -> Array:
        return self.base.log_density(self._base(y)) - np.log(self._slope(self._base(y)))

    def pit(self, y: Array, rng: np.random.Generator) -> Array:
        below = self.base.pit(self._base(y), rng)
        return below if self.position.weight > 0 else 1 - below

    def crps(self, y: Array) -> Array:
        """To first order."""
        return self.base.crps(self._base(y)) * self._slope(self._base(y) / 2)
