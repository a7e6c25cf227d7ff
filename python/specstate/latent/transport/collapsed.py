"""The posterior of a sum of parts under Gaussian noise, with the state integrated out."""

from typing import NamedTuple

import numpy as np

from specstate.latent.transport.guesses import settle
from specstate.latent.transport.kalman import filter_forward
from specstate.latent.transport.modes import starting_points
from specstate.latent.transport.packing import pack
from specstate.latent.transport.target import Target
from specstate.latent.transport.vague import VagueStart
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH, aligned_empty
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all
from specstate.sampling import adaptive
from specstate.sampling.differences import by_differences
from specstate.sampling.mixtures import around_modes, student
from specstate.sampling.newton import Mode, maximise
from specstate.sampling.population import BatchDensity
from specstate.sampling.weights import Estimate, or_impossible

_MOST_NUMBERS = 200_000  # in the systems of one task
_SECONDS_A_TERM = 1.5e-10  # of one row's filter, for each value and entry of the covariance
_STARTS = 4
_DIFFERENCE = 0.02
_NEWTON_STEPS = 30
_NEWTON_TOLERANCE = 0.01
_LARGEST_ERROR = 0.02  # the sd of the filter's error in the log likelihood, over the posterior


class Collapsed(NamedTuple):
    """`theta` has all the coordinates, (chains, draws, coordinates)."""

    theta: Array
    modes: list[Mode]
    evidence: Estimate
    diagnostics: dict[str, float | str]


class _Filtered(NamedTuple):
    """By row: the log likelihood, and the level's and coefficients' mean and covariance."""

    log_likelihood: Array
    mean: Array
    covariance: Array


class _Filter:
    def __init__(self, target: Target) -> None:
        self._target = target
        series = target.series
        self._vague = VagueStart(series)
        self._data = self._vague.columns(series.design), series.seen, np.nan_to_num(series.y)
        size = series.leading + len(series.model.process.links)
        self._rows_a_task = WIDTH * max(_MOST_NUMBERS // (2 * WIDTH * size**2), 1)
        self.seconds = _SECONDS_A_TERM * len(series.y) * size**2

    def _of_task(self, theta: Array) -> _Filtered:
        series = self._target.series
        with np.errstate(all="ignore"):
            system = self._vague.system(theta)
            sizes, groups = pack(series, system)
            noises = series.model.law.variance(series.model.law_parameters(theta))
        m, known = len(system.start), len(series.names)
        rooms = aligned_empty(len(groups), m * (m + 2) + 1, WIDTH)
        for numbers, noise, room in zip(groups, noises.reshape(-1, 1, WIDTH), rooms):
            filter_forward(sizes, numbers, *self._data, noise, room)
        by_row = rooms.swapaxes(1, 2).reshape(len(theta), -1)
        return _Filtered(
            np.where(system.usable, by_row[:, -1], -np.inf),
            by_row[:, m * m : m * m + known].copy(),
            by_row[:, : m * m].reshape(-1, m, m)[:, :known, :known].copy(),
        )

    def run(self, x: Array) -> _Filtered:
        threads = self._target.threads
        theta = np.pad(self._target.theta(x), ((0, -len(x) % WIDTH), (0, 0)), "edge")
        rows = min(self._rows_a_task, WIDTH * -(-len(theta) // (2 * WIDTH)))
        tasks = np.split(theta, range(rows, len(theta), rows))
        done = []
        for first in progress(range(0, len(tasks), 4 * threads), "Filtering"):
            done += run_all(self._of_task, tasks[first : first + 4 * threads], threads)
        return _Filtered(*(np.concatenate(each)[: len(x)] for each in zip(*done)))

    def log_density(self, x: Array) -> Array:
        return or_impossible(self.run(x).log_likelihood + self._target.log_prior(x))


def sample(target: Target, chains: int, draws: int, rng: np.random.Generator) -> Collapsed | None:
    """None if the exact backward pass does not bear the filter's vague start out."""
    kalman = _Filter(target)
    if not target.dim or not (modes := _modes(target, kalman)):
        return None
    proposal = around_modes(modes)
    if not _errors(target, kalman, modes[0].theta + _steps(modes[0], rng)).std() < _LARGEST_ERROR:
        return None
    mean, sd = target.prior_moments()
    wanted = adaptive.Wanted(chains, draws, lambda x: _reported(target, x))
    density = BatchDensity(kalman.log_density, kalman.seconds)
    found = adaptive.sample(density, proposal, student(mean, np.diag(sd)), wanted, rng)
    x = found.theta.reshape(-1, target.dim)
    errors = _errors(target, kalman, rng.choice(x, WIDTH))
    if not errors.std() < _LARGEST_ERROR:
        return None
    theta = _with_coefficients(target, kalman, x, rng).reshape(chains, draws, -1)
    evidence = Estimate(found.evidence.value + errors.mean(), found.evidence.error)
    return Collapsed(theta, modes, evidence, found.diagnostics | {"certified_error": errors.std()})


def _modes(target: Target, kalman: _Filter) -> list[Mode]:
    starts = starting_points(target)
    starts = starts[np.argsort(-kalman.log_density(starts))[:_STARTS]]
    objective = by_differences(kalman.log_density, np.full(target.dim, _DIFFERENCE))
    with np.errstate(all="ignore"):
        return maximise(objective, starts, _NEWTON_STEPS, _NEWTON_TOLERANCE)


def _steps(mode: Mode, rng: np.random.Generator) -> Array:
    return rng.standard_normal((WIDTH, len(mode.theta))) @ mode.root.T


def _errors(target: Target, kalman: _Filter, x: Array) -> Array:
    """The exact log density less the filter's, at eight rows."""
    settle(target.transport, target.theta(x)[0])
    with np.errstate(invalid="ignore"):
        errors = target.log_density(x) - kalman.log_density(x)
    return np.where(np.isfinite(errors), errors, np.nan)


def _reported(target: Target, x: Array) -> list[Array]:
    theta = target.theta(x.reshape(-1, target.dim)).reshape(*x.shape[:-1], -1)
    with np.errstate(over="ignore"):
        return [
            values for values in target.series.model.constrain(theta).values() if np.ptp(values)
        ]


def _with_coefficients(
    target: Target, kalman: _Filter, x: Array, rng: np.random.Generator
) -> Array:
    """All the coordinates, with the level and the coefficients drawn given each row."""
    series = target.series
    if not series.sds.any():
        return target.theta(x)
    distinct, rows = np.unique(x, axis=0, return_inverse=True)
    _, mean, covariance = kalman.run(distinct)
    free = np.flatnonzero(series.sds)
    roots = np.linalg.cholesky(covariance[:, free[:, None], free])[rows.ravel()]
    known = mean[rows.ravel()]
    known[:, free] += np.einsum("rij,rj->ri", roots, rng.standard_normal((len(x), len(free))))
    return series.with_drawn(target.theta(x), known)
