"""A law's log density as the samplers of a path need it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from specstate.models.terms import Code, written
from specstate.models.tracing.expression import (
    Expression,
    as_expression,
    evaluator,
    in_order,
    summands,
)
from specstate.models.tracing.lowering import KINKED
from specstate.models.tracing.recording import record
from specstate.models.tracing.stan import stan_function
from specstate.numerics.arrays import Array

_MOST_CELLS = 2_000_000  # of parameters times distinct values, that are worked out at once


@dataclass(frozen=True)
class PathDensity:
    """The terms that have the state become compiled code. The others are constants, left to NumPy.

    parameters   the names of the law's own, and `second` that of any further column of data
    concave      whether HESSIAN's polynomials can follow it. If not, it may take outliers.
    shifted      whether y is taken less a mean, which depends on coefficients that are sampled
    shape_start  a first guess at the parameters' coordinates, from y, the variance left to it,
                 and any second column that is observed
    information  what one value says of its state on average, from y and any second column
    """

    log_density: Callable[..., Any]
    parameters: Sequence[str] = ()
    second: str | None = None
    concave: bool = True
    shifted: bool = False
    shape_start: Callable[..., list[float]] = lambda y, variance: []
    information: Callable[..., float] | None = None

    @cached_property
    def expression(self) -> Expression:
        return record(self.log_density, self.parameters, self.second, self.shifted)

    @cached_property
    def code(self) -> Code:
        terms = [k * x for k, x in summands(self.expression) if "state" in x.sources]
        return written(sum(terms[1:], terms[0]))

    @cached_property
    def kinked(self) -> bool:
        """Whether it has a corner in the state."""
        return any(x.name in KINKED and "state" in x.sources for x in in_order([self.expression]))

    @property
    def in_stan(self) -> str:
        """The function `log_density` of y, x, the parameters and any second column."""
        return stan_function(self.expression, [*self.parameters, *filter(None, [self.second])])

    @property
    def quadratic(self) -> bool:
        """Whether the path's posterior is Gaussian."""
        return not self.code.cubic and not self.kinked


class SeriesDensity:
    """The density of one series. `known` has the columns that its code loads, a row a value."""

    def __init__(self, density: PathDensity, y: Array, second: Array | None = None) -> None:
        data = {"y": y} if density.second is None else {"y": y, density.second: second}
        columns = evaluator(density.code.columns)(data)
        self.known = np.array(columns, float).reshape(len(columns), len(y)).T.copy()
        self._shapes = evaluator(density.code.shapes)

        seen = {name: np.asarray(x)[np.isfinite(y)] for name, x in data.items()}
        constants = [(k, x) for k, x in summands(density.expression) if "state" not in x.sources]
        separable = []
        joint = []
        for factor, x in constants:
            if parts := _factorised(x):
                (values,) = evaluator([parts[1]])(seen)
                separable.append(factor * np.broadcast_to(values, len(seen["y"])).sum() * parts[0])
            else:
                joint.append(factor * x)
        self._separable = evaluator(separable)
        self._joint = evaluator([sum(joint[1:], joint[0])]) if joint else None
        if joint:
            rows, self._times = np.unique(np.array(list(seen.values())), axis=1, return_counts=True)
            self._distinct = dict(zip(seen, rows))

    def shapes(self, parameters: Mapping[str, Array], count: int) -> Array:
        """The rows that its code loads, for so many sets of parameters."""
        return np.array(self._shapes(parameters), float).reshape(-1, count)

    def constants(self, parameters: Mapping[str, Array], count: int) -> Array:
        """What the whole series adds to its terms, for each set."""
        total = sum(self._separable(parameters), np.zeros(count))
        if self._joint is None:
            return total
        size = 1 + _MOST_CELLS // len(self._times)
        for first in range(0, count, size):
            some = {name: x[first : first + size, None] for name, x in parameters.items()}
            (values,) = self._joint(some | self._distinct)
            total[first : first + size] += np.sum(self._times * values, axis=1)
        return total


def _factorised(x: Expression) -> tuple[Expression, Expression] | None:
    """As a function of the parameters times one of the data, if it plainly is."""
    one = as_expression(1)
    if len(x.sources) < 2:
        return (one, x) if "data" in x.sources else (x, one)
    if x.function in (np.multiply, np.divide):
        left, right = map(_factorised, x.args)
        if left and right:
            combine: Any = x.function
            return combine(left[0], right[0]), combine(left[1], right[1])
    return None
