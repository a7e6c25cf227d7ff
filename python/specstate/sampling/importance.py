"""Adaptive importance sampling with a mixture proposal (after Cornuet et al., 2012).

Every importance sampler here adapts by this, and weighs by `weights`. They differ in what follows:
`adaptive` draws until a wanted precision, R-VGA corrects its own Gaussian once, and `proposal`
thins its draws first, since each that is kept costs HESSIAN a pass over the series.
"""

from collections.abc import Callable

import numpy as np

from specstate.numerics.arrays import Array
from specstate.sampling.mixtures import StudentMixture, fit_mixture
from specstate.sampling.weights import normalise, smooth

_MOST_COMPONENTS = 12


def adapt_proposal(
    log_target: Callable[[Array], Array],
    proposal: StudentMixture,
    safety_net: StudentMixture,
    rng: np.random.Generator,
    size: int,
    rounds: int = 10,
) -> StudentMixture:
    """Refit the proposal to its own weighted draws, `size` a round, until the weights are even.

    A tenth of every proposal goes to a widened copy and to `safety_net`, so that a tail or a ridge
    that it has missed shows up in the weights. Each round learns from all the draws so far.
    """
    dim = proposal.centres.shape[1]
    x = np.empty((0, dim))
    target = np.empty(0)
    pooled = np.empty(0)
    tried: list[StudentMixture] = []
    while True:
        guarded = proposal.blend(proposal.widened(2.5), 0.07).blend(safety_net, 0.03)
        if len(tried) == rounds:
            return guarded
        fresh = guarded.draw(rng, size)
        fresh_target = log_target(fresh)
        log_proposal = guarded.log_density(fresh)
        weights = smooth(fresh_target - log_proposal)
        if weights.effective_size > 0.6 * size and weights.k_hat < 0.5:
            return guarded
        earlier = np.logaddexp.reduce([log_proposal] + [old.log_density(fresh) for old in tried])
        pooled = np.append(np.logaddexp(pooled, guarded.log_density(x)), earlier)
        x = np.concatenate([x, fresh])
        target = np.append(target, fresh_target)
        tried.append(guarded)
        proposal = mixture_for(x, target - pooled, rng)


def mixture_for(x: Array, log_weights: Array, rng: np.random.Generator) -> StudentMixture:
    """With as many components as these weighted points can support."""
    dim = x.shape[1]
    tempered = _tempered(log_weights, 40 * dim)
    components = 1 / np.sum(tempered**2) / (5 * dim * (dim + 3))
    return fit_mixture(x, tempered, int(np.clip(components, 1, _MOST_COMPONENTS)), rng)


def _tempered(log_weights: Array, least: int) -> Array:
    """Weights, flattened until they are worth `least` equal ones."""
    for power in 0.7 ** np.arange(60):
        weights = normalise(power * log_weights)
        if 1 / np.sum(weights**2) >= least:
            break
    return weights
