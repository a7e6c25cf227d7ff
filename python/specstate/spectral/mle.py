"""The method `mle-whittle`: the maximum of the Whittle likelihood, with standard errors."""

import numpy as np

from specstate.errors import require_choice, require_count
from specstate.numerics.newton import climb
from specstate.optimum import gaussian_outcome
from specstate.problem import Outcome, Problem
from specstate.spectral.compression import certified
from specstate.spectral.modes import find_modes
from specstate.spectral.posterior import WhittlePosterior, sample_mean_variance, with_level


def run(problem: Problem, *, starts: int | None = None, compress: bool = True) -> Outcome:
    """Climb from `starts` points and keep the best. The prior matters only in what it fixes."""
    require_choice("compress", compress, (True, False))
    count = None if starts is None else require_count("starts", starts, 1)
    full = WhittlePosterior.of(problem)
    best, *others = find_modes(full, use_prior=False, count=count)

    def polish(posterior: WhittlePosterior) -> Outcome:
        nonlocal best
        with np.errstate(all="ignore"):
            (best,) = climb(lambda x: posterior.derivatives(x, False), found.theta[None], 3, 1e-8)
        offsets = problem.rng(1).standard_normal((16, full.dim)) @ best.root.T
        return Outcome(np.vstack([best.theta, best.theta + np.clip(offsets, -1, 1)]))

    found = best
    certificate = certified(full, [found], compress, polish).diagnostics
    estimate = with_level(problem, best.theta, None)
    information = best.curvature
    if "mu" in problem.prior.free:
        information = np.pad(information, (1, 0))
        information[0, 0] = 1 / sample_mean_variance(problem, estimate)
    outcome = gaussian_outcome(problem, estimate, information)
    outcome.diagnostics |= {"loglik": best.value, "modes": 1 + len(others)} | certificate
    if not found.converged:
        outcome.warnings.append("The optimiser had not converged; try a model of lower order.")
    if others and best.value - others[0].value < 2 and not outcome.warnings:
        outcome.warnings.append(
            f"Another maximum lies within {best.value - others[0].value:.2g} log units of this "
            "one, so the standard errors understate the uncertainty; try a model of lower order."
        )
    return outcome
