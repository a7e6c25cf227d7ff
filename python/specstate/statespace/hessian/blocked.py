"""An exact sampler for series on which one proposal for the whole path is rarely accepted.

A step has two parts. First the path is cut at knots, and each block between them chooses by weight
among its current values and seven HESSIAN draws given the knots. Then the parameters choose among
their current values and seven nearby ones, with the path's standardised distances from its HESSIAN
centres held. Those distances are nearly independent of the parameters, so they can move far.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.lanerandom import new_stream
from specstate.numerics.lanes import WIDTH
from specstate.numerics.newton import Peak
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all
from specstate.statespace.bands import Bands
from specstate.statespace.hessian.marginal import LARGEST_ATANH, Marginal
from specstate.statespace.hessian.passes import NOISE, TERM
from specstate.statespace.hessian.smoother import stationary_prior

_BLOCK_VARIANCE = 0.25  # of a block's log weight, at which most blocks move
_SHORTEST_BLOCK = 10
_LONGEST_BLOCK = 1000
_STEP_SCALE = 1.5  # of the parameters' moves, in posterior sds over the root of their number
_ROUGHENING = 10  # steps on the path alone, since the mode is far smoother than any draw


def _choose(log_weights: Array, rng: np.random.Generator) -> Array:
    """One index along the last axis, in proportion to its weight."""
    scores = log_weights + rng.gumbel(size=log_weights.shape)
    return np.argmax(np.where(np.isfinite(scores), scores, -np.inf), axis=-1)


def update_blocks(
    marginal: Marginal, theta: Array, path: Array, length: int, rng: np.random.Generator
) -> Array:
    """A new path, less its level, that keeps every `length`-th state from a random offset."""
    smoother = marginal.smoother
    n = len(path)
    rows = np.tile(theta, (WIDTH, 1))
    is_knot = (np.arange(n) + rng.integers(length)) % length == 0
    prior = np.repeat(stationary_prior(rows), [1, n - 2, 1], axis=1)
    off = prior[1, :-1, 0].copy()
    held = path * is_knot
    prior[2] -= (np.append(off * held[1:], 0) + np.append(0, off * held[:-1]))[:, None]
    prior[1, :-1][is_knot[:-1] | is_knot[1:]] = 0
    smoother.centre(prior, rows[:, 0], marginal.density.shape(rows), marginal.start)
    smoother.evaluate(path[:, None])
    current = smoother.work[TERM, :, 0].copy()
    smoother.draw(new_stream(rng))
    terms = smoother.work[TERM]
    paths = smoother.paths
    terms[:, 0] = current
    paths[:, 0] = path
    terms[is_knot] = 0
    begins = np.append(True, is_knot[1:])
    lanes = _choose(np.add.reduceat(terms, np.flatnonzero(begins)), rng)[np.cumsum(begins) - 1]
    return np.where(is_knot, path, paths[np.arange(n), lanes])


def update_parameters(
    marginal: Marginal, x: Array, path: Array, root: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """New parameters with their path. All candidates scatter alike around one hidden centre."""
    smoother = marginal.smoother
    steps = rng.standard_normal((WIDTH, len(x))) @ root.T
    candidates = x + (steps - steps[0])
    theta, log_prior = marginal.coordinates(candidates)
    smoother.centre_at(theta, marginal.start)
    smoother.evaluate(path[:, None])
    values = smoother.transport(smoother.work[NOISE, :, :1].copy()) + log_prior
    lane = _choose(np.where(np.abs(theta[:, 1]) < LARGEST_ATANH, values, -np.inf), rng)
    return candidates[lane], smoother.paths[:, lane].copy() if lane else path


class Blocked(NamedTuple):
    """All coordinates (chains, draws, dim), with the last states (chains, draws)."""

    theta: Array
    last: Array
    block_length: int


def sample_blocked(
    marginal: Marginal,
    peak: Peak,
    bands: Bands,
    noise: float,
    warmup: int,
    draws: int,
    rngs: Sequence[np.random.Generator],
) -> Blocked:
    """A chain for each generator. `noise` is the sd of a whole path's log weight."""
    chains = len(rngs)
    fitting = _BLOCK_VARIANCE * len(marginal.start) / max(noise, 1) ** 2
    length = int(np.clip(fitting, _SHORTEST_BLOCK, _LONGEST_BLOCK))
    x = np.tile(peak.theta, (chains, 1))
    theta = marginal.coordinates(x)[0]
    paths = marginal.start - theta[:, :1]
    root = _STEP_SCALE * peak.root / np.sqrt(len(peak.theta))

    def step(i: int) -> None:
        with np.errstate(all="ignore"):
            paths[i] = update_blocks(marginal, theta[i], paths[i], length, rngs[i])
            if draw >= -warmup:
                x[i], paths[i] = update_parameters(marginal, x[i], paths[i], root, rngs[i])
                theta[i] = marginal.point(x[i])

    kept = Blocked(np.empty((chains, draws, theta.shape[1])), np.empty((chains, draws)), length)
    for draw in progress(range(-warmup - _ROUGHENING, draws), "Sampling in blocks"):
        run_all(step, range(chains), marginal.threads)
        if draw >= 0:
            kept.theta[:, draw] = theta
            kept.last[:, draw] = theta[:, 0] + paths[:, -1]
            bands.add(np.ascontiguousarray(paths.T + theta[:, 0]), np.zeros(chains))
    return kept
