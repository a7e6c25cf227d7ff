"""The method `hessian`: parameters and states proposed together, or else updated in blocks."""

import numpy as np

from specstate.errors import require_count
from specstate.methods.problem import Outcome, Problem
from specstate.numerics.weights import K_HAT_LIMIT, log_mean, smooth
from specstate.statespace.bands import Bands
from specstate.statespace.hessian.blocked import Blocked, sample_blocked
from specstate.statespace.hessian.joint import Joint, sample_jointly
from specstate.statespace.hessian.marginal import Marginal
from specstate.store.record import state_groups

_TRIAL_PATHS = 64
_NOISIEST = 1.1  # an sd of the log weights, given the parameters, beyond which chains stick
_LEAST_ACCEPTANCE = 0.25
_HEAVIEST = 0.01  # one proposal's share of all the weight


def run(problem: Problem, *, warmup: int = 200) -> Outcome:
    """`warmup` counts the steps that each chain discards if it has to fall back on blocks."""
    warmup = require_count("warmup", warmup, 0)
    marginal = Marginal(problem.model, problem.prior, problem.y, problem.threads)
    rng = problem.rng(0)
    peak = marginal.find_peak()
    guide = marginal.settle(marginal.point(peak.theta))
    with np.errstate(invalid="ignore"):
        trials = marginal.smoother.log_weights(_TRIAL_PATHS, rng)
        noise = float(np.nan_to_num(trials.std(), nan=np.inf))
    reason = f"its log weights have an sd of {noise:.2g}"
    if noise < _NOISIEST:
        bands = Bands(*guide)
        joint = sample_jointly(marginal, peak, bands, problem.chains, problem.draws, rng)
        if joint.acceptance > _LEAST_ACCEPTANCE:
            return _joint_outcome(joint, bands, noise)
        reason = f"only {joint.acceptance:.0%} of its proposals were accepted"
    bands = Bands(*guide)
    rngs = problem.chain_rngs(1)
    blocked = sample_blocked(marginal, peak, bands, noise, warmup, problem.draws, rngs)
    return _blocked_outcome(blocked, bands, noise, reason)


def _joint_outcome(joint: Joint, bands: Bands, noise: float) -> Outcome:
    evidence = log_mean(joint.log_weights)
    k_hat = smooth(joint.log_weights).k_hat
    diagnostics = {
        "sampler": "independent",
        "acceptance": joint.acceptance,
        "log_marginal_likelihood": evidence.value,
        "log_marginal_likelihood_se": evidence.error,
        "k_hat": k_hat,
        "log_weight_sd": noise,
    }
    outcome = Outcome(joint.theta, diagnostics, groups=state_groups(bands.summaries(), joint.last))
    heaviest = np.exp(joint.log_weights.max() - evidence.value) / len(joint.log_weights)
    if k_hat > K_HAT_LIMIT and heaviest > _HEAVIEST:
        outcome.symptoms.append(
            f"A few proposals carry much of the weight (k-hat {k_hat:.2f}), so a tail of the "
            "posterior and the marginal likelihood are poorly estimated"
        )
    return outcome


def _blocked_outcome(blocked: Blocked, bands: Bands, noise: float, reason: str) -> Outcome:
    diagnostics = {
        "sampler": "blocked",
        "acceptance": np.diff(blocked.theta, axis=1).any(axis=2).mean(),
        "block_length": blocked.block_length,
        "log_weight_sd": noise,
    }
    warning = (
        f"The joint proposal does not suit this series ({reason}), so the states were updated in "
        "blocks. The draws are still exact, but correlated, and give no marginal likelihood."
    )
    groups = state_groups(bands.summaries(), blocked.last)
    return Outcome(blocked.theta, diagnostics, [warning], groups)
