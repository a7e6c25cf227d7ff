"""The method `mcmc-exact`: a random walk on the exact Gaussian posterior of ARMA and VARMA."""

from functools import partial

import numpy as np

from specstate.arrays import Array
from specstate.errors import require_count
from specstate.models.process import arma_matrices
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all
from specstate.problem import Outcome, Problem
from specstate.spectral.mcmc import step_root, walk_outcome
from specstate.spectral.modes import find_modes
from specstate.spectral.posterior import WhittlePosterior
from specstate.statespace import kalman

_PIECE = 50


def run(problem: Problem, *, warmup: int = 1000) -> Outcome:
    """It starts at the Whittle posterior's mode, and takes its scale from there."""
    model, prior, warmup = problem.model, problem.prior, require_count("warmup", warmup, 0)
    peak = find_modes(WhittlePosterior.of(problem))[0]
    y = problem.y.reshape(len(problem.y), -1) - prior.expand(peak.theta)[: model.series]
    y, root = np.ascontiguousarray(y), step_root(peak)

    def log_density(theta: Array) -> float:
        with np.errstate(all="ignore"):
            matrices = arma_matrices(model.family, prior.expand(theta)[model.series :])
            filtered = kalman.run_filter(kalman.system(*matrices), y)
        return filtered.log_likelihood + float(prior.log_density(theta))

    rngs = [problem.rng(0, i) for i in range(problem.chains)]
    states = [(peak.theta, log_density(peak.theta))] * problem.chains
    out = np.empty((problem.chains, warmup + problem.draws, len(peak.theta)))

    def advance(first: int, i: int) -> None:
        for row in out[i, first : first + _PIECE]:
            proposal = states[i][0] + root @ rngs[i].standard_normal(len(root))
            if (value := log_density(proposal)) + rngs[i].exponential() > states[i][1]:
                states[i] = proposal, value
            row[:] = states[i][0]

    threads = problem.threads if y.size > 20_000 else 1  # below that, Python's share dominates
    for first in progress(range(0, out.shape[1], _PIECE), "Sampling"):
        run_all(partial(advance, first), range(problem.chains), threads)
    outcome = walk_outcome(out[:, warmup:], "try a model of lower order")
    outcome.theta = prior.expand(outcome.theta)
    return outcome
