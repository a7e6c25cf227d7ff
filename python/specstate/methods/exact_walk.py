"""The method `mcmc-exact`: a random walk on the exact Gaussian posterior of ARMA and VARMA."""

import numpy as np

from specstate.errors import require_count
from specstate.gaussian import kalman
from specstate.methods.problem import Outcome, Problem
from specstate.methods.summaries import walk_outcome
from specstate.methods.whittle import whittle_posterior
from specstate.models.process import arma_matrices
from specstate.numerics.arrays import Array
from specstate.sampling.metropolis import random_walk
from specstate.sampling.newton import step_root
from specstate.spectral.modes import find_modes

_FEWEST_FOR_THREADS = 20_000  # values; for fewer, Python's share of a step dominates


def run(problem: Problem, *, warmup: int = 1000) -> Outcome:
    """It starts at the Whittle posterior's mode, and takes its scale from there."""
    warmup = require_count("warmup", warmup, 0)
    model = problem.model
    prior = problem.prior
    mode = find_modes(whittle_posterior(problem))[0]
    levels = prior.expand(mode.theta)[: model.series]
    y = np.ascontiguousarray(problem.y.reshape(len(problem.y), -1) - levels)

    def log_density(theta: Array) -> float:
        with np.errstate(all="ignore"):
            matrices = arma_matrices(model.family, prior.expand(theta)[model.series :])
            filtered = kalman.run_filter(kalman.system(*matrices), y)
        return filtered.log_likelihood + float(prior.log_density(theta))

    threads = problem.threads if y.size > _FEWEST_FOR_THREADS else 1
    length = warmup + problem.draws
    rngs = problem.chain_rngs(0)
    walked = random_walk(log_density, mode.theta, step_root(mode), length, rngs, threads)
    outcome = walk_outcome(walked[:, warmup:], "try a model of lower order")
    outcome.theta = prior.expand(outcome.theta)
    return outcome
