"""The method `mcmc-exact`: a random walk on the exact Gaussian posterior of ARMA and VARMA."""

from specstate.errors import require_count
from specstate.gaussian.levels import LevelPrior
from specstate.gaussian.stationary import CentredSeries, StationaryLikelihood
from specstate.methods.problem import Outcome, Problem
from specstate.methods.summaries import walk_outcome
from specstate.methods.whittle import whittle_posterior
from specstate.numerics.arrays import Array
from specstate.sampling.metropolis import random_walk
from specstate.sampling.newton import step_root
from specstate.spectral.modes import find_modes


def run(problem: Problem, *, warmup: int = 1000) -> Outcome:
    """It starts at the Whittle posterior's mode, and takes its scale from there."""
    warmup = require_count("warmup", warmup, 0)
    model = problem.model
    prior = problem.prior
    mode = find_modes(whittle_posterior(problem))[0]
    levels = LevelPrior.fixed(prior.expand(mode.theta)[: model.series])
    likelihood = StationaryLikelihood(model, CentredSeries(problem.y), levels, problem.threads)

    def log_density(theta: Array) -> Array:
        dynamics = prior.expand(theta)[:, model.series :]
        return likelihood(dynamics).log_likelihood + prior.log_density(theta)

    length = warmup + problem.draws
    walked = random_walk(log_density, mode.theta, step_root(mode), length, problem.chain_rngs(0))
    outcome = walk_outcome(walked[:, warmup:], "try a model of lower order")
    outcome.theta = prior.expand(outcome.theta)
    return outcome
