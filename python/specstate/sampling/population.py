"""Many Markov chains advanced side by side, for a density that is evaluated in batches.

A sweep has an independent proposal, which changes modes, and then either a Hamiltonian trajectory
or some random-walk steps. The trajectory may follow any approximate gradient, since the density
itself decides whether it is accepted.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.progress import progress
from specstate.numerics.seeds import spread_evenly
from specstate.sampling.convergence import ess_and_r_hat
from specstate.sampling.mixtures import StudentMixture, fit_mixture
from specstate.sampling.schedule import Schedule
from specstate.sampling.weights import or_impossible

_WINDOWS = 5  # of warm-up, after each of which the proposals are fitted to the walkers
_SWEEPS_A_WINDOW = 12
_MOST_COMPONENTS = 8
_DIMENSIONS_A_MIXTURE = 40  # components times dimensions that a window's points can support
_TRAJECTORY = 1.5  # in sds: about a quarter turn, which leaves the start behind
_MOST_LEAPFROGS = 30
_WANTED_ACCEPTANCE = 0.75  # of trajectories, by the density that steers them
_LEAST_ACCEPTANCE = 0.15  # below which random-walk steps do better
_MOST_SWEEPS = 4000  # beyond those that are kept
_JUMP_SECONDS = 2e-3  # for a sweep's independent proposals, about what its Python takes,
_MOST_TRIES = 8  # and so many for each walker at most
_EXPLORING_WINDOWS = 5
_LATER_WINDOWS = 2
_MOST_EXPLORATIONS = 4
_STUCK = 0.6  # of the effective draws that are wanted
_EXPLORING_SWEEPS = 40
_EXPLORING_STEPS = 15  # of EM
_EXPLORED_COMPONENTS = 24
_CAUTION = 3  # times as many sweeps, at least, of a density that needed exploring
_JITTER = (0.3, 1.3)  # of each move's size, so that some suit a narrow part of the density


Reported = Callable[[Array], Iterable[Array]]  # from points along the last axis to quantities
Steering = Callable[[Array], tuple[Array, Array]]  # a rough log density of rows, and its gradient


class _Accepted(NamedTuple):
    """The share of trajectories that the density accepts, and that the rough one would."""

    truly: float
    roughly: float


class BatchDensity(NamedTuple):
    """A log density of rows, the rough seconds that a row takes, and perhaps a way to steer."""

    log_density: Callable[[Array], Array]
    seconds: float
    steering: Steering | None = None


class Population:
    """A walker from each row of `starts`. `root` is that of a rough covariance."""

    def __init__(
        self,
        target: BatchDensity,
        starts: Array,
        root: Array,
        proposal: StudentMixture,
        rng: np.random.Generator,
    ) -> None:
        self.x = starts.copy()
        self.values = target.log_density(starts)
        self.proposal = proposal
        self._target = target
        self._steering = target.steering
        self._root = root
        self._rng = rng
        self._step_size = len(root) ** -0.25
        self._explorations = 0
        self._tries = int(np.clip(_JUMP_SECONDS / len(starts) / target.seconds, 1, _MOST_TRIES))

    @property
    def seconds(self) -> float:
        """Roughly, for a sweep."""
        steps = 1 if self._steering else len(self._root)
        return len(self.x) * (self._tries + steps) * self._target.seconds

    def _offer(self, x: Array, log_ratio: Array | float) -> float:
        values = self._target.log_density(np.nan_to_num(x))
        accepted = values - self.values + log_ratio > -self._rng.exponential(size=len(x))
        self.x[accepted] = x[accepted]
        self.values[accepted] = values[accepted]
        return accepted.mean()

    def _jump(self) -> None:
        """To the best of several independent proposals, by multiple-try Metropolis."""
        walkers = np.arange(len(self.x))
        fresh = np.nan_to_num(self.proposal.draw(self._rng, self._tries * len(walkers)))
        values = self._target.log_density(fresh)
        log_weights = or_impossible(values - self.proposal.log_density(fresh))
        log_weights = log_weights.reshape(self._tries, -1)
        chosen = np.argmax(log_weights + self._rng.gumbel(size=log_weights.shape), axis=0)
        offered = np.logaddexp.reduce(log_weights)
        log_weights[chosen, walkers] = self.values - self.proposal.log_density(self.x)
        with np.errstate(invalid="ignore"):
            log_ratio = offered - np.logaddexp.reduce(log_weights)
        accepted = log_ratio > -self._rng.exponential(size=len(walkers))
        rows = (chosen * len(walkers) + walkers)[accepted]
        self.x[accepted] = fresh[rows]
        self.values[accepted] = values[rows]

    def _sizes(self) -> Array:
        low, high = np.log(_JITTER)
        return np.exp(self._rng.uniform(low, high, (len(self.x), 1)))

    def _leapfrog(self, steering: Steering) -> _Accepted:
        step_size = self._step_size * self._sizes()
        momentum = self._rng.standard_normal(self.x.shape)
        energy = np.sum(momentum**2, axis=1) / 2
        x = self.x
        with np.errstate(all="ignore"):
            before, force = steering(x)
            for _ in range(min(math.ceil(2 * _TRAJECTORY / self._step_size), _MOST_LEAPFROGS)):
                momentum = momentum + step_size / 2 * force @ self._root
                x = x + step_size * momentum @ self._root.T
                after, force = steering(np.nan_to_num(x))
                momentum = momentum + step_size / 2 * force @ self._root
            log_ratio = or_impossible(energy - np.sum(momentum**2, axis=1) / 2)
            chances = np.exp(np.minimum(or_impossible(after - before + log_ratio), 0))
        # A trajectory that has blown up is refused without asking the density.
        x = np.where(np.isfinite(log_ratio)[:, None], x, self.x)
        return _Accepted(self._offer(x, log_ratio), chances.mean())

    def sweep(self) -> _Accepted:
        self._jump()
        if self._steering:
            return self._leapfrog(self._steering)
        dim = len(self._root)
        for _ in range(dim):
            steps = self._rng.standard_normal(self.x.shape) @ self._root.T
            self._offer(self.x + 2.38 / math.sqrt(dim) * self._sizes() * steps, 0.0)
        return _Accepted(0, 0)

    def warm_up(self) -> None:
        dim = len(self._root)
        components = int(np.clip(_DIMENSIONS_A_MIXTURE // dim, 1, _MOST_COMPONENTS))
        for window in progress(range(_WINDOWS), "Warming up"):
            visited = []
            accepted = []
            for _ in range(_SWEEPS_A_WINDOW):
                truly, roughly = self.sweep()
                accepted.append(truly)
                visited.append(self.x.copy())
                shorter = self._step_size * math.exp(roughly - _WANTED_ACCEPTANCE)
                self._step_size = max(shorter, _TRAJECTORY / _MOST_LEAPFROGS / 2)
            points = np.concatenate(visited[_SWEEPS_A_WINDOW // 3 :])
            covariance = np.atleast_2d(np.cov(points.T))
            trust = len(self.x) / (len(self.x) + dim / 4)  # the rest stays with the old root
            self._root = np.linalg.cholesky(
                trust * covariance + (1 - trust) ** 2 * self._root @ self._root.T
            )
            even = np.full(len(points), 1 / len(points))
            self.proposal = fit_mixture(points, even, components, self._rng)
            if window == _WINDOWS // 2 and np.mean(accepted) < _LEAST_ACCEPTANCE:
                self._steering = None

    def _explore(self, windows: int, visited: list[Array]) -> None:
        """A further warm-up, whose many components can follow ridges and narrow modes."""
        self._explorations += 1
        for _ in progress(range(windows), "Exploring"):
            for _ in range(_EXPLORING_SWEEPS):
                self.sweep()
                visited.append(self.x.copy())
            points = np.concatenate(visited[len(visited) // 3 :])
            even = np.full(len(points), 1 / len(points))
            self.proposal = fit_mixture(
                points, even, _EXPLORED_COMPONENTS, self._rng, _EXPLORING_STEPS
            )

    def run(
        self, least: int, wanted: float, seconds: float, reported: Reported
    ) -> tuple[Array, Array]:
        """Points (walkers, sweeps, dim) and their log densities.

        After `least` sweeps it goes on until they are worth `wanted` independent points in all
        that is `reported` of them, or would take more than about `seconds`.
        """
        points: list[Array] = []
        values: list[Array] = []
        most = min(int(seconds / self.seconds), least + _MOST_SWEEPS)
        schedule = Schedule(least, most, wanted, margin=1)  # more rounds, more chances to explore
        while schedule.due:
            for _ in schedule.sweeps():
                self.sweep()
                points.append(self.x.copy())
                values.append(self.values.copy())
            some = spread_evenly(len(points), min(len(points), 2 * least))
            ess = min(ess_and_r_hat(x)[0] for x in reported(np.stack(points, axis=1)[:, some]))
            schedule.plan(ess)
            if schedule.due and self._tries > 1 and not self._explorations:
                self._explore(_EXPLORING_WINDOWS, [])
                return self.run(_CAUTION * least, wanted, seconds, reported)
            # A walker that has found a mode which the proposal lacks would stay there for long.
            if (
                schedule.due
                and ess < _STUCK * wanted
                and 0 < self._explorations < _MOST_EXPLORATIONS
            ):
                self._explore(_LATER_WINDOWS, points)
                return self.run(least, wanted, seconds, reported)
        return np.stack(points, axis=1), np.transpose(values)
