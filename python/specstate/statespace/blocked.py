"""An exact sampler for series on which one proposal for the whole path is rarely accepted.

A step has two parts. First the path is cut at knots, and each block between them chooses by weight
among its current values and seven HESSIAN draws given the knots. Then the parameters choose among
their current values and seven nearby ones, with the path's standardised distances from its HESSIAN
centres held. Those distances are nearly independent of the parameters, so they can move far.
"""

import numpy as np

from specstate.arrays import Array
from specstate.numerics.lanerandom import new_stream
from specstate.numerics.lanes import WIDTH
from specstate.numerics.newton import Peak
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all
from specstate.problem import Outcome
from specstate.statespace.bands import Bands
from specstate.statespace.hessian import stationary_prior
from specstate.statespace.hessian_passes import NOISE, TERM
from specstate.statespace.marginal import Marginal
from specstate.statespace.observations import shape_of


def _choose(log_weights: Array, rng: np.random.Generator) -> Array:
    """One index along the last axis, in proportion to its weight."""
    scores = log_weights + rng.gumbel(size=log_weights.shape)
    return np.argmax(np.where(np.isfinite(scores), scores, -np.inf), axis=-1)


def update_blocks(
    marginal: Marginal, theta: Array, path: Array, length: int, rng: np.random.Generator
) -> Array:
    """A new path, less its level, that keeps every `length`-th state from a random offset."""
    smoother, n, rows = marginal.smoother, len(path), np.tile(theta, (WIDTH, 1))
    is_knot = (np.arange(n) + rng.integers(length)) % length == 0
    prior = np.repeat(stationary_prior(rows), [1, n - 2, 1], axis=1)
    off, held = prior[1, :-1, 0].copy(), path * is_knot
    prior[2] -= (np.append(off * held[1:], 0) + np.append(0, off * held[:-1]))[:, None]
    prior[1, :-1][is_knot[:-1] | is_knot[1:]] = 0
    smoother.centre(prior, rows[:, 0], shape_of(marginal.problem.model.kind, rows), marginal.start)
    smoother.evaluate(path[:, None])
    current = smoother.work[TERM, :, 0].copy()
    smoother.draw(new_stream(rng))
    terms, paths = smoother.work[TERM], smoother.paths
    terms[:, 0], paths[:, 0], terms[is_knot] = current, path, 0
    begins = np.append(True, is_knot[1:])
    lanes = _choose(np.add.reduceat(terms, np.flatnonzero(begins)), rng)[np.cumsum(begins) - 1]
    return np.where(is_knot, path, paths[np.arange(n), lanes])


def update_parameters(
    marginal: Marginal, x: Array, path: Array, root: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """New parameters with their path. All candidates scatter alike around one hidden centre."""
    smoother, steps = marginal.smoother, rng.standard_normal((WIDTH, len(x))) @ root.T
    candidates = x + (steps - steps[0])
    theta, log_prior = marginal.coordinates(candidates)
    smoother.centre_at(theta, marginal.start)
    smoother.evaluate(path[:, None])
    values = smoother.transport(smoother.work[NOISE, :, :1].copy()) + log_prior
    lane = _choose(np.where(np.abs(theta[:, 1]) < 12, values, -np.inf), rng)
    return candidates[lane], smoother.paths[:, lane].copy() if lane else path


def run_blocked(marginal: Marginal, peak: Peak, bands: Bands, noise: float, warmup: int) -> Outcome:
    """`noise` is the sd of a whole path's log weight. Blocks are cut to have about a half."""
    problem, n = marginal.problem, len(marginal.start)
    length = int(np.clip(0.25 * n / max(noise, 1) ** 2, 10, 1000))
    rngs = [problem.rng(1, i) for i in range(problem.chains)]
    x = np.tile(peak.theta, (problem.chains, 1))
    theta = marginal.coordinates(x)[0]
    paths = marginal.start - theta[:, :1]
    root = 1.5 * peak.root / np.sqrt(len(peak.theta))

    def step(i: int) -> None:
        with np.errstate(all="ignore"):
            paths[i] = update_blocks(marginal, theta[i], paths[i], length, rngs[i])
            if moving:
                x[i], paths[i] = update_parameters(marginal, x[i], paths[i], root, rngs[i])
                theta[i] = marginal.coordinates(x[i, None])[0][0]

    kept = np.empty((problem.chains, problem.draws, theta.shape[1] + 1))
    for draw in progress(range(-warmup - 10, problem.draws), "Sampling in blocks"):
        moving = draw >= -warmup  # the mode is far smoother than any draw, so roughen it first
        run_all(step, range(problem.chains), problem.threads)
        if draw >= 0:
            kept[:, draw] = np.column_stack([theta, theta[:, 0] + paths[:, -1]])
            bands.add(np.ascontiguousarray(paths.T + theta[:, 0]), np.zeros(problem.chains))
    moved = np.diff(kept[..., :-1], axis=1).any(axis=2).mean()
    diagnostics = {"sampler": "blocked", "acceptance": moved, "block_length": length}
    return Outcome(kept[..., :-1], diagnostics, groups=bands.groups(kept[..., -1]))
