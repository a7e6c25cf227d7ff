"""The method `hessian`: parameters and states proposed together, and accepted together."""

from functools import partial

import numpy as np

from specstate.arrays import Array
from specstate.errors import require_count
from specstate.numerics.importance import adapt_proposal
from specstate.numerics.mixture import student
from specstate.numerics.newton import Peak
from specstate.numerics.weights import K_HAT_LIMIT, smooth
from specstate.problem import Outcome, Problem
from specstate.statespace.bands import PATHS, Bands
from specstate.statespace.blocked import run_blocked
from specstate.statespace.hessian import independence_chain, log_mean
from specstate.statespace.marginal import Marginal

_NOISIEST = 1.1  # an sd of the log weights, given the parameters, beyond which chains stick
_LEAST_ACCEPTANCE = 0.25


def run(problem: Problem, *, warmup: int = 200) -> Outcome:
    """`warmup` counts the steps that each chain discards if it has to fall back on blocks."""
    warmup = require_count("warmup", warmup, 0)
    marginal, rng = Marginal(problem), problem.rng(0)
    peak = marginal.find_peak()
    theta = marginal.coordinates(peak.theta[None])[0][0]
    guide = marginal.settle(theta)
    with np.errstate(invalid="ignore"):
        noise = float(np.nan_to_num(marginal.smoother.log_weights(64, rng).std(), nan=np.inf))
    reason = f"its log weights have an sd of {noise:.2g}"
    if noise < _NOISIEST:
        outcome = _independent(marginal, peak, Bands(problem, theta, guide), rng)
        if outcome.diagnostics["acceptance"] > _LEAST_ACCEPTANCE:
            outcome.diagnostics["log_weight_sd"] = noise
            return outcome
        reason = f"only {outcome.diagnostics['acceptance']:.0%} of its proposals were accepted"
    outcome = run_blocked(marginal, peak, Bands(problem, theta, guide), noise, warmup)
    outcome.diagnostics["log_weight_sd"] = noise
    outcome.warnings.append(
        f"The joint proposal does not suit this series ({reason}), so the states were updated in "
        "blocks. The draws are still exact, but correlated, and give no marginal likelihood."
    )
    return outcome


def _independent(marginal: Marginal, peak: Peak, bands: Bands, rng: np.random.Generator) -> Outcome:
    problem = marginal.problem
    proposal = adapt_proposal(
        partial(marginal.log_density, rng=rng),
        student(peak.theta, peak.root),
        student(peak.theta, 4 * peak.root),
        rng,
        size=200 * len(peak.theta),
        rounds=3,
    )
    lead = 32  # proposals that each chain passes through before its first kept draw
    x = proposal.draw(rng, problem.chains * (lead + problem.draws))
    with np.errstate(all="ignore"):
        theta, log_weights = marginal.coordinates(x)
    log_weights = np.nan_to_num(log_weights - proposal.log_density(x), nan=-np.inf, neginf=-np.inf)
    last: Array = np.empty(len(x))
    for rows, values, paths in marginal.waves(theta, rng, 2 * PATHS):
        log_weights[rows] += values
        last[rows] = paths[-1]
        if rows.start < 2 * PATHS:
            bands.add(paths, log_weights[rows])
    offsets = np.arange(len(x)).reshape(problem.chains, -1)
    held = np.array([own[independence_chain(log_weights[own], rng)] for own in offsets])[:, lead:]
    evidence, k_hat = log_mean(log_weights), smooth(log_weights).k_hat
    outcome = Outcome(
        theta[held],
        {
            "sampler": "independent",
            "acceptance": np.mean(held == offsets[:, lead:]),
            "log_marginal_likelihood": evidence.value,
            "log_marginal_likelihood_se": evidence.error,
            "k_hat": k_hat,
        },
        groups=bands.groups(last[held]),
    )
    if k_hat > K_HAT_LIMIT and log_weights.max() > evidence.value + np.log(0.01 * len(x)):
        outcome.warnings.append(
            f"A few proposals carry much of the weight (k-hat {k_hat:.2f}), so a tail of the "
            "posterior and the marginal likelihood are poorly estimated; raise draws."
        )
    return outcome
