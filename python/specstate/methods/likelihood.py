"""The likelihood of known parameters, with any states integrated out."""

from collections.abc import Iterator

import numpy as np

from specstate.errors import InputError
from specstate.gaussian.choice import likelihood_of
from specstate.latent.hessian.marginal import Marginal
from specstate.latent.transport.annealing import annealed_weights
from specstate.latent.transport.diffuse import flat_likelihood
from specstate.latent.transport.paths import flat_gain
from specstate.latent.transport.space import StateSpace
from specstate.models.design import Design
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.sampling.weights import Estimate, log_mean

_WANTED_ERROR = 0.01
_FEWEST_WEIGHTS = 256
_BATCH = 64  # HESSIAN's weights at a time
_MOST_WORK = 3e7  # values times batches of eight paths times stages: some ten seconds


def likelihood_at(
    model: Model, y: Array, design: Design, theta: Array, rng: np.random.Generator, threads: int
) -> Estimate:
    """Its logarithm at all the coordinates. A level's or a trend's start has a flat prior."""
    if model.law.gaussian:
        return Estimate(_gaussian(model, y, design, theta, threads), 0.0)
    if not model.has_state:
        raise InputError(
            f"The likelihood of {model.name} cannot be found to a small error; compare such "
            "models by backtest."
        )
    if model.suits_hessian:
        value, error = _averaged(
            _hessian_weights(Marginal(model, y, threads, design), theta, rng), y.size
        )
    else:
        value, error = _averaged(
            annealed_weights(StateSpace(model, y, design, None), theta, rng), y.size
        )
    return Estimate(value + flat_gain(model), error)


def _gaussian(model: Model, y: Array, design: Design, theta: Array, threads: int) -> float:
    if model.summed or not model.process.stationary:
        return flat_likelihood(model, y, design, theta)
    known = Prior(dict(zip(model.links, theta)))
    dynamics = theta[None, model.series : model.series + len(model.dynamics)]
    likelihood = likelihood_of(model, known, y, design, threads)
    if model.process.long_memory:
        likelihood = likelihood.finer()
    return float(likelihood(dynamics).log_likelihood[0])


def _hessian_weights(
    marginal: Marginal, theta: Array, rng: np.random.Generator
) -> Iterator[tuple[Array, int]]:
    marginal.settle(theta)
    while True:
        yield marginal.smoother.log_weights(_BATCH, rng), 1


def _averaged(batches: Iterator[tuple[Array, int]], size: int) -> Estimate:
    """Of log weights, each batch with its cost in passes over a series of this size."""
    log_weights = np.empty(0)
    work = 0
    while True:
        more, passes = next(batches)
        log_weights = np.append(log_weights, more)
        work += passes * size
        if not np.isfinite(log_weights).any():
            return Estimate(-np.inf, 0.0)
        estimate = log_mean(log_weights)
        if work > _MOST_WORK or (
            len(log_weights) >= _FEWEST_WEIGHTS and estimate.error < _WANTED_ERROR
        ):
            return estimate
