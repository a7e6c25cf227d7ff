"""The method `mle-whittle`: the maximum of the Whittle likelihood, with standard errors."""

import numpy as np

from specstate.errors import require_count
from specstate.optimum import gaussian_outcome
from specstate.problem import Outcome, Problem
from specstate.spectral.modes import find_modes
from specstate.spectral.posterior import WhittlePosterior, sample_mean_variance, with_level


def run(problem: Problem, *, starts: int | None = None) -> Outcome:
    """Climb from `starts` points and keep the best. The prior matters only in what it fixes."""
    count = None if starts is None else require_count("starts", starts, 1)
    best, *others = find_modes(WhittlePosterior.of(problem), use_prior=False, count=count)
    estimate = with_level(problem, best.theta, None)
    information = best.curvature
    if "mu" in problem.prior.free:
        information = np.pad(information, (1, 0))
        information[0, 0] = 1 / sample_mean_variance(problem, estimate)
    outcome = gaussian_outcome(problem, estimate, information)
    outcome.diagnostics |= {"loglik": best.value, "modes": 1 + len(others)}
    if not best.converged:
        outcome.warnings.append("The optimiser had not converged; try a model of lower order.")
    if others and best.value - others[0].value < 2 and not outcome.warnings:
        outcome.warnings.append(
            f"Another maximum lies within {best.value - others[0].value:.2g} log units of this "
            "one, so the standard errors understate the uncertainty; try a model of lower order."
        )
    return outcome
