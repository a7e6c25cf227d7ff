"""The part of `exact` for factor stochastic volatility."""

import numpy as np

from specstate.data.store.record import state_groups
from specstate.latent.factor.judging import typical_share
from specstate.latent.factor.panel import Panel
from specstate.latent.factor.paths import Paths
from specstate.latent.factor.sampler import FactorDraws, sample
from specstate.methods.problem import Outcome, Problem
from specstate.methods.summaries import LEAST_ESS, LEVELS
from specstate.models.catalogue import MAX_FACTORS

_HIGHEST_R_HAT = 1.05  # of the worst among many quantities, over sixteen short chains
_IDLE = 0.5  # of a series' variance, times the root of the series over the days
_COMMON = 1.15  # times the largest eigenvalue that chance would give the residuals


def run(problem: Problem) -> Outcome:
    panel = Panel(problem.model, problem.prior, problem.y)
    drawn = sample(panel, problem.chains * problem.draws, problem.seed, problem.threads)
    shape = problem.chains, problem.draws, -1
    theta = panel.coordinates(drawn.draw.theta, drawn.draw.loadings).reshape(shape)
    last = panel.as_given(drawn.draw.last + panel.shifts).reshape(shape)
    bands = Paths(panel, drawn.paths, drawn.path_draws.loadings).bands()
    diagnostics = {"sampler": "factor", **drawn.diagnostics}
    diagnostics["shared_variance"] = np.quantile(typical_share(drawn.draw), LEVELS).round(3)
    outcome = Outcome(theta, diagnostics, groups=state_groups(bands, last))
    _judge_chains(outcome, drawn)
    _judge_factors(outcome, panel)
    return outcome


def _judge_chains(outcome: Outcome, drawn: FactorDraws) -> None:
    ess, r_hat = (drawn.diagnostics[f"covariance_{name}"] for name in ("ess", "r_hat"))
    if drawn.weights is not None:
        outcome.diagnostics["chain_weights"] = np.round(drawn.weights, 3)
        outcome.warn(
            "stuck",
            f"The chains stay in different modes (R-hat is {r_hat:.2f} for a variance or a "
            "correlation), so they were weighed by how well they predict. Forecasts and risk allow "
            "for all the modes, but the loadings mix them; another number of factors may have one.",
        )
    elif r_hat > _HIGHEST_R_HAT:
        outcome.symptoms.append(
            f"R-hat is {r_hat:.3f} for a variance or a correlation, above {_HIGHEST_R_HAT}, so the "
            "chains have not converged"
        )
    elif ess < LEAST_ESS:
        outcome.symptoms.append(
            f"The effective sample size (ESS) is {ess:.0f} for a variance or a correlation, under "
            f"{LEAST_ESS}, so it is imprecise"
        )


def _judge_factors(outcome: Outcome, panel: Panel) -> None:
    k = panel.factors
    kind = panel.model.name.partition("(")[0]
    share = outcome.diagnostics["weakest_factor"]
    if share < _IDLE * np.sqrt(panel.series / np.median(panel.counts)):
        remedy = f"use {kind}({k - 1})" if k > 1 else "fit each series by itself"
        outcome.warn(
            "model",
            "A factor is idle: it repeats the others, or moves one series alone, or explains no "
            f"more than chance would; {remedy}.",
        )
    elif outcome.diagnostics["residual_eigenvalue"] > _COMMON and k + 1 < min(
        panel.series, MAX_FACTORS + 1
    ):
        outcome.warn(
            "model",
            "The series' own shocks are still correlated, so the residuals want another factor; "
            f"try {kind}({k + 1}).",
        )
