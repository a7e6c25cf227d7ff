"""The three published HESSIAN approximations, under any Markov prior for the states."""

import numpy as np

from scripts.mccausland import passes
from scripts.mccausland.passes import MODE, PATH, SECOND, TERM
from specstate.models.full_law import FullLaw
from specstate.models.path_density import SeriesDensity
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH, aligned_empty

_NO_STREAM = np.zeros((4, WIDTH), np.uint64)


class Approximations:
    """Eight approximations for one series. Paths have shape (n, WIDTH), and leave out the level.

    `order` is a constant of `passes`. A path has a defensive step with probability about
    `defence`. One smoother serves one thread.
    """

    def __init__(self, law: FullLaw, y: Array, order: int = SECOND, defence: float = 0.01) -> None:
        assert law.density is not None
        self.law = law
        self.density = density = law.density
        self.order = order
        self._defence = defence / len(y)
        self._passes = passes.compile_passes(density.code.number, density.quadratic)
        self.work = aligned_empty(passes.TABLES, len(y), WIDTH)
        self.observe(y)

    def observe(self, y: Array) -> None:
        """Turn to this series, which is as long as the first."""
        self._data = np.array(y, dtype=float)
        self._of_values = SeriesDensity(self.density, self._data)

    @property
    def paths(self) -> Array:
        return self.work[PATH]

    def centre(self, prior: Array, level: Array, params: dict[str, Array], start: Array) -> None:
        """Build the approximations, searching for each mode from the states `start`, (n,)."""
        lanes = np.vstack([level, self._of_values.shapes(params, WIDTH)])
        self._problem = (self._data, prior, lanes, self.work)
        self._offset = self._of_values.constants(params, WIDTH)
        np.subtract(start[:, None], level, out=self.work[MODE])
        self._passes.find_mode(*self._problem)
        self._passes.expand(*self._problem)

    def _walk(self, task: int, stream: Array = _NO_STREAM) -> Array:
        self._passes.walk_back(*self._problem, self.order, task, self._defence, stream)
        total = np.ones(len(self.paths)) @ self.work[TERM] + self._offset
        return np.where(np.isnan(total), -np.inf, total)

    def draw(self, stream: Array) -> Array:
        """Draw paths, and return log f(path, y) - log g(path)."""
        return self._walk(passes.DRAW, stream)

    def evaluate(self, paths: Array) -> Array:
        """log f(path, y) - log g(path) at given paths."""
        self.work[PATH] = paths
        return self._walk(passes.EVALUATE)
