"""Draws from a density of a few dozen variables at most, and its normalising constant."""

import math
from typing import NamedTuple

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly
from specstate.sampling.convergence import bulk_ess
from specstate.sampling.importance import adapt_proposal
from specstate.sampling.mixtures import StudentMixture
from specstate.sampling.population import BatchDensity, Population, Reported
from specstate.sampling.weights import (
    K_HAT_LIMIT,
    Estimate,
    Weights,
    bridge,
    log_mean,
    resample,
    smooth,
)

_MOST_TO_ADAPT = 16  # dimensions; in more, weighted points cannot teach a mixture its shape
_PILOT_A_DIMENSION = 300
_LEAST_PILOT = 1200
_BATCH = 3000
_LEAST_ESS = 1000  # effective draws, however few are kept
_ESS_A_DRAW = 0.8  # resampling about halves it again
_LEAST_EFFICIENCY = 0.04  # of importance sampling, below which Markov chains do better
_HEAVIEST = 0.004  # one point's share of the weight, which matters only if their tail is heavy
_SD_ERROR = 0.025  # of a heavy-tailed quantity, which more proposals lower,
_PRECISION_SECONDS = 0.6  # for about this long
_LEAST_SECONDS = 1e-5  # that a proposal takes to draw and weigh
_WALKERS = 96
_KEPT_ESS = 0.4  # effective draws for each that is kept, in every reported quantity
_CHAIN_SECONDS = 300
_BRIDGE_POINTS = 4000


class Sample(NamedTuple):
    """Draws (chains, draws, dim), the log of the density's integral, and a fitted proposal."""

    theta: Array
    evidence: Estimate
    proposal: StudentMixture
    diagnostics: dict[str, float | str]


class Wanted(NamedTuple):
    """How many draws to keep, and the quantities of them that must be well estimated."""

    chains: int
    draws: int
    reported: Reported


def sample(
    target: BatchDensity,
    proposal: StudentMixture,
    safety_net: StudentMixture,
    wanted: Wanted,
    rng: np.random.Generator,
) -> Sample:
    """By adaptive importance sampling where that is efficient, and else by Markov chains."""
    dim = proposal.centres.shape[1]
    modes = proposal if len(proposal.shares) > 1 else None
    if dim <= _MOST_TO_ADAPT:
        pilot = max(_LEAST_PILOT, _PILOT_A_DIMENSION * dim)
        proposal = adapt_proposal(target.log_density, proposal, safety_net, rng, pilot)
    ess = max(_ESS_A_DRAW * wanted.chains * wanted.draws, _LEAST_ESS)
    x = np.empty((0, dim))
    log_weights = np.empty(0)
    while len(x) < ess / _LEAST_EFFICIENCY:
        fresh = proposal.draw(rng, max(_BATCH, len(x) // 2))
        x = np.concatenate([x, fresh])
        log_weights = np.append(
            log_weights, target.log_density(fresh) - proposal.log_density(fresh)
        )
        weights = smooth(log_weights)
        if weights.effective_size < _LEAST_EFFICIENCY * len(x):
            break
        if weights.effective_size < ess or not sound(weights):
            continue
        squares, error = _hardest_sd(x, weights, wanted)
        more = len(x) * max(target.seconds, _LEAST_SECONDS) < _PRECISION_SECONDS
        if error > _SD_ERROR and more and wanted.chains * wanted.draws >= _LEAST_ESS:
            continue
        order = np.argsort(squares)  # so that its tail gets just its share of the draws
        picks = np.sort(order[resample(weights.values[order], wanted.chains * wanted.draws, rng)])
        theta = x[picks].reshape(wanted.chains, wanted.draws, dim)
        if len(picks) < _LEAST_ESS or _least_ess(theta, wanted) > _KEPT_ESS * len(picks):
            notes = {"k_hat": weights.k_hat, "importance_ess": weights.effective_size}
            return Sample(
                theta, log_mean(log_weights), proposal, {"sampler": "importance", **notes}
            )
    walkers = math.ceil(_WALKERS / wanted.chains) * wanted.chains
    scores = log_weights + rng.gumbel(size=len(x))
    starts = x[rng.permutation(np.argsort(-scores)[:walkers])]  # by weight, and none twice
    root = proposal.roots[np.argmax(proposal.shares)]
    population = Population(target, starts, root, proposal, rng, modes)
    return _by_chains(population, target, wanted, rng)


def _hardest_sd(x: Array, weights: Weights, wanted: Wanted) -> tuple[Array, float]:
    """The squared deviations of the quantity whose sd is least sure, and that relative error."""
    w = weights.values
    found = []
    for values in wanted.reported(np.where(w[:, None] > 0, x, x[w.argmax()])):
        with np.errstate(all="ignore"):
            squares = (values - w @ values) ** 2
            found.append((squares, float(np.linalg.norm(w * (squares / (w @ squares) - 1)) / 2)))
    return max(found, key=lambda pair: np.nan_to_num(pair[1]))


def _least_ess(theta: Array, wanted: Wanted) -> float:
    return min(map(bulk_ess, wanted.reported(theta)))


def sound(weights: Weights) -> bool:
    """Whether resampling by these weights can be trusted."""
    efficient = weights.effective_size >= _LEAST_EFFICIENCY * len(weights.values)
    return efficient and (weights.k_hat < K_HAT_LIMIT or weights.values.max() < _HEAVIEST)


def _by_chains(
    population: Population, target: BatchDensity, wanted: Wanted, rng: np.random.Generator
) -> Sample:
    """Each reported chain is several walkers' draws, end to end."""
    chains, draws, reported = wanted
    population.warm_up()
    walkers, dim = population.x.shape
    kept = max(math.ceil(draws * chains / walkers), 8)
    ess = _KEPT_ESS * chains * draws
    points, values = population.run(kept, ess, _CHAIN_SECONDS, reported)
    thinned = spread_evenly(points.shape[1], kept)
    points, values = points[:, thinned], values[:, thinned]
    evidence = _bridge(target, population.proposal, points, values, rng)
    theta = points.reshape(chains, -1, dim)
    theta = theta[:, spread_evenly(theta.shape[1], draws)]
    return Sample(theta, evidence, population.proposal, {"sampler": "chains"})


def _bridge(
    target: BatchDensity,
    proposal: StudentMixture,
    points: Array,
    values: Array,
    rng: np.random.Generator,
) -> Estimate:
    """From independent walkers' points and fresh ones."""
    flat = points.reshape(values.size, -1)
    held = values - proposal.log_density(flat).reshape(values.shape)
    fresh = proposal.draw(rng, _BRIDGE_POINTS)
    offered = target.log_density(fresh) - proposal.log_density(fresh)
    return bridge(held, offered)
