"""The parameters' marginal posterior, with the states integrated out by HESSIAN."""

import threading
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from specstate.errors import FitError
from specstate.models.densities import Density
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.numerics.differences import by_differences
from specstate.numerics.lanerandom import new_stream
from specstate.numerics.lanes import WIDTH
from specstate.numerics.newton import Peak, climb
from specstate.numerics.progress import progress
from specstate.numerics.seeds import spread_evenly
from specstate.numerics.threads import run_all
from specstate.statespace import tridiagonal as tri
from specstate.statespace.bands import PATHS, Bands
from specstate.statespace.hessian.passes import MODE, SIGMA
from specstate.statespace.hessian.smoother import Smoother, stationary_prior

_WAVE_TERMS = 2_000_000  # observations times proposals between looks at the keyboard
_FEWEST_FOR_THREADS = 500  # observations; for fewer, Python's share of a batch dominates
LARGEST_ATANH = 12  # of phi, beyond which 1 - phi^2 has too few digits
_START_PHIS = (-0.5, 0.5, 0.9, 0.98)
_START_SHARES = (0.25, 0.9)  # of the variance that the noise leaves unexplained
_LEAST_SIGNAL = 0.05  # as a share of the variance, where the noise seems to explain it all
_DIFFERENCE = 0.02  # well under a posterior sd, and well over the error of a search for the mode
_CLIMB_STEPS = 40
_CLIMB_TOLERANCE = 1e-2  # the peak only starts the proposal, which then adapts
_LEAST_VARIANCE = 1e-3  # of a state, as a share of the series'
_SMOOTHED_TERMS = 2e8  # observations times paths: a few seconds' work
_FEWEST_PATHS = 200
_OPPOSITE_BATCHES = 8


class Expected(NamedTuple):
    """The states' means and variances, and the observations' mean score and information there."""

    mean: Array
    variances: Array
    score: Array
    information: float


class Marginal:
    """A density of the free coordinates, with the level standardised.

    As phi nears one the data say ever less about mu, so its posterior is a funnel with heavy
    tails. Here it is measured in its approximate conditional sds given phi and sigma, which makes
    it nearly Gaussian and independent of them. Such a point is called x.
    """

    def __init__(self, model: Model, prior: Prior, y: Array, threads: int) -> None:
        assert model.observation.density is not None
        z = model.linearise(y)
        self.density = model.observation.density
        self.prior = prior
        self.threads = threads
        self.start = np.full(len(y), np.nanmean(z))
        self._y = y
        self._local = threading.local()
        self._mean = np.nanmean(z)
        self._variance = np.nanvar(z)
        self._count = np.isfinite(z).sum()
        self._linear_noise = model.family.noise_variance
        # The data say about twice as much of the level as their linearised form does.
        self._noise = self._linear_noise / 2 or self._variance / 2

    @property
    def smoother(self) -> Smoother:
        """This thread's."""
        if not hasattr(self._local, "smoother"):
            self._local.smoother = Smoother(self.density, self._y)
        return self._local.smoother

    def coordinates(self, x: Array) -> tuple[Array, Array]:
        """All of the model's coordinates, and the log prior density of x."""
        prior = self.prior
        jacobian = 0.0
        theta = prior.expand(x.copy())
        level = prior.entries["mu"]
        if isinstance(level, Density):
            phi = np.tanh(theta[:, 1])
            n = len(self.start)
            precision = (1 - phi) * (n * (1 - phi) + 2 * phi) * np.exp(-theta[:, 2])
            precision /= 1 + precision * self._noise / self._count
            sd = (precision + level.b**-2) ** -0.5
            theta[:, 0] = level.a + sd * (sd * precision * (self._mean - level.a) + x[:, 0])
            jacobian = np.log(sd)
        return theta, prior.log_density(theta[:, prior.positions]) + jacobian

    def _batch(self, keep: bool, task: tuple[Array, Array | None]) -> tuple[Array, Array]:
        """Log weights and paths, or just the last states, for up to eight rows of coordinates."""
        theta, stream = task
        smoother = self.smoother
        count = len(theta)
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
            threads = self.threads if len(self.start) > _FEWEST_FOR_THREADS else 1
            for part, (values, states) in zip(
                rows, run_all(partial(self._batch, first < paths), tasks, threads)
            ):
                sane = (np.abs(theta[part, 1]) < LARGEST_ATANH) & np.isfinite(values)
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
        variances = np.empty((2, len(self.start)))
        n = len(self.start)
        off = np.full(n, -np.tanh(theta[1]) * np.exp(-theta[2]))
        tri.inverse_band(smoother.work[SIGMA, :, 0].copy(), off, variances[0], variances[1])
        return self.start, variances[0] + _LEAST_VARIANCE * self._variance

    @property
    def level(self) -> tuple[float, float]:
        """The states' average and the variance of its error, by which the level is standardised."""
        return float(self._mean), float(self._noise / self._count)

    def expected_states(self, theta: Array, rng: np.random.Generator) -> Expected:
        """At these coordinates. Opposite noises cancel most of the Monte Carlo error."""
        _, variances = self.settle(theta)
        smoother = self.smoother
        mean = np.zeros(len(self.start))
        for _ in range(_OPPOSITE_BATCHES):
            half = rng.standard_normal((len(mean), WIDTH // 2))
            smoother.transport(np.hstack([half, -half]))
            mean += smoother.paths.mean(axis=1) / _OPPOSITE_BATCHES
        diagonal, off, _ = np.repeat(
            stationary_prior(np.tile(theta, (WIDTH, 1)))[..., 0], [1, len(mean) - 2, 1], axis=1
        )
        score = diagonal * mean
        score[1:] += off[:-1] * mean[:-1]
        score[:-1] += off[:-1] * mean[1:]
        conditional = smoother.work[SIGMA, :, 0]
        information = 1 / conditional[1:] - diagonal[1:] + off[:-1] ** 2 * conditional[:-1]
        return Expected(theta[0] + mean, variances, score, max(float(information.mean()), 0))

    def _starts(self) -> Array:
        """A few spread-out points, each of which explains part of the series' variance."""
        signal = max(self._variance - self._linear_noise, _LEAST_SIGNAL * self._variance)
        shape = self.density.shape_start(signal)
        rows = [
            [0, np.arctanh(phi), np.log(share * signal * (1 - phi**2)), *shape]
            for phi in _START_PHIS
            for share in _START_SHARES
        ]
        return np.array(rows)[:, self.prior.positions]

    def find_peak(self) -> Peak:
        """The mode of Laplace's approximation."""
        starts = self._starts()
        best = starts[np.argmax(self.log_density(starts))]
        self.settle(self.point(best))
        self._mean = self.start.mean()  # for counts and t returns, the linearised mean is biased
        objective = by_differences(self.log_density, np.full(len(best), _DIFFERENCE))
        with np.errstate(all="ignore"):
            peaks = climb(objective, best[None], _CLIMB_STEPS, _CLIMB_TOLERANCE)
        if not peaks:
            raise FitError("The likelihood overflows at every start; check the data and the prior.")
        return peaks[0]

    def point(self, x: Array) -> Array:
        """All of the model's coordinates at one x."""
        return self.coordinates(x[None])[0][0]


class Smoothed(NamedTuple):
    """The states' summaries by time; which draws of the parameters gave them; their last states."""

    bands: dict[str, Array]
    used: Array
    last: Array


def smooth_states(marginal: Marginal, theta: Array, rng: np.random.Generator) -> Smoothed:
    """Given draws of the coordinates from another method, (draws, dim).

    Each draw's path is chosen by weight from eight, unless one is already exact.
    """
    bands = Bands(*marginal.settle(np.median(theta, axis=0)))
    repeats = 1 if marginal.density.quadratic else WIDTH
    affordable = _SMOOTHED_TERMS / (repeats * len(marginal.start))
    used = spread_evenly(len(theta), int(np.clip(affordable, _FEWEST_PATHS, PATHS)))
    rows = np.repeat(theta[used], repeats, axis=0)
    last = []
    for _, values, paths in marginal.waves(rows, rng, len(rows)):
        if repeats > 1:
            paths = paths[:, [np.argmax(values + rng.gumbel(size=WIDTH))]]
        bands.add(np.ascontiguousarray(paths), np.where(np.isfinite(paths[0]), 0, -np.inf))
        last.append(paths[-1].copy())
    return Smoothed(bands.summaries(), used, np.concatenate(last))
