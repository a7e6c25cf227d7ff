"""The interface to the kernels: a weighted Whittle log likelihood for a batch of parameters."""

from typing import Any, NamedTuple

import numpy as np

from specstate.arrays import Array
from specstate.kernels import multivariate, univariate, vector
from specstate.models.families import Family, Multivariate, Univariate, Vector
from specstate.numerics.lanerandom import gaussian_draws
from specstate.numerics.lanes import WIDTH
from specstate.numerics.threads import run_all

_PIECE = 2**14  # nodes summed in one call; fixed, so that rounding is the same on any core count
_TASK_TERMS = 2**20  # fewer univariate terms than this do not repay waking a thread
_STEP = 1e-5  # for differences of gradients


class Derivatives(NamedTuple):
    """A function's value (...), gradient (..., dim) and Hessian (..., dim, dim)."""

    value: Array
    gradient: Array
    hessian: Array


class Whittle:
    """l(theta) = -sum_j [u_j log f(x_j) + W_j / f(x_j)], for nodes x, weights u and ordinates W.

    For several series each W_j is a Hermitian matrix, and a term is u log |f| + tr(f^-1 W).
    `theta` has a row a draw. `start` and `stop` pick a range of the nodes.
    """

    def __init__(
        self, family: Family, nodes: Array, weights: Array, ordinates: Array, threads: int = 1
    ) -> None:
        self.dim, self.size, self._threads = family.dim, len(nodes), threads
        self.plain, self.orders = bool(np.all(weights == 1)), np.empty(0, np.int64)
        self._cost = 1 if isinstance(family, Univariate) else family.series**2
        self._by_differences = isinstance(family, Vector)
        self.kernels: list[Any]
        if isinstance(family, Univariate):
            self.table = univariate.make_table(family, nodes, weights, ordinates)
            self.kernels = [univariate.make_kernel(family, wanted) for wanted in (False, True)]
        elif isinstance(family, Multivariate):
            self.table = multivariate.make_table(family, nodes, weights, ordinates)
            self.kernels = [multivariate.make_kernel(family, wanted) for wanted in (False, True)]
        else:
            self.table = vector.make_table(family, nodes, weights, ordinates)
            self.kernels, self.orders = [vector.kernel] * 2, vector.make_orders(family)

    def value(self, theta: Array, start: int = 0, stop: int | None = None) -> Array:
        """The log likelihood."""
        return self._sum(theta, start, stop, False)[0]

    def derivatives(self, theta: Array, start: int = 0, stop: int | None = None) -> Derivatives:
        """The log likelihood, its gradient and its Hessian.

        For VARTFIMA the Hessian is the central difference of exact gradients.
        """
        dim = self.dim
        if not self._by_differences:
            out = self._sum(theta, start, stop, True).T
            return Derivatives(
                out[:, 0], out[:, 1 : 1 + dim], out[:, 1 + dim :].reshape(-1, dim, dim)
            )
        steps = _STEP * np.concatenate([np.zeros((1, dim)), np.eye(dim), -np.eye(dim)])
        out = self._sum((theta[:, None] + steps).reshape(-1, dim), start, stop, True)
        out = out.T.reshape(len(theta), -1, 1 + dim)
        change = (out[:, 1 : 1 + dim, 1:] - out[:, 1 + dim :, 1:]) / (4 * _STEP)
        return Derivatives(out[:, 0, 0], out[:, 0, 1:], change + change.swapaxes(1, 2))

    def average(self, theta: Array, start: int = 0, stop: int | None = None) -> Derivatives:
        """The same, averaged over draws from a Gaussian.

        For VARTFIMA the Hessian is the slope of the gradients' regression on the draws, which by
        Stein's lemma has the same limit and costs far less. It needs more draws than parameters.
        """
        rows, dim = self._sum(theta, start, stop, True), self.dim
        out = np.add.reduce(rows, 1) / len(theta)
        if not self._by_differences:
            return Derivatives(out[0], out[1 : 1 + dim], out[1 + dim :].reshape(dim, dim))
        moves = theta - theta.mean(axis=0)
        return self._regressed(out, moves.T @ moves, (rows[1:] @ moves).T)

    def _regressed(self, means: Array, scatter: Array, products: Array) -> Derivatives:
        scatter = scatter + np.diag(np.diag(scatter) < 1e-20)  # a fixed coordinate does not move
        slope = np.linalg.solve(scatter, products)
        return Derivatives(means[0], means[1:], (slope + slope.T) / 2)

    def expectation(
        self, mean: Array, root: Array, stream: Array, count: int, start: int, stop: int
    ) -> Derivatives:
        """`average` over `count` fresh draws from the Gaussian with this mean and root."""
        return self.average(gaussian_draws(mean, root, stream, count).T, start, stop)

    def terms(self, theta: Array, start: int, stop: int) -> Array:
        """Each node's term apart, (nodes, draws), for a whole number of lanes of nodes."""
        self._check(theta, start, stop)
        repeated = np.repeat(theta, WIDTH, axis=0)
        parts = [
            self._call(repeated, at, at + WIDTH, True, False)
            for at in range(start, stop - WIDTH + 1, WIDTH)
        ]
        return np.reshape(parts, (-1, len(theta), WIDTH)).swapaxes(1, 2).reshape(-1, len(theta))

    def _check(self, theta: Array, start: int, stop: int) -> None:
        if theta.shape != (len(theta), self.dim) or not 0 <= start <= stop <= self.size:
            raise ValueError("The parameters or the range of nodes do not fit this likelihood.")

    def _sum(self, theta: Array, start: int, stop: int | None, derivatives: bool) -> Array:
        """The kernel's output rows, with a column a draw."""
        draws, stop = len(theta), self.size if stop is None else stop
        self._check(theta, start, stop)
        if draws < WIDTH and stop - start >= 8 * WIDTH:
            return self._sum_across(theta, start, stop, derivatives)
        terms = draws * (stop - start) * self._cost**2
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
        rows = self.dim * (1 if self._by_differences else 1 + self.dim)
        out = np.empty((1 + derivatives * rows, len(theta)))
        columns = np.ascontiguousarray(theta.T, dtype=float)
        self.kernels[derivatives](
            columns, self.table, start, stop, across, self.plain, out, self.orders
        )
        return out[:, :draws]
