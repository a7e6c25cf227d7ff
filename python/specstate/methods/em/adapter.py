"""The method `em`."""

import numpy as np

from specstate.errors import require_choice, require_count, require_fraction
from specstate.methods.em import algorithm as em
from specstate.methods.optimum import gaussian_outcome
from specstate.methods.problem import Outcome, Problem
from specstate.methods.whittle import sample_mean_variance
from specstate.numerics.arrays import Array
from specstate.sampling.differences import by_differences

_DIFFERENCE = 1e-3  # in a coordinate with no units; the level's is a tenth of its standard error
_NEGLIGIBLE_RISE = 0.01


def run(
    problem: Problem,
    *,
    scheme: str = "pncp",
    posterior_mode: bool = False,
    tolerance: float = 1e-9,
    iterations: int = 100_000,
) -> Outcome:
    """The maximum of the likelihood, or of the posterior of the unconstrained coordinates."""
    require_choice("scheme", scheme, em.SCHEMES)
    require_choice("posterior_mode", posterior_mode, (True, False))
    prior = problem.prior
    data = em.scalar_observations(problem.y)
    path = em.maximise(
        data,
        em.starting_point(data, prior.expand(np.full(len(prior.free), np.nan))),
        prior.table(flat=not posterior_mode),
        scheme,
        require_fraction("tolerance", tolerance),
        require_count("iterations", iterations, 1),
    )

    def objective(free: Array) -> Array:
        value = em.log_likelihood(data, prior.expand(free))
        return value + prior.log_density(free) if posterior_mode else value

    steps = np.full(len(path.theta), _DIFFERENCE)
    steps[0] = np.sqrt(sample_mean_variance(problem, path.theta)) / 10
    derivatives = by_differences(objective, steps[prior.positions])
    _, _, hessian = derivatives(path.theta[None, prior.positions])
    outcome = gaussian_outcome(problem, path.theta, -hessian[0])
    loglik = em.log_likelihood(data, path.theta[None])[0]
    outcome.diagnostics |= {"loglik": loglik, "iterations": len(path.objective)}
    if not path.converged:
        outcome.warn(
            "optimiser", f"EM had not converged after {iterations} iterations; allow more."
        )
    elif (left := _remaining_gain(path.objective)) > _NEGLIGIBLE_RISE:
        outcome.warn(
            "optimiser",
            f"EM stopped while still climbing slowly, with at least {left:.2g} log units to go; "
            "a variance may be heading for zero. Lower tolerance, or use a Bayesian method.",
        )
    return outcome


def _remaining_gain(objective: Array) -> float:
    """The rises shrink geometrically at best, so that sum is a floor on what is left."""
    before, last = np.diff(objective[-3:]) if len(objective) > 2 else (0, 0)
    return last**2 / (before - last) if 0 < last < before else 0
