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
from specstate.sampling.weights import normalise, or_impossible

_WINDOWS = 5  # of warm-up, after each of which the proposals are fitted to the walkers
_MOST_WINDOWS = 16
_CALM_WINDOWS = 2  # in which the walkers must not have spread,
_SPREADING = 2  # by so many standard errors
_SWEEPS_A_WINDOW = 12
_MOST_COMPONENTS = 8
_DIMENSIONS_A_MIXTURE = 40  # components times dimensions that a window's points can support
_MODES_SHARE = 0.15
_TRAJECTORY = 1.5  # in sds: about a quarter turn, which leaves the start behind
_MOST_LEAPFROGS = 40
_WANTED_ACCEPTANCE = 0.75  # of trajectories, by the density that steers them
_LEAST_ACCEPTANCE = 0.15  # below which local steps do better,
_SPARE_LEAPFROGS = 4  # as they do once a trajectory has this many more steps than dimensions
_VALUES_A_GRADIENT = 3
_STRETCH = 4  # of the trajectories that look for a long tail, or follow one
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
_EXPLORING_SHRINKAGE = 1 / 24  # so little that a component can be as thin as a ridge
_EXPLORED_COMPONENTS = 24
_EXPLORED_POINTS = 6000
_MOST_EMPHASIS = 3  # in log units
_OLD_SHARE = 0.4  # that the mixture before keeps, since a fit can lose a narrow mode
_CAUTION = 3  # times as many sweeps, at least, of a density that needed exploring
_JITTER = (0.3, 1.3)  # of each move's size, so that some suit a narrow part of the density


Reported = Callable[[Array], Iterable[Array]]  # from points along the last axis to quantities
Steering = Callable[[Array], tuple[Array, Array]]  # a rough log density of rows, and its gradient


class _Accepted(NamedTuple):
    """The share of trajectories that the density accepts, and that the rough one would."""

    truly: float
    roughly: float


class BatchDensity(NamedTuple):
    """A log density of rows, the rough seconds that a row takes, and perhaps a way to steer.

    Steering is taken to cost nothing, unless it is exact, and so the density's own gradient.
    """

    log_density: Callable[[Array], Array]
    seconds: float
    steering: Steering | None = None
    exact_steering: bool = False


def _rose(changes: Array) -> bool:
    """Whether these independent changes are upward beyond chance."""
    return bool(changes.mean() > _SPREADING * changes.std() / math.sqrt(len(changes)))


class Population:
    """A walker from each row of `starts`. `root` is that of a rough covariance.

    Every proposal keeps a share for the `modes`, since the walkers may not have been to all.
    """

    def __init__(
        self,
        target: BatchDensity,
        starts: Array,
        root: Array,
        proposal: StudentMixture,
        rng: np.random.Generator,
        modes: StudentMixture | None = None,
    ) -> None:
        self._modes = modes
        self.x = starts.copy()
        self.values = target.log_density(starts)
        self._propose_from(proposal)
        self._target = target
        self._steering = target.steering
        self._root = root
        self._rng = rng
        self._step_size = len(root) ** -0.25
        self._widest = 1.0  # the density's sd in the units of the root, along its widest axis
        self._stretch = 1
        self._explorations = 0
        self._explored: StudentMixture | None = None
        self._tries = int(np.clip(_JUMP_SECONDS / len(starts) / target.seconds, 1, _MOST_TRIES))

    def _propose_from(self, fitted: StudentMixture) -> None:
        self.proposal = fitted.blend(self._modes, _MODES_SHARE) if self._modes else fitted

    @property
    def seconds(self) -> float:
        """Roughly, for a sweep."""
        of_gradients = self._target.exact_steering * _VALUES_A_GRADIENT * self._leapfrogs
        steps = 1 + of_gradients if self._steering else len(self._root)
        return len(self.x) * (self._tries + steps) * self._target.seconds

    @property
    def _leapfrogs(self) -> int:
        length = 2 * _TRAJECTORY * max(self._widest, self._stretch)
        return min(math.ceil(length / self._step_size), _MOST_LEAPFROGS)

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
            for _ in range(self._leapfrogs):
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

    def _window(self) -> tuple[Array, float]:
        """Its later points, (sweeps, walkers, dim), and the share of trajectories accepted."""
        visited = []
        accepted = []
        for _ in range(_SWEEPS_A_WINDOW):
            truly, roughly = self.sweep()
            accepted.append(truly)
            visited.append(self.x.copy())
            shorter = self._step_size * math.exp(roughly - _WANTED_ACCEPTANCE)
            self._step_size = max(shorter, _TRAJECTORY / _MOST_LEAPFROGS / 2)
        return np.array(visited[_SWEEPS_A_WINDOW // 3 :]), float(np.mean(accepted))

    def _refit(self, points: Array) -> None:
        components = int(np.clip(_DIMENSIONS_A_MIXTURE // len(self._root), 1, _MOST_COMPONENTS))
        if self._steering:
            self._root, self._widest = fit_metric(self._root, points, self._steering(points)[1])
        if self._steering and components == 1:
            self._propose_from(student(points.mean(axis=0), self._root))
        else:
            even = np.full(len(points), 1 / len(points))
            self._propose_from(fit_mixture(points, even, components, self._rng))

    def warm_up(self) -> None:
        """It goes on while the walkers spread into a tail, and trajectories then stay long."""
        start = student(self.x.mean(axis=0), self._root)
        depths = []
        last = _WINDOWS - 1
        for window in progress(range(_MOST_WINDOWS), "Warming up"):
            visited, accepted = self._window()
            self._refit(np.concatenate(visited))
            depths.append(-np.mean([start.log_density(x) for x in visited], axis=0))
            if self._too_stiff() or (window == _WINDOWS // 2 and accepted < _LEAST_ACCEPTANCE):
                self._steering = None
            if window > _CALM_WINDOWS and _rose(depths[-1] - depths[-1 - _CALM_WINDOWS]):
                last = max(last, window + _CALM_WINDOWS)
            searching = self._target.exact_steering and window < _WINDOWS // 2
            self._stretch = _STRETCH if searching or last >= _WINDOWS else 1
            if window == last:
                break

    def _too_stiff(self) -> bool:
        """Whether trajectories need so many steps that local ones would do better."""
        leapfrogs = 2 * _TRAJECTORY * self._widest / self._step_size
        return self._target.exact_steering and leapfrogs > len(self._root) + _SPARE_LEAPFROGS

    def _should_explore(self, sweeps_needed: float, least: int, seconds: float) -> bool:
        """If that is quick, or else takes fewer sweeps than are needed without it."""
        sweeps = _EXPLORING_WINDOWS * _EXPLORING_SWEEPS + _CAUTION * least
        pays = self._tries > 1 or sweeps < min(sweeps_needed, seconds / self.seconds)
        return pays and not self._explorations and len(self._root) <= _MOST_TO_EXPLORE

    def _explore(self, windows: int, visited: list[Array]) -> None:
        """A further warm-up, whose many components can follow ridges and narrow modes."""
        self._explorations += 1
        if not self._steering and self._explorations == 1:
            self._tries += len(self._root)  # jumps then cost as much as the local steps
        for _ in progress(range(windows), "Exploring"):
            for _ in range(_EXPLORING_SWEEPS):
                self.sweep()
                visited.append(self.x.copy())
            points = np.concatenate(visited[len(visited) // 3 :])
            points = self._rng.choice(points, min(len(points), _EXPLORED_POINTS), replace=False)
            # Walkers stick where the proposal is thin, so those points count for more.
            thin = self._target.log_density(points) - self.proposal.log_density(points)
            weights = normalise(np.clip(thin - np.median(thin), 0, _MOST_EMPHASIS))
            fitted = fit_mixture(
                points,
                weights,
                _EXPLORED_COMPONENTS,
                self._rng,
                _EXPLORING_STEPS,
                _EXPLORING_SHRINKAGE,
            )
            self._propose_from(fitted.blend(self._explored or fitted, _OLD_SHARE))
            self._explored = fitted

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
