"""The states, given parameters that another method draws."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from specstate.latent.bands import PATHS, Bands
from specstate.latent.hessian.marginal import Marginal
from specstate.latent.smoothed import LastStates, Smoothed
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.seeds import spread_evenly

_SMOOTHED_TERMS = 2e8  # observations times paths: a few seconds' work
_FEWEST_PATHS = 200
_OPPOSITE_BATCHES = 8


class Expected(NamedTuple):
    """The states' means and variances, and the observations' mean score and information there."""

    mean: Array
    variances: Array
    score: Array
    information: float


def expected_states(marginal: Marginal, theta: Array, rng: np.random.Generator) -> Expected:
    """At these coordinates. Opposite noises cancel most of the Monte Carlo error."""
    _, variances = marginal.settle(theta)
    smoother = marginal.smoother
    mean = np.zeros(len(variances))
    for _ in range(_OPPOSITE_BATCHES):
        half = rng.standard_normal((len(mean), WIDTH // 2))
        smoother.noise[:] = np.hstack([half, -half])
        smoother.transport()
        mean += smoother.paths.mean(axis=1) / _OPPOSITE_BATCHES
    phi = np.tanh(theta[1])
    precision = np.exp(-theta[2])
    level, expected = marginal.design.effects(theta[1 + len(marginal.model.dynamics) :])
    away = mean - theta[0] - level
    pushed = np.zeros(len(mean))
    if marginal.model.leverage:
        rho = np.tanh(theta[len(marginal.model.dynamics)])
        shocks = np.nan_to_num(marginal.y - expected) * np.exp(-mean / 2)
        pushed = rho * np.exp(theta[2] / 2) * shocks
        precision /= 1 - rho**2
    # At the posterior mean, the observations' score balances that of the states' own law.
    misses = precision * (away[1:] - phi * away[:-1] - pushed[:-1])
    score = np.append((1 - phi**2) * np.exp(-theta[2]) * away[0], misses)
    score[:-1] -= (phi - pushed[:-1] / 2) * misses
    # An AR(1) seen with information c has the variance 1 / sqrt((low + c) (high + c)).
    low, high = precision * (1 + np.array([-phi, phi])) ** 2
    target = np.mean(1 / smoother.variances()[1]) ** 2
    information = np.sqrt((high - low) ** 2 / 4 + target) - (high + low) / 2
    return Expected(mean, variances, score, max(float(information), 0))


def smooth_states(marginal: Marginal, theta: Array, rng: np.random.Generator) -> Smoothed:
    """Given draws of the coordinates, (draws, dim)."""
    bands = Bands(*marginal.settle(np.median(theta, axis=0)))
    affordable = _SMOOTHED_TERMS / (_candidates(marginal) * len(marginal.y))
    used = spread_evenly(len(theta), int(np.clip(affordable, _FEWEST_PATHS, PATHS)))
    last = []
    for values, paths in chosen_paths(marginal, theta[used], rng):
        bands.add(np.ascontiguousarray(paths), np.where(np.isfinite(values), 0, -np.inf))
        last.append(paths[-1].copy())
    return Smoothed(bands.summaries(), LastStates(used, np.concatenate(last)))


def _candidates(marginal: Marginal) -> int:
    """Each path is chosen by weight from eight, unless one is already exact."""
    return 1 if marginal.series.density.quadratic else WIDTH


def chosen_paths(
    marginal: Marginal, theta: Array, rng: np.random.Generator
) -> Iterator[tuple[Array, Array]]:
    """One for each row, a few at a time: their log weights, and the paths (n, few)."""
    rows = np.repeat(theta, _candidates(marginal), axis=0)
    for _, values, paths in marginal.draw_paths(rows, rng, len(rows)):
        if len(rows) > len(theta):
            lane = [np.argmax(values + rng.gumbel(size=WIDTH))]
            values = values[lane]
            paths = paths[:, lane]
        yield values, paths
