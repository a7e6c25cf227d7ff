"""The method `mle-whittle`: the maximum of the Whittle likelihood, with standard errors."""

from functools import partial
from typing import NamedTuple

import numpy as np

from specstate.errors import require_choice, require_count
from specstate.methods.optimum import gaussian_outcome
from specstate.methods.problem import Outcome, Problem
from specstate.methods.whittle import sample_mean_variance, whittle_posterior, with_level
from specstate.numerics.arrays import Array
from specstate.sampling.newton import Mode, maximise
from specstate.spectral.compression import certified
from specstate.spectral.modes import find_modes
from specstate.spectral.posterior import WhittlePosterior

_LAST_STEPS = 3  # of Newton's method, from a maximum that is already close
_LAST_TOLERANCE = 1e-8
_NEIGHBOURS = 16  # points around the maximum, at which compression is checked
_CLOSE_RIVAL = 2  # log units


class _Polished(NamedTuple):
    mode: Mode
    theta: Array


def _polish(start: Mode, normals: Array, posterior: WhittlePosterior) -> _Polished:
    objective = partial(posterior.derivatives, use_prior=False)
    with np.errstate(all="ignore"):
        (mode,) = maximise(objective, start.theta[None], _LAST_STEPS, _LAST_TOLERANCE)
    offsets = np.clip(normals @ mode.root.T, -1, 1)
    return _Polished(mode, np.vstack([mode.theta, mode.theta + offsets]))


def run(problem: Problem, *, starts: int | None = None, compress: bool = True) -> Outcome:
    """Maximise from `starts` points and keep the best. The prior matters only in what it fixes."""
    require_choice("compress", compress, (True, False))
    count = None if starts is None else require_count("starts", starts, 1)
    full = whittle_posterior(problem)
    found, *others = find_modes(full, use_prior=False, count=count)
    normals = problem.rng(1).standard_normal((_NEIGHBOURS, full.dim))
    (best, _), certificate = certified(full, [found], compress, partial(_polish, found, normals))
    estimate = with_level(problem, best.theta, None)
    information = best.curvature
    if "mu" in problem.prior.free:
        information = np.pad(information, (1, 0))
        information[0, 0] = 1 / sample_mean_variance(problem, estimate)
    outcome = gaussian_outcome(problem, estimate, information)
    outcome.diagnostics |= {"loglik": best.value, "modes": 1 + len(others)} | certificate._asdict()
    if not found.converged:
        outcome.warn("optimiser", "The optimiser had not converged; try a model of lower order.")
    if others and best.value - others[0].value < _CLOSE_RIVAL and not outcome.warnings:
        outcome.warn(
            "optimiser",
            f"Another maximum lies within {best.value - others[0].value:.2g} log units of this "
            "one, so the standard errors understate the uncertainty; try a model of lower order.",
        )
    return outcome
