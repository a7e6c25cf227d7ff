"""The interface to the kernels: a weighted Whittle log likelihood for a batch of parameters."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from specstate.models.families import Family, Multivariate, Univariate, Vector
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH, aligned_empty
from specstate.numerics.lanes.random import fill_gaussian, gaussian_draws
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all
from specstate.spectral.kernels import multivariate, univariate, univariate_values, vector
from specstate.spectral.kernels.common import WEIGHT

_PIECE = 2**14  # most nodes in a run; fixed, so that rounding is the same on any core count
_TASK_TERMS = 2**20  # fewer univariate terms than this do not repay waking a thread
_WAVE_TERMS = 200_000_000  # between steps of a progress bar: about a second
_STEP = 1e-5  # for differences of gradients


class Derivatives(NamedTuple):
    """A function's value (...), gradient (..., dim) and Hessian (..., dim, dim)."""

    value: Array
    gradient: Array
    hessian: Array


class _Workspace(NamedTuple):
    """Arrays that `expectation` uses again: the draws, the kernel's arguments, and 1 / count."""

    draws: Array
    starts: Array
    rows: Array
    weights: Array


class Whittle:
    """l(theta) = -sum_j [u_j log f(x_j) + W_j / f(x_j)], for nodes x, weights u and ordinates W.

    For several series each W_j is a Hermitian matrix, and a term is u log |f| + tr(f^-1 W).
    `theta` has a row a draw. `start` and `stop` pick a range of the nodes.
    """

    def __init__(
        self, family: Family, nodes: Array, weights: Array, ordinates: Array, threads: int = 1
    ) -> None:
        if isinstance(family, Univariate):
            table = univariate.make_table(family, nodes, weights, ordinates)
        elif isinstance(family, Multivariate):
            table = multivariate.make_table(family, nodes, weights, ordinates)
        else:
            table = vector.make_table(family, nodes, weights, ordinates)
        self._adopt(family, table, threads)

    def _adopt(self, family: Family, table: Array, threads: int) -> None:
        self.table = table
        self.dim = family.dim
        self.size = table.shape[1]
        self.plain = bool(np.all(table[WEIGHT] == 1))
        self.orders = np.empty(0, np.int64)
        self._threads = threads
        self._workspaces: dict[int, _Workspace] = {}
        self._cost = 1 if isinstance(family, Univariate) else family.series**2
        self._by_differences = isinstance(family, Vector)
        self.kernels: list[Any]  # for values, and for derivatives
        if isinstance(family, Univariate):
            self.kernels = [univariate_values.make_kernel(family), univariate.make_kernel(family)]
        elif isinstance(family, Multivariate):
            self.kernels = [multivariate.make_kernel(family, wanted) for wanted in (False, True)]
        else:
            self.kernels = [vector.kernel] * 2
            self.orders = vector.make_orders(family)

    @classmethod
    def of_table(cls, family: Family, table: Array, threads: int) -> "Whittle":
        """Over the nodes of a kernel's table that has been made already."""
        whittle = cls.__new__(cls)
        whittle._adopt(family, table, threads)
        return whittle

    def value(self, theta: Array, start: int = 0, stop: int | None = None) -> Array:
        """The log likelihood."""
        return self._sum(theta, start, stop, False)[0]

    def derivatives(self, theta: Array, start: int = 0, stop: int | None = None) -> Derivatives:
        """The log likelihood, its gradient and its Hessian.

        For VARTFIMA the Hessian is the central difference of exact gradients.
        """
        return self._differentiate(theta, lambda x: self._sum(x, start, stop, True))

    def with_gradient(self, theta: Array) -> tuple[Array, Array]:
        rows = self._sum(theta, 0, None, True)
        return rows[0], rows[1 : 1 + self.dim].T

    def group_values(self, theta: Array, starts: Array, size: int) -> Array:
        """Sums of `size` nodes, a whole number of lanes, from each start: (starts, draws)."""
        return self._sum_groups(theta, starts, size, False).reshape(len(starts), -1)

    def group_derivatives(self, point: Array, starts: Array, size: int) -> Derivatives:
        """The same with derivatives, at one point: a row a group."""
        return self._differentiate(point[None], lambda x: self._sum_groups(x, starts, size, True))

    def _differentiate(self, theta: Array, rows_at: Callable[[Array], Array]) -> Derivatives:
        dim = self.dim
        if not self._by_differences:
            out = rows_at(theta).T
            return Derivatives(
                out[:, 0], out[:, 1 : 1 + dim], out[:, 1 + dim :].reshape(-1, dim, dim)
            )
        steps = _STEP * np.concatenate([np.zeros((1, dim)), np.eye(dim), -np.eye(dim)])
        waves = min(1 + self._work(len(theta) * len(steps), self.size) // _WAVE_TERMS, len(theta))
        parts = [
            rows_at((some[:, None] + steps).reshape(-1, dim))
            for some in progress(np.array_split(theta, waves), "Curvatures")
        ]
        out = np.hstack(parts).T.reshape(-1, len(steps), 1 + dim)
        change = (out[:, 1 : 1 + dim, 1:] - out[:, 1 + dim :, 1:]) / (4 * _STEP)
        return Derivatives(out[:, 0, 0], out[:, 0, 1:], change + change.swapaxes(1, 2))

    def average(self, theta: Array, start: int = 0, stop: int | None = None) -> Derivatives:
        """The same, averaged over draws from a Gaussian.

        For VARTFIMA the Hessian is the slope of the gradients' regression on the draws, which by
        Stein's lemma has the same limit and costs far less. It needs more draws than parameters.
        """
        rows = self._sum(theta, start, stop, True)
        out = np.add.reduce(rows, 1) / len(theta)
        if not self._by_differences:
            return self._unpacked(out)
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
        size = stop - start
        if self._by_differences or count % WIDTH or self._work(count, size) >= _TASK_TERMS:
            return self.average(gaussian_draws(mean, root, stream, count).T, start, stop)
        # R-VGA takes hundreds of small steps, in which the general path would cost half the time.
        dim = self.dim
        if count not in self._workspaces:
            self._workspaces[count] = _Workspace(
                draws=aligned_empty(dim, count),
                starts=np.zeros(1, np.int64),
                rows=aligned_empty(1 + dim + dim * dim, count),
                weights=np.full(count, 1 / count),
            )
        draws, starts, rows, weights = self._workspaces[count]
        self._check(mean[None], start, stop)
        fill_gaussian(mean, root, stream, draws)
        starts[0] = start
        self.kernels[True](draws, self.table, starts, size, False, self.plain, rows, self.orders)
        return self._unpacked(rows.dot(weights))

    def _unpacked(self, means: Array) -> Derivatives:
        dim = self.dim
        return Derivatives(means[0], means[1 : 1 + dim], means[1 + dim :].reshape(dim, dim))

    def _work(self, draws: int, nodes: int) -> int:
        """As a number of univariate terms."""
        return draws * nodes * self._cost**2

    def terms(self, theta: Array, start: int, stop: int) -> Array:
        """Each node's term apart, (nodes, draws), for a whole number of lanes of nodes."""
        self._check(theta, start, stop)
        starts = np.arange(start, stop - WIDTH + 1, WIDTH)
        out = self._call(np.repeat(theta, WIDTH, axis=0), starts, WIDTH, True, False)
        return out.reshape(-1, len(theta), WIDTH).swapaxes(1, 2).reshape(-1, len(theta))

    def _check(self, theta: Array, start: int, stop: int) -> None:
        if theta.shape != (len(theta), self.dim) or not 0 <= start <= stop <= self.size:
            raise ValueError("The parameters or the range of nodes do not fit this likelihood.")

    def _sum(self, theta: Array, start: int, stop: int | None, derivatives: bool) -> Array:
        """The kernel's output rows, with a column a draw."""
        draws = len(theta)
        stop = self.size if stop is None else stop
        self._check(theta, start, stop)
        if draws < WIDTH and stop - start >= 8 * WIDTH:
            return self._sum_across(theta, start, stop, derivatives)
        terms = self._work(draws, stop - start)
        if terms < _TASK_TERMS:
            return self._call(theta, [start], stop - start, False, derivatives)[:, 0]
        tasks = self._threads * -(-terms // (256 * _TASK_TERMS))
        share = -(-draws // (tasks * WIDTH)) * WIDTH
        parts = run_all(
            lambda at: self._call(
                theta[at : at + share], [start], stop - start, False, derivatives
            ),
            range(0, draws, share),
            self._threads,
        )
        return np.concatenate(parts, axis=2)[:, 0]

    def _sum_across(self, theta: Array, start: int, stop: int, derivatives: bool) -> Array:
        """For too few draws to fill the lanes, spread the nodes over lanes and threads."""
        runs = -(-(stop - start) // _PIECE)
        size = (stop - start) // (runs * WIDTH) * WIDTH
        end = start + runs * size
        parts = self._share_runs(theta, np.arange(start, end, size), size, derivatives)
        if end < stop:
            parts.append(self._call(theta, [end], stop - end, False, derivatives))
        return np.add.reduce(np.concatenate(parts, axis=1), 1)

    def _sum_groups(self, theta: Array, starts: Array, size: int, derivatives: bool) -> Array:
        """The kernel's output rows, with a column a draw for each group in turn."""
        self._check(theta, starts.min(), starts.max() + size)
        if size % WIDTH:
            raise ValueError("The groups do not fill whole lanes.")
        parts = self._share_runs(theta, starts, size, derivatives)
        return np.concatenate(parts, axis=1).reshape(-1, len(starts) * len(theta))

    def _share_runs(self, theta: Array, starts: Array, size: int, derivatives: bool) -> list[Array]:
        """`_sum_runs` of consecutive shares of the runs, on threads if that pays."""
        terms = self._work(len(theta), len(starts) * size)
        tasks = self._threads * -(-terms // (256 * _TASK_TERMS))
        if tasks == 1 or terms < _TASK_TERMS // 4:
            return [self._sum_runs(theta, starts, size, derivatives)]
        shares = [some for some in np.array_split(starts, tasks) if len(some)]
        return run_all(lambda x: self._sum_runs(theta, x, size, derivatives), shares, self._threads)

    def _sum_runs(self, theta: Array, starts: Any, size: int, derivatives: bool) -> Array:
        """`_call` for runs that fill whole lanes, with the lanes over draws if there are enough."""
        if len(theta) >= WIDTH:
            return self._call(theta, starts, size, False, derivatives)
        out = self._call(theta.repeat(WIDTH, 0), starts, size, True, derivatives)
        return np.add.reduce(out.reshape(len(out), len(starts), -1, WIDTH), 3)

    def _call(self, theta: Array, starts: Any, size: int, across: bool, derivatives: bool) -> Array:
        """The kernel's output, as (rows, runs, draws)."""
        draws = len(theta)
        starts = np.asarray(starts, np.int64)
        columns = np.zeros((self.dim, draws + -draws % WIDTH))
        columns[:, :draws] = theta.T
        rows = 1 + derivatives * self.dim * (1 if self._by_differences else 1 + self.dim)
        out = np.empty((rows, len(starts) * columns.shape[1]))
        self.kernels[derivatives](
            columns, self.table, starts, size, across, self.plain, out, self.orders
        )
        return out.reshape(rows, len(starts), -1)[..., :draws]
