"""What a likelihood is thought to cost, and which ways of sampling that leaves open.

Costs are nominal seconds on one core. They are worked out from the sizes and never measured, so
that a seed alone decides the numbers. They only choose between ways to one certified posterior:
a wrong one wastes time, and the certificate still says how good the answer is. So change them
freely; `benchmarks/costs.py` prints each beside a measured time.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from specstate.gaussian.whitening import Resolution, whitener
from specstate.models.families import Vector
from specstate.models.model import Model
from specstate.sampling.polynomials import term_count

NANOSECOND = 1e-9
_MOST_NODES = 400  # of a compressed sum over frequencies

_EVALUATIONS = 12_000  # that sampling a density takes, roughly
_FREE_SECONDS = 4e-5  # a filter's evaluation, at which a surrogate is no quicker
_MOST_TAPED = 20_000  # values whose moving average is undone; for more, a surrogate is quicker
_QUICK_SECONDS = 3  # a whole sample, at which a second surrogate would save nothing
_MOST_SECONDS = 600  # a whole sample, or the points that a polynomial is fitted to
_POLISHING_SECONDS = 0.1  # a Newton step, above which the Whittle modes are used as they are
_FEW_TERMS = 60  # of a quadratic; with more, a plane is tried first
_MOST_TERMS = 1400
_MOST_DEGREE = 4
_POINTS_A_TERM = 2.5
SPARE_POINTS = 24


class Sizes(NamedTuple):
    """Of a likelihood. `states` are the whitener's; `columns` are y and any coefficients'."""

    length: int
    series: int
    states: int
    long_memory: bool
    columns: int = 0

    @classmethod
    def of(cls, model: Model, length: int, resolution: Resolution, columns: int = 0) -> "Sizes":
        form = model.process.form_at(np.zeros((1, len(model.process.links))))
        states = whitener(form, resolution).states
        return cls(length, model.series, states, model.process.long_memory, columns)

    @property
    def start(self) -> float:
        """The stationary covariance, by doubling; long memory needs three times the doublings."""
        doublings = 60 if self.long_memory else 20
        return NANOSECOND * doublings * (300 + self.states**3 / 4)

    @property
    def kalman(self) -> float:
        width = self.states + self.series
        products = width * (width + self.columns) + self.columns**2 / 3
        return self.start + NANOSECOND * self.length * (5 + products * (1 + self.series / 3))

    @property
    def circulant(self) -> float:
        m, r = self.states, self.series
        a_node = 20 + 3 * m if r == 1 else 300 * r + 10 * m
        return 3 * self.start + NANOSECOND * min(self.length / 2, _MOST_NODES) * a_node

    @property
    def chandrasekhar(self) -> float:
        """The gain moves until a short memory has died out, and the columns are filtered always."""
        m, k = self.states, self.columns
        moving = self.length if self.long_memory else min(self.length, 40 * m + 100)
        gains = m * m + moving * (20 + m * (1 + k / 5))
        return NANOSECOND * (gains + self.length * (8 + k + k**2 / 15))

    @property
    def integration(self) -> float:
        """Of the coefficients."""
        return NANOSECOND * (2000 * self.columns + self.columns**3 / 2)


def presample_seconds(p: int, q: int, length: int, known: int = 2) -> float:
    """Of a plain ARMA's likelihood, with so many columns of the series and its coefficients."""
    columns = q + known
    return NANOSECOND * (500 + length * columns * (3 + p + q + columns / 2) / 6)


def varma_seconds(family: Vector, length: int) -> float:
    """Of a VARMA's likelihood on a tape. Only a moving average makes it grow with the length."""
    r, p, q = family.series, family.p, family.q
    of_map = r**3 * (1 + p + q) ** 2
    if not q:
        return NANOSECOND * (500 + of_map)
    states = max(p, q) * r
    doublings = 120 * states**3 + 4 * math.log2(length) * ((q + 1) * r) ** 3
    of_shocks = length * r * (12 + r * (1 + p + 2 * q))
    return NANOSECOND * (1500 + of_map + (doublings + of_shocks) / 10)


def suits_tape(model: Model, length: int) -> bool:
    family = model.process.plain_varma
    if family is None or length <= family.p + family.q:
        return False
    return not family.q or length * family.series <= _MOST_TAPED


def points_needed(dim: int, degree: int) -> int:
    """To fit a surrogate's polynomial."""
    return int(_POINTS_A_TERM * term_count(dim, degree)) + SPARE_POINTS


class Budget(NamedTuple):
    """What can be afforded of a likelihood that takes these `seconds` at a point."""

    seconds: float

    @property
    def free(self) -> bool:
        return self.seconds < _FREE_SECONDS

    @property
    def quick(self) -> bool:
        """Whether sampling it directly is over in moments."""
        return _EVALUATIONS * self.seconds < _QUICK_SECONDS

    @property
    def affordable(self) -> bool:
        """Whether it can be sampled directly at all."""
        return _EVALUATIONS * self.seconds < _MOST_SECONDS

    def polishes(self, evaluations_a_step: int) -> bool:
        return evaluations_a_step * self.seconds < _POLISHING_SECONDS

    def degrees(self, dim: int) -> Iterator[int]:
        """Of the polynomials that are worth fitting, in the order in which to try them."""
        first = 2 if term_count(dim, 2) <= _FEW_TERMS else 1
        yield first
        for degree in range(first + 1, _MOST_DEGREE + 1):
            in_time = points_needed(dim, degree) * self.seconds < _MOST_SECONDS
            if in_time and term_count(dim, degree) <= _MOST_TERMS:
                yield degree
