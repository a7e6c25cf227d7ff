"""How far a Whittle fit of a Gaussian model lies from the exact answer."""

from collections.abc import Mapping

import numpy as np

from specstate.gaussian.levels import level_prior
from specstate.gaussian.stationary import CentredSeries, excess_over_whittle
from specstate.methods.problem import Outcome, Problem
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly
from specstate.sampling.polynomials import Polynomial

FURTHEST = 0.5  # in posterior sds
_SPARE_POINTS = 24
_POINTS_A_DIMENSION = 2
_MOST_DRAWS = 4000


def add_distance(problem: Problem, outcome: Outcome, draws: Mapping[str, Array]) -> None:
    """Record it as `whittle_distance`, and warn if it is large. `draws` are on the natural scale.

    To first order, the exact likelihood moves a mean by its covariance with the two likelihoods'
    difference. That is found at a few draws, and carried to the rest along a plane.
    """
    model = problem.model
    theta = outcome.theta.reshape(-1, len(model.links))[:, model.series :]
    rows = spread_evenly(len(theta), min(len(theta), _MOST_DRAWS))
    free = problem.prior.select(model.dynamics).positions
    points = np.unique(theta[rows], axis=0)
    count = _POINTS_A_DIMENSION * len(free) + _SPARE_POINTS
    points = points[spread_evenly(len(points), min(len(points), count))]
    levels = level_prior(_as_exact_has_it(problem), model.levels, problem.y)
    excess = excess_over_whittle(model, CentredSeries(problem.filled), levels, points)
    usable = np.isfinite(excess)
    if usable.sum() < len(free) + 2:  # too few distinct draws to tell, as other warnings will say
        outcome.diagnostics["whittle_distance"] = None
        return
    tilt = Polynomial(points[usable][:, free], excess[usable], 1)(theta[rows][:, free])
    shifts = {
        name: abs(np.mean((tilt - tilt.mean()) * x.ravel()[rows])) / (x.std() + 1e-300)
        for name, x in draws.items()
        if name not in model.levels
    }
    worst = max(shifts, key=shifts.__getitem__)
    outcome.diagnostics["whittle_distance"] = shifts[worst]
    if shifts[worst] > FURTHEST:
        outcome.warn(
            "whittle",
            f"The Whittle likelihood is a poor approximation here: the exact one moves {worst} by "
            f"roughly {shifts[worst]:.2g} of these sds; use method='exact'.",
        )


def _as_exact_has_it(problem: Problem) -> Prior:
    """The prior, with the ARMA family's plugged-in levels integrated out."""
    model = problem.model
    means = np.atleast_1d(np.nanmean(problem.y, axis=0))
    entries = problem.prior.entries
    fixed = {name: value for name, value in entries.items() if name not in problem.prior.free}
    plugged = [name for name, mean in zip(model.levels, means) if fixed.get(name) == mean]
    return Prior(entries, frozenset(plugged if model.noiseless else ()))
