"""The sets in which a law's values may lie, each with a coordinate that has no bounds."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from specstate.numerics.arrays import Array

_JUST_OUTSIDE = 0.01


class Domain(NamedTuple):
    low: float
    high: float
    discrete: bool = False

    @property
    def words(self) -> str:
        kind = "whole numbers" if self.discrete else "numbers"
        if np.isinf(self.low):
            return f"all {kind}"
        if np.isinf(self.high):
            return f"the {kind} {'from' if self.discrete else 'above'} {self.low:g}"
        return f"the {kind} between {self.low:g} and {self.high:g}"

    def excludes(self, y: Array) -> Array:
        return (y < self.low) | (y > self.high) | ((y % 1 > 0) & self.discrete)

    def beyond(self, other: "Domain") -> Array:
        """Values of this that lie just outside the `other`, if this holds all of that."""
        if self.low > other.low or self.high < other.high:
            return np.empty(0)
        step = 1 if self.discrete else _JUST_OUTSIDE
        values = np.array([other.low - step, other.high + step])
        return values[(self.low <= values) & (values <= self.high) & np.isfinite(values)]

    def value(self, v: Array) -> Array:
        """At an unbounded coordinate. A count is rounded, and kept above the lowest."""
        if self.discrete:
            return np.clip(np.rint(v), self.low + 1, self.high)
        if np.isinf(self.high):
            return v if np.isinf(self.low) else self.low + np.exp(v)
        return self.low + (self.high - self.low) * expit(v)

    def log_slope(self, v: Array) -> Array | float:
        """Of the value in its coordinate."""
        if self.discrete or np.isinf(self.low):
            return 0.0
        if np.isinf(self.high):
            return v
        return math.log(self.high - self.low) + log_expit(v) + log_expit(-v)


# A formula seldom says where it holds, so it is integrated over each of these, the narrowest first.
_INTERVALS = [(0, 1), (-1, 1), (0, math.tau), (-math.pi, math.pi), (1, np.inf), (0, np.inf)]
_WHOLE = [(0, 1), (1, np.inf), (0, np.inf)]


def candidates(discrete: bool) -> list[Domain]:
    ends = [*(_WHOLE if discrete else _INTERVALS), (-np.inf, np.inf)]
    return [Domain(low, high, discrete) for low, high in ends]
