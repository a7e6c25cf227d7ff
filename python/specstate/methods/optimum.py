"""The outcome of an optimiser: an estimate with the Gaussian that its curvature implies."""

import numpy as np

from specstate.methods.problem import Outcome, Problem
from specstate.numerics.arrays import Array
from specstate.sampling.newton import covariance_root

_WIDEST = 10.0  # a standard error this large on a log or atanh scale means a flat likelihood


def gaussian_outcome(problem: Problem, estimate: Array, information: Array) -> Outcome:
    """`estimate` holds all coordinates, and `information` is over the free ones."""
    prior = problem.prior
    # Only a level has units, and in them no width is too large.
    units = np.array([abs(information[0, 0]) ** -0.5 if name == "mu" else 1 for name in prior.free])
    scaled = information * np.outer(units, units)
    root = np.zeros((len(estimate), len(units)))
    root[prior.positions] = units[:, None] * covariance_root(scaled, _WIDEST)
    normals = problem.rng(0).standard_normal((problem.chains, problem.draws, len(units)))
    outcome = Outcome(estimate + normals @ root.T, estimate=estimate, covariance=root @ root.T)
    curvatures, axes = np.linalg.eigh(scaled)
    if curvatures[0] < _WIDEST**-2:
        outcome.warn(
            "optimiser",
            f"The likelihood is flat in {list(prior.free)[np.argmax(np.abs(axes[:, 0]))]} or peaks "
            "at the edge of its range, so the standard errors do not hold; use a simpler model or "
            "a Bayesian method.",
        )
    return outcome
