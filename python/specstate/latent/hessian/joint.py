"""Independent proposals of the parameters and the whole path, weighed together."""

from functools import partial
from typing import NamedTuple

import numpy as np

from specstate.latent.bands import PATHS, Bands
from specstate.latent.hessian.coordinates import Coordinates
from specstate.latent.hessian.marginal import Marginal
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.sampling.importance import mixture_for
from specstate.sampling.mixtures import StudentMixture, fit_mixture
from specstate.sampling.newton import Mode
from specstate.sampling.proposal import Surrogate, fit_surrogate
from specstate.sampling.weights import (
    K_HAT_LIMIT,
    LEAD,
    normalise,
    or_impossible,
    resampled_chains,
    smooth,
)

_HEAVIEST = 0.01  # one proposal's share of all the weight, beyond which a heavy tail matters
_FRONTIER = 5  # of the heaviest draws, for each coordinate
_FRONTIER_COMPONENTS = 3
_FRONTIER_WIDTH = 8
_FRONTIER_SHARE = 0.5
_TRUSTED = 0.9  # further from the reference, the approximation can be far too high
_INCREDIBLE = 5  # and so it probably is if it rises this far above the mode
_MANY_CURVED = 8  # coordinates, in which a quartic takes three times as many points as a cubic
_NEARLY_NORMAL = 3000  # values, from which a cubic will do; with few, it misses the tail of nu
_SUMMARISED = 3 * PATHS // 2 // WIDTH * WIDTH  # weighted paths count for less than equal ones


class Joint(NamedTuple):
    """All coordinates (chains, draws, dim), their last states, and every proposal with its weight.

    `error` is the standard error that those weights have in common.
    """

    theta: Array
    last: Array
    acceptance: float
    x: Array
    log_weights: Array
    error: float


def heavy_tailed(log_weights: Array, heaviest: float = _HEAVIEST) -> bool:
    return normalise(log_weights).max() > heaviest and smooth(log_weights).k_hat > K_HAT_LIMIT


def rough_log_density(
    marginal: Marginal, coordinates: Coordinates, mode: Mode, rng: np.random.Generator, x: Array
) -> Array:
    """Near the mode, the approximate likelihood serves, which has no noise."""
    theta, log_prior = coordinates(x)
    values = log_prior.copy()
    far = marginal.distance(theta) > _TRUSTED
    near = np.flatnonzero(~far)
    near = near[np.argsort(marginal.needs_search(theta[near]), kind="stable")]
    values[near] += marginal.approximate(theta[near])
    far |= values > mode.value + _INCREDIBLE
    values[far] = log_prior[far] + marginal.estimate(theta[far], rng)
    return or_impossible(values)


def fit_proposal(
    marginal: Marginal,
    coordinates: Coordinates,
    modes: list[Mode],
    rng: np.random.Generator,
    earlier: Joint | None = None,
    probe: bool = False,
) -> Surrogate:
    """For x. The weights of an `earlier` sample show where its own proposal fell short.

    A `probe` goes well beyond those places.
    """
    log_density = partial(rough_log_density, marginal, coordinates, modes[0], rng)
    curved = sum(name not in marginal.design.names for name in coordinates.prior.free)
    learnt = mixture_for(earlier.x, earlier.log_weights, rng) if earlier else None
    if earlier and learnt and probe:
        learnt = learnt.blend(_frontier(earlier, curved, rng), _FRONTIER_SHARE)
    cubic = curved >= _MANY_CURVED and len(marginal.y) >= _NEARLY_NORMAL
    return fit_surrogate(log_density, modes, curved, rng, learnt, 3 if cubic else None)


def _frontier(earlier: Joint, curved: int, rng: np.random.Generator) -> StudentMixture:
    """Wide components around the heaviest draws, which reach on along a curved tail."""
    heaviest = np.argsort(earlier.log_weights)[-_FRONTIER * earlier.x.shape[1] :]
    even = np.full(len(heaviest), 1 / len(heaviest))
    frontier = fit_mixture(earlier.x[heaviest], even, _FRONTIER_COMPONENTS, rng)
    widths = np.where(np.arange(earlier.x.shape[1]) < curved, _FRONTIER_WIDTH, 1)
    return frontier.widened(widths[:, None])


def sample_jointly(
    marginal: Marginal,
    coordinates: Coordinates,
    proposal: Surrogate,
    bands: Bands,
    chains: int,
    draws: int,
    rng: np.random.Generator,
) -> Joint:
    proposed = proposal.propose(rng, chains * (LEAD + draws))
    theta, log_prior = coordinates(proposed.x)
    log_weights = or_impossible(log_prior - proposed.log_density)
    # One lane's search delays its whole batch, so those that search go together.
    order = np.lexsort([marginal.needs_search(theta), np.arange(len(theta)) >= _SUMMARISED])
    last: Array = np.empty(len(theta))
    for rows, values, paths in marginal.draw_paths(theta[order], rng, _SUMMARISED):
        log_weights[order[rows]] += values
        last[order[rows]] = paths[-1]
        if rows.start < _SUMMARISED:
            bands.add(paths, log_weights[order[rows]])
    held, acceptance = resampled_chains(log_weights, chains, LEAD, rng)
    return Joint(theta[held], last[held], acceptance, proposed.x, log_weights, proposed.error)
