"""Many Markov chains advanced side by side, for a density that is evaluated in batches.

A sweep has an independent proposal, which changes modes, and then either a Hamiltonian trajectory
or some local steps. The trajectory may follow any approximate gradient, since the density
itself decides whether it is accepted.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.progress import progress
from specstate.numerics.seeds import spread_evenly
from specstate.sampling.convergence import bulk_ess
from specstate.sampling.metric import fit_metric
from specstate.sampling.mixtures import StudentMixture, fit_mixture, student
from specstate.sampling.schedule import Schedule
from specstate.sampling.weights import or_impossible

_WINDOWS = 5  # of warm-up, after each of which the proposals are fitted to the walkers
_SWEEPS_A_WINDOW = 12
_MOST_COMPONENTS = 8
_DIMENSIONS_A_MIXTURE = 40  # components times dimensions that a window's points can support
_TRAJECTORY = 1.5  # in sds: about a quarter turn, which leaves the start behind
_MOST_LEAPFROGS = 40
_WANTED_ACCEPTANCE = 0.75  # of trajectories, by the density that steers them
_LEAST_ACCEPTANCE = 0.15  # below which local steps do better,
_MOST_RELATIVE_COST = (
    6  # as they do once a trajectory costs so many times as much as a sweep of them
)
_MOST_SWEEPS = 4000  # beyond those that are kept
_JUMP_SECONDS = 2e-3  # for a sweep's independent proposals, about what its Python takes,
_MOST_TRIES = 8  # and so many for each walker at most
_MOST_TO_EXPLORE = 30  # dimensions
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
    """A log density of rows, and perhaps a way to steer. The times are rough, for a row."""

    log_density: Callable[[Array], Array]
    seconds: float
    steering: Steering | None = None
    steering_seconds: float = 0.0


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
        self._widest = 1.0  # the density's sd in the units of the root, along its widest axis
        self._explorations = 0
        self._tries = int(np.clip(_JUMP_SECONDS / len(starts) / target.seconds, 1, _MOST_TRIES))

    @property
    def seconds(self) -> float:
        """Roughly, for a sweep."""
        target = self._target
        move = len(self._root) * target.seconds
        if self._steering:
            move = target.seconds + min(self._leapfrogs, _MOST_LEAPFROGS) * target.steering_seconds
        return len(self.x) * (self._tries * target.seconds + move)

    @property
    def _leapfrogs(self) -> int:
        return math.ceil(2 * _TRAJECTORY * self._widest / self._step_size)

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
            kick = step_size / 2 * (force @ self._root)
            for _ in range(min(self._leapfrogs, _MOST_LEAPFROGS)):
                momentum += kick
                x = x + (step_size * momentum) @ self._root.T
                x = x if np.isfinite(x).all() else np.nan_to_num(x)
                after, force = steering(x)
                kick = step_size / 2 * (force @ self._root)
                momentum += kick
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
            angles = np.minimum(2.38 / math.sqrt(dim) * self._sizes(), np.pi / 2)
            x = self.proposal.pcn_step(self.x, angles, self._rng)
            self._offer(x, self.proposal.log_density(self.x) - self.proposal.log_density(x))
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
            if self._steering:
                self._root, self._widest = fit_metric(self._root, points, self._steering(points)[1])
            self.proposal = student(points.mean(axis=0), self._root)
            if components > 1 or not self._steering:
                even = np.full(len(points), 1 / len(points))
                self.proposal = fit_mixture(points, even, components, self._rng)
            if self._too_stiff():
                self._steering = None
            if window == _WINDOWS // 2 and np.mean(accepted) < _LEAST_ACCEPTANCE:
                self._steering = None

    def _too_stiff(self) -> bool:
        """Whether trajectories need so many steps that local ones would do better."""
        trajectory = self._leapfrogs * self._target.steering_seconds
        return trajectory > _MOST_RELATIVE_COST * len(self._root) * self._target.seconds

    def _should_explore(self, sweeps_needed: float, least: int, seconds: float) -> bool:
        """If that is quick, or else takes fewer sweeps than are needed without it."""
        sweeps = _EXPLORING_WINDOWS * _EXPLORING_SWEEPS + _CAUTION * least
        pays = self._tries > 1 or sweeps < min(sweeps_needed, seconds / self.seconds)
        return pays and not self._explorations and len(self._root) <= _MOST_TO_EXPLORE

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
            ess = min(map(bulk_ess, reported(np.stack([points[i] for i in some], axis=1))))
            schedule.plan(ess)
            if schedule.due and self._should_explore(len(points) * wanted / ess, least, seconds):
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
