"""The method `staged`, which estimates the model `portfolio`."""

import numpy as np

from specstate.data.store.record import Group, Variable
from specstate.latent.tracking.estimation import estimate
from specstate.latent.tracking.tracker import Tracker
from specstate.methods.problem import Outcome, Problem

LATEST = "latest"  # the group with what a fit prints of each series
_FEWEST_ROWS = 120  # without a word
_NOTE = (
    "These are estimates in three stages, with standard errors; forecasts take them as known. "
    "The correlations are shrunk towards those of {} principal component{}."
)


def run(problem: Problem) -> Outcome:
    model = problem.model
    theta, covariance, factors, converged = estimate(model, problem.prior, problem.y)
    free = problem.prior.positions
    draws = np.tile(theta, (problem.chains, problem.draws, 1))
    draws[..., free] = problem.rng(0).multivariate_normal(
        theta[free], covariance[np.ix_(free, free)], draws.shape[:2], check_valid="ignore"
    )
    note = _NOTE.format(factors, "s" * (factors > 1))
    diagnostics = {"factors": factors, "estimated_rows": len(problem.y), "notes": [note]}
    parameters = {name: float(x) for name, x in model.constrain(theta).items()}
    groups = latest(Tracker(problem.y, parameters, factors).catch_up())
    outcome = Outcome(draws, diagnostics, groups=groups, estimate=theta, covariance=covariance)
    if not converged:
        outcome.warn(
            "optimiser",
            "The search for the parameters had not converged; look for series that repeat others "
            "or have wild prices, and check the forecasts by a backtest.",
        )
    if len(problem.y) < _FEWEST_ROWS:
        outcome.warn(
            "data",
            f"There are only {len(problem.y)} returns, so the correlations are rough, and risk "
            f"does not allow for that; use at least {_FEWEST_ROWS}.",
        )
    return outcome


def latest(tracker: Tracker) -> dict[str, Group]:
    """For the next row: each series' sd, and its mean correlation with the others."""
    covariance = tracker.covariance()
    sds = np.sqrt(np.diag(covariance))
    alike = (np.sum(covariance / np.outer(sds, sds), axis=1) - 1) / (len(sds) - 1)
    columns = {"volatility": sds, "mean_correlation": alike}
    return {LATEST: {name: Variable(("series",), x) for name, x in columns.items()}}
