"""The method `hessian`: a certified surrogate, or joint proposals, or else updates in blocks."""

import math

import numpy as np

from specstate.errors import Caveat, require_count
from specstate.gaussian.bands import Bands
from specstate.hessian.blocked import Blocked, Plan, sample_blocked
from specstate.hessian.certified import Certified, sample_certified
from specstate.hessian.joint import Joint, fit_proposal, heavy_tailed, sample_jointly
from specstate.hessian.marginal import Marginal
from specstate.hessian.posterior_mode import find_modes, with_funnels
from specstate.methods.problem import Outcome, Problem
from specstate.methods.summaries import warn_of_missed_modes
from specstate.numerics.arrays import Array
from specstate.sampling.weights import Estimate, log_mean, normalise, smooth
from specstate.store.record import state_groups

_TRIAL_PATHS = 64
_FEWEST_FOR_SURROGATE = 1000  # values; with fewer, a path for each draw costs little more
_NOISIEST = 0.8  # an sd of the log weights, given the parameters, beyond which blocks do better
_LOWEST = 3  # interquartile ranges below the lower quartile
_LEAST_ACCEPTANCE = 0.25
_ATTEMPTS = 5
_LEAST_EFFICIENCY = 0.5
_SUSPECT = 6  # times the mean weight
_FEWEST_TO_LEARN = 500  # proposals


def run(problem: Problem, *, warmup: int = 200) -> Outcome:
    """`warmup` counts the steps that each chain discards if it has to fall back on blocks."""
    warmup = require_count("warmup", warmup, 0)
    marginal = Marginal(problem.model, problem.y, problem.threads, problem.design)
    rng = problem.rng(0)
    coordinates, modes = with_funnels(marginal, *find_modes(marginal, problem.prior))
    theta, log_prior = coordinates(modes[0].theta[None])
    reference = marginal.settle(theta[0])
    # The search had an earlier reference, from which a very long series' height is too low.
    height = max(modes[0].value, (marginal.approximate(theta) + log_prior)[0])
    mode = modes[0] = modes[0]._replace(value=height)
    noise = _spread(marginal.smoother.log_weights(_TRIAL_PATHS, rng, defence=0))
    proposal = fit_proposal(marginal, coordinates, modes, rng)
    sizes = problem.chains, problem.draws
    if len(modes) == 1 and len(problem.y) >= _FEWEST_FOR_SURROGATE:
        bands = Bands(*reference)
        certified = sample_certified(marginal, coordinates, mode, proposal, bands, *sizes, rng)
        if certified:
            outcome = _weighted_outcome(certified, "surrogate", certified.evidence, bands, noise)
            outcome.diagnostics["certified_error"] = certified.error
            return outcome
    plan = Plan.for_noise(noise, len(problem.y))
    reason = f"its log weights have an sd of {noise:.2g}"
    if noise < _NOISIEST:
        for attempt in range(1, _ATTEMPTS + 1):
            bands = Bands(*reference)
            joint = sample_jointly(marginal, coordinates, proposal, bands, *sizes, rng)
            uneven = _uneven(joint.log_weights, noise)
            # Gaussian noise has exact paths, so even a rather heavy weight hints at a tail.
            probe = problem.model.law.gaussian and not uneven and attempt < _ATTEMPTS - 1
            probe = probe and heavy_tailed(joint.log_weights, _SUSPECT / len(joint.x))
            if attempt == _ATTEMPTS or len(joint.x) <= _FEWEST_TO_LEARN or not (uneven or probe):
                break
            proposal = fit_proposal(marginal, coordinates, modes, rng, joint, probe)
        if joint.acceptance > _LEAST_ACCEPTANCE:
            return _joint_outcome(joint, bands, noise)
        reason = f"only {joint.acceptance:.0%} of its proposals were accepted"
        plan = plan._replace(batches=0)
    offers = proposal if plan.batches else None
    bands = Bands(*reference)
    sizes = (warmup, problem.draws)
    rngs = problem.chain_rngs(1)
    blocked = sample_blocked(marginal, coordinates, mode, offers, bands, plan, *sizes, rngs)
    outcome = _blocked_outcome(blocked, plan, bands, noise, reason)
    warn_of_missed_modes(
        outcome, modes, blocked.x, "use a shorter stretch, or a firmer prior on phi"
    )
    return outcome


def _uneven(log_weights: Array, noise: float) -> bool:
    """Whether the weights are far less even than the paths' own noise would leave them."""
    weights = normalise(log_weights)
    efficiency = 1 / np.sum(weights**2) / len(weights)
    return efficiency < _LEAST_EFFICIENCY * np.exp(-(noise**2)) or heavy_tailed(log_weights)


def _spread(log_weights: Array) -> float:
    """Their sd. A few very low weights cost little, so they count as only fairly low."""
    with np.errstate(invalid="ignore"):
        low, high = np.quantile(log_weights, [0.25, 0.75])
        raised = np.maximum(log_weights, low - _LOWEST * (high - low))
        return float(np.nan_to_num(raised.std(), nan=np.inf))


def _weighted_outcome(
    drawn: Certified | Joint, sampler: str, evidence: Estimate, bands: Bands, noise: float
) -> Outcome:
    diagnostics = {
        "sampler": sampler,
        "acceptance": drawn.acceptance,
        "log_marginal_likelihood": evidence.value,
        "log_marginal_likelihood_se": evidence.error,
        "k_hat": smooth(drawn.log_weights).k_hat,
        "log_weight_sd": noise,
    }
    return Outcome(drawn.theta, diagnostics, groups=state_groups(bands.summaries(), drawn.last))


def _joint_outcome(joint: Joint, bands: Bands, noise: float) -> Outcome:
    mass = log_mean(joint.log_weights)
    evidence = Estimate(mass.value, math.hypot(mass.error, joint.error))
    outcome = _weighted_outcome(joint, "independent", evidence, bands, noise)
    if heavy_tailed(joint.log_weights):
        outcome.symptoms.append(
            f"A few proposals carry much of the weight (k-hat {outcome.diagnostics['k_hat']:.2f}), "
            "so a tail of the posterior and the marginal likelihood are poorly estimated"
        )
    return outcome


def _blocked_outcome(
    blocked: Blocked, plan: Plan, bands: Bands, noise: float, reason: str
) -> Outcome:
    diagnostics = {
        "sampler": "blocked",
        "acceptance": np.diff(blocked.theta, axis=1).any(axis=2).mean(),
        "block_length": plan.block_length,
        "log_weight_sd": noise,
    }
    warning = (
        f"The joint proposal does not suit this series ({reason}), so the states were updated in "
        "blocks. The draws are still exact, but correlated, and give no marginal likelihood."
    )
    groups = state_groups(bands.summaries(), blocked.last)
    return Outcome(
        blocked.theta, diagnostics, [] if plan.batches else [Caveat("mixing", warning)], groups
    )
