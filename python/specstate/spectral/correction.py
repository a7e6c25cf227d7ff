"""Importance sampling around a Gaussian: to judge it, or to turn it into the Whittle posterior."""

from typing import NamedTuple

import numpy as np

from specstate.numerics.arrays import Array
from specstate.sampling.importance import adapt_proposal
from specstate.sampling.mixtures import around_modes, student
from specstate.sampling.newton import Mode
from specstate.sampling.weights import K_HAT_LIMIT, Weights, resample, smooth
from specstate.spectral import refinement, rvga
from specstate.spectral.posterior import WhittlePosterior
from specstate.spectral.refinement import RefinementInfo
from specstate.spectral.rvga import Gaussian

_JUDGING_DRAWS = 1000
_LARGEST_SHIFT = 0.5  # of the mean, in sds, beyond its Monte Carlo error
_LEAST_STRETCH = 0.6  # of a variance: an sd within about a quarter
_MOST_STRETCH = 1.6
_SHARE_OF_MODES = 0.3
_LEAST_PILOT = 2000
_PILOT_A_DIMENSION = 600


class Judgement(NamedTuple):
    k_hat: float
    faulty: bool


class Corrected(NamedTuple):
    """Draws (size, dim), with the weights of the candidates that they were chosen from."""

    theta: Array
    weights: Weights
    refinement: RefinementInfo


def judge(posterior: WhittlePosterior, state: Gaussian, rng: np.random.Generator) -> Judgement:
    """Whether importance weights find the Gaussian off the posterior, in place or in width."""
    normals = rng.standard_normal((_JUDGING_DRAWS, posterior.dim))
    weights = smooth(posterior.log_density(state.at(normals)) - state.log_density(normals))
    shift = weights.values @ normals
    deviations = normals - shift
    stretch = np.linalg.eigvalsh((weights.values * deviations.T) @ deviations)
    misplaced = shift @ shift > _LARGEST_SHIFT**2 + 2 * posterior.dim / weights.effective_size
    misshapen = not _LEAST_STRETCH < stretch[0] <= stretch[-1] < _MOST_STRETCH
    return Judgement(weights.k_hat, bool(weights.k_hat > K_HAT_LIMIT or misplaced or misshapen))


def correct(
    posterior: WhittlePosterior,
    state: Gaussian,
    modes: list[Mode],
    size: int,
    rng: np.random.Generator,
) -> Corrected:
    """Draws from the Whittle posterior itself, by importance resampling around the refined fit."""
    best = modes[0]
    laplace = Gaussian(best.theta, np.linalg.inv(best.root @ best.root.T), best.root)
    state, info = refinement.refine(posterior, [state, laplace])
    prior = rvga.init(posterior)
    first = student(state.mean, state.root).blend(around_modes(modes), _SHARE_OF_MODES)
    safety_net = student(prior.mean, prior.root)
    pilot = max(_LEAST_PILOT, _PILOT_A_DIMENSION * posterior.dim)
    proposal = adapt_proposal(posterior.log_density, first, safety_net, rng, pilot)
    candidates = proposal.draw(rng, max(2 * size, 4 * pilot))
    weights = smooth(posterior.log_density(candidates) - proposal.log_density(candidates))
    return Corrected(candidates[resample(weights.values, size, rng)], weights, info)
