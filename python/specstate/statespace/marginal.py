"""The parameters' marginal posterior, with the states integrated out by HESSIAN."""

import threading
from collections.abc import Iterator
from functools import partial

import numpy as np

from specstate.arrays import Array
from specstate.errors import FitError
from specstate.models.densities import Density
from specstate.numerics.differences import by_differences
from specstate.numerics.lanerandom import new_stream
from specstate.numerics.lanes import WIDTH
from specstate.numerics.newton import Peak, climb
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all
from specstate.problem import Problem
from specstate.statespace import tridiagonal as tri
from specstate.statespace.bands import PATHS, Bands
from specstate.statespace.hessian import Smoother
from specstate.statespace.hessian_passes import MODE, SIGMA

_WAVE_TERMS = 2_000_000  # observations times proposals between looks at the keyboard


class Marginal:
    """A density of the free coordinates, with the level standardised.

    As phi nears one the data say ever less about mu, so its posterior is a funnel with heavy
    tails. Here it is measured in its approximate conditional sds given phi and sigma, which makes
    it nearly Gaussian and independent of them. Such a point is called x.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self._local = problem, threading.local()
        self._mean, self._variance = np.nanmean(problem.z), np.nanvar(problem.z)
        self._count = np.isfinite(problem.z).sum()
        self.start = np.full(len(problem.y), self._mean)
        self._noise = problem.model.family.noise_variance / 2 or self._variance / 2

    @property
    def smoother(self) -> Smoother:
        """This thread's."""
        if not hasattr(self._local, "smoother"):
            self._local.smoother = Smoother(self.problem.model.kind, self.problem.y)
        return self._local.smoother

    def coordinates(self, x: Array) -> tuple[Array, Array]:
        """All of the model's coordinates, and the log prior density of x."""
        prior, jacobian = self.problem.prior, 0.0
        theta, level = prior.expand(x.copy()), prior.entries["mu"]
        if isinstance(level, Density):
            phi, n = np.tanh(theta[:, 1]), len(self.start)
            precision = (1 - phi) * (n * (1 - phi) + 2 * phi) * np.exp(-theta[:, 2])
            precision /= 1 + precision * self._noise / self._count
            sd = (precision + level.b**-2) ** -0.5
            theta[:, 0] = level.a + sd * (sd * precision * (self._mean - level.a) + x[:, 0])
            jacobian = np.log(sd)
        return theta, prior.log_density(theta[:, prior.positions]) + jacobian

    def _batch(self, keep: bool, task: tuple[Array, Array | None]) -> tuple[Array, Array]:
        """Log weights and paths, or just the last states, for up to eight rows of coordinates."""
        theta, stream = task
        smoother, count = self.smoother, len(theta)
        with np.errstate(all="ignore"):
            smoother.centre_at(
                theta if count == WIDTH else theta[np.arange(WIDTH) % count], self.start
            )
            values = smoother.laplace() if stream is None else smoother.draw(stream)
            return values[:count], smoother.paths[0 if keep else -1 :, :count] + theta[:, 0]

    def waves(
        self, theta: Array, rng: np.random.Generator | None, paths: int = 0
    ) -> Iterator[tuple[slice, Array, Array]]:
        """For each batch: its rows, its log likelihood estimates, and its paths.

        Without a generator the estimates are Laplace's. After the first `paths` rows or so, a path
        is only its last state. Far out, where doubles fail, the likelihood counts as zero.
        """
        size = WIDTH * int(np.clip(_WAVE_TERMS // (WIDTH * len(self.start)), 4, 128))
        for first in progress(range(0, len(theta), size), "Sampling"):
            rows = [slice(i, i + WIDTH) for i in range(first, min(first + size, len(theta)), WIDTH)]
            tasks = [(theta[part], new_stream(rng) if rng else None) for part in rows]
            threads = self.problem.threads if len(self.start) > 500 else 1
            for part, (values, states) in zip(
                rows, run_all(partial(self._batch, first < paths), tasks, threads)
            ):
                sane = (np.abs(theta[part, 1]) < 12) & np.isfinite(values)
                yield part, np.where(sane, values, -np.inf), states

    def log_density(self, x: Array, rng: np.random.Generator | None = None) -> Array:
        """With a generator, the log of an unbiased estimate. Without, Laplace's approximation."""
        with np.errstate(all="ignore"):
            theta, log_prior = self.coordinates(x)
        values = np.concatenate([values for _, values, _ in self.waves(theta, rng)]) + log_prior
        return np.where(np.isnan(values), -np.inf, values)

    def settle(self, theta: Array) -> tuple[Array, Array]:
        """Start all later searches from the mode at `theta`. Returns it, and rough variances."""
        smoother = self.smoother
        smoother.centre_at(np.tile(theta, (WIDTH, 1)), self.start)
        self.start = theta[0] + smoother.work[MODE, :, 0]
        variances, n = np.empty((2, len(self.start))), len(self.start)
        off = np.full(n, -np.tanh(theta[1]) * np.exp(-theta[2]))
        tri.inverse_band(smoother.work[SIGMA, :, 0].copy(), off, variances[0], variances[1])
        return self.start, variances[0] + 1e-3 * self._variance

    def find_peak(self) -> Peak:
        """The mode of Laplace's approximation, from the best of a few spread-out points."""
        problem, prior = self.problem, self.problem.prior
        signal = max(self._variance - problem.model.family.noise_variance, 0.05 * self._variance)
        last = {"lgss": [np.log(signal / 3)], "sv-t": [2.0]}.get(problem.model.kind, [])
        grid = np.array(
            [
                [0, np.arctanh(phi), np.log(share * signal * (1 - phi**2)), *last]
                for phi in (-0.5, 0.5, 0.9, 0.98)
                for share in (0.25, 0.9)
            ]
        )[:, prior.positions]
        best = grid[np.argmax(self.log_density(grid))]
        self.settle(self.coordinates(best[None])[0][0])
        self._mean = self.start.mean()  # for counts and t returns, the linearised mean is biased
        objective = by_differences(self.log_density, np.full(len(best), 0.02))
        with np.errstate(all="ignore"):
            peaks = climb(objective, best[None], steps=40, tolerance=1e-2)
        if not peaks:
            raise FitError("The likelihood overflows at every start; check the data and the prior.")
        return peaks[0]


def smooth_states(problem: Problem, theta: Array) -> tuple[Bands, Array, Array]:
    """Bands of the states given draws of the coordinates from another method, (draws, dim).

    Each draw's path is chosen by weight from eight. Also returns which draws were used, and their
    last states.
    """
    marginal, rng = Marginal(problem), problem.rng(9)
    middle = np.median(theta, axis=0)
    bands = Bands(problem, middle, marginal.settle(middle))
    repeats = 1 if problem.model.kind == "lgss" else WIDTH
    count = int(np.clip(2e8 / (repeats * len(problem.y)), 200, PATHS))  # fewer for a long series
    used, last = np.linspace(0, len(theta) - 1, count).astype(int), []
    rows = np.repeat(theta[used], repeats, axis=0)
    for _, values, paths in marginal.waves(rows, rng, len(rows)):
        if repeats > 1:
            paths = paths[:, [np.argmax(values + rng.gumbel(size=WIDTH))]]
        bands.add(np.ascontiguousarray(paths), np.where(np.isfinite(paths[0]), 0, -np.inf))
        last.append(paths[-1].copy())
    return bands, used, np.concatenate(last)
