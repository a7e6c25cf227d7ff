"""The interface to the kernels: a weighted Whittle log likelihood for a batch of parameters."""

from typing import NamedTuple

import numpy as np

from specstate.arrays import Array
from specstate.kernels import multivariate, univariate
from specstate.models.families import Family, Univariate
from specstate.numerics.lanes import WIDTH
from specstate.numerics.threads import run_all

_PIECE = 2**14  # nodes summed in one call; fixed, so that rounding is the same on any core count
_TASK_TERMS = 2**20  # fewer terms than this do not repay waking a thread


class Derivatives(NamedTuple):
    """A function's value (...), gradient (..., dim) and Hessian (..., dim, dim)."""

    value: Array
    gradient: Array
    hessian: Array


class Whittle:
    """l(theta) = -sum_j [u_j log f(x_j) + W_j / f(x_j)], for nodes x, weights u and ordinates W.

    For several series each W_j is a Hermitian matrix, and a term is u log |f| + tr(f^-1 W).
    """

    def __init__(
        self, family: Family, nodes: Array, weights: Array, ordinates: Array, threads: int = 1
    ) -> None:
        self.dim, self.size, self._threads = family.dim, len(nodes), threads
        self._plain = bool(np.all(weights == 1))
        if isinstance(family, Univariate):
            self._table = univariate.make_table(family, nodes, weights, ordinates)
            self._kernels = [univariate.make_kernel(family, wanted) for wanted in (False, True)]
        else:
            self._table = multivariate.make_table(family, nodes, weights, ordinates)
            self._kernels = [multivariate.make_kernel(family, wanted) for wanted in (False, True)]

    def value(self, theta: Array) -> Array:
        """The log likelihood at each row of `theta`, (draws, dim)."""
        return self._sum(theta, 0, self.size, False)[0]

    def derivatives(self, theta: Array) -> Derivatives:
        """The log likelihood, its gradient and its Hessian at each row of `theta`."""
        out, dim = self._sum(theta, 0, self.size, True).T, self.dim
        return Derivatives(out[:, 0], out[:, 1 : 1 + dim], out[:, 1 + dim :].reshape(-1, dim, dim))

    def average(self, theta: Array, start: int, stop: int) -> Derivatives:
        """The same for nodes start to stop alone, averaged over the rows of `theta`."""
        out, dim = np.add.reduce(self._sum(theta, start, stop, True), 1) / len(theta), self.dim
        return Derivatives(out[0], out[1 : 1 + dim], out[1 + dim :].reshape(dim, dim))

    def _sum(self, theta: Array, start: int, stop: int, derivatives: bool) -> Array:
        """The kernel's output rows, with a column a draw."""
        draws = len(theta)
        if theta.shape != (draws, self.dim) or not 0 <= start <= stop <= self.size:
            raise ValueError("The parameters or the range of nodes do not fit this likelihood.")
        if draws < WIDTH and stop - start >= 8 * WIDTH:
            return self._sum_across(theta, start, stop, derivatives)
        terms = draws * (stop - start)
        if terms < _TASK_TERMS:
            return self._call(theta, start, stop, False, derivatives)
        tasks = self._threads * -(-terms // (256 * _TASK_TERMS))
        share = -(-draws // (tasks * WIDTH)) * WIDTH
        parts = run_all(
            lambda at: self._call(theta[at : at + share], start, stop, False, derivatives),
            range(0, draws, share),
            self._threads,
        )
        return np.concatenate(parts, axis=1)

    def _sum_across(self, theta: Array, start: int, stop: int, derivatives: bool) -> Array:
        """For too few draws to fill the lanes, spread the nodes over lanes and threads."""
        end = stop - (stop - start) % WIDTH
        repeated = np.repeat(theta, WIDTH, axis=0)
        parts = run_all(
            lambda at: self._call(repeated, at, min(at + _PIECE, end), True, derivatives),
            range(start, end, _PIECE),
            self._threads if len(theta) * (end - start) >= _TASK_TERMS // 8 else 1,
        )
        whole = np.sum(parts, axis=0).reshape(-1, len(theta), WIDTH).sum(axis=2)
        return whole + self._call(theta, end, stop, False, derivatives)

    def _call(self, theta: Array, start: int, stop: int, across: bool, derivatives: bool) -> Array:
        draws = len(theta)
        if draws % WIDTH:
            theta = np.concatenate([theta, np.zeros((-draws % WIDTH, self.dim))])
        out = np.empty((1 + derivatives * self.dim * (1 + self.dim), len(theta)))
        columns = np.ascontiguousarray(theta.T, dtype=float)
        self._kernels[derivatives](columns, self._table, start, stop, across, self._plain, out)
        return out[:, :draws]
