"""What the Whittle methods share: a problem's posterior, and the level that goes with its draws."""

import numpy as np

from specstate.errors import InputError
from specstate.methods.problem import Problem
from specstate.models.densities import Density
from specstate.models.processes.autoregression import variance_of_mean
from specstate.numerics.arrays import Array
from specstate.spectral.periodogram import periodogram
from specstate.spectral.posterior import WhittlePosterior


def whittle_posterior(problem: Problem) -> WhittlePosterior:
    """In the free coordinates that shape the spectrum."""
    prior = problem.prior.select(problem.model.dynamics)
    if not prior.free:
        raise InputError(f"A Whittle method needs one of {', '.join(prior.entries)} to be free.")
    table = periodogram(problem.filled)
    return WhittlePosterior(problem.model.family, prior, table, problem.threads, problem.device)


def sample_mean_variance(problem: Problem, theta: Array) -> Array:
    """The variance of the linearised series' mean, at all coordinates of a latent AR(1)."""
    values = problem.model.constrain(theta)
    noise = problem.model.law.variance(values)
    return variance_of_mean(values["phi"], values["sigma"], noise, len(problem.y))


def with_level(problem: Problem, dynamics: Array, rng: np.random.Generator | None) -> Array:
    """All coordinates, from the free ones that shape the spectrum.

    The Whittle likelihood leaves out frequency zero, which is the sample mean. A level that is not
    fixed is drawn given that mean; without a generator it is the mean itself.
    """
    prior = problem.prior
    level = problem.prior.entries.get("mu")
    if not isinstance(level, Density):
        return prior.expand(dynamics)
    theta = prior.expand(np.insert(dynamics, 0, np.nanmean(problem.z), axis=-1))
    if rng is not None:
        variance = sample_mean_variance(problem, theta)
        gain = 1 / (1 + variance / level.b**2)
        spread = np.sqrt(gain * variance)
        theta[..., 0] = rng.normal(gain * theta[..., 0] + (1 - gain) * level.a, spread)
    return theta
