"""The method `hessian`: a certified surrogate, or joint proposals, or else Markov chains."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from specstate.data.store.record import Variable, state_groups
from specstate.errors import FitError, require_count
from specstate.latent.bands import Bands
from specstate.latent.hessian.blocked import Plan, sample_blocked
from specstate.latent.hessian.certified import CertifiedDraws, sample_certified
from specstate.latent.hessian.coordinates import Coordinates
from specstate.latent.hessian.joint import Joint, fit_proposal, heavy_tailed, sample_jointly
from specstate.latent.hessian.marginal import Marginal
from specstate.latent.hessian.posterior_mode import find_modes, vanishing_tails, with_funnels
from specstate.methods.problem import Outcome, Problem
from specstate.methods.summaries import warn_of_missed_modes
from specstate.models.parts import LEVEL
from specstate.models.priors import Prior
from specstate.models.processes.autoregression import UnitRoot
from specstate.numerics.arrays import Array
from specstate.sampling.newton import Mode
from specstate.sampling.proposal import Surrogate
from specstate.sampling.weights import Estimate, log_mean, normalise, smooth

_TRIAL_PATHS = 64
_FEWEST_FOR_SURROGATE = 1000  # values; with fewer, a path for each draw costs little more
_NOISIEST = 0.8  # an sd of the log weights, given the parameters, beyond which chains do better
_LOWEST = 3  # interquartile ranges below the lower quartile
_LEAST_ACCEPTANCE = 0.25
_ATTEMPTS = 5
_LEAST_EFFICIENCY = 0.5
_SUSPECT = 6  # times the mean weight
_FEWEST_TO_LEARN = 500  # proposals


class _Start(NamedTuple):
    """What HESSIAN's samplers share. `reference` has the modal path and its rough variances.

    `noise` is the sd of a whole path's log weight, at the best of the parameters' `modes`.
    """

    marginal: Marginal
    coordinates: Coordinates
    modes: list[Mode]
    reference: tuple[Array, Array]
    noise: float
    proposal: Surrogate


def run(problem: Problem, *, warmup: int = 200) -> Outcome:
    """`warmup` counts the steps that each chain discards if a long series falls back on blocks."""
    warmup = require_count("warmup", warmup, 0)
    rng = problem.rng(0)
    start = _start(problem, rng)
    outcome = _independently(problem, start, rng)
    if not outcome and start.noise >= _NOISIEST:
        outcome = _in_blocks(problem, start, warmup)
    if not outcome:
        from specstate.methods import transport  # which most fits need not wait for

        outcome = transport.run(problem, collapse=False)
    outcome.diagnostics["log_weight_sd"] = start.noise
    return outcome


def of_level(problem: Problem) -> Outcome | None:
    """A random walk, as an AR(1) whose phi is one. None if independent proposals will not do."""
    model = replace(problem.model, process=UnitRoot(), state=None)
    second = problem.design.second if problem.design else None
    offset = problem.design.offset if problem.design else np.zeros(1)
    level = np.nanmean(model.linearise(problem.y, second) - offset)
    given = problem.prior.entries | {"mu": float(level), "phi": 0.0}
    inner = replace(problem, model=model, prior=Prior({name: given[name] for name in model.links}))
    rng = problem.rng(0)
    try:
        outcome = _independently(inner, _start(inner, rng), rng)
    except FitError:
        return None
    if not outcome or outcome.symptoms:
        return None
    outcome.theta = np.delete(outcome.theta, list(model.links).index("phi"), axis=-1)
    outcome.theta[..., 0] = 0  # the state itself holds the level
    bands = outcome.groups["states"]
    for name, (dims, values) in list(bands.items()):
        bands[f"{LEVEL}_{name}"] = Variable(dims, values if name == "sd" else values - offset)
    return outcome


def _independently(problem: Problem, start: _Start, rng: np.random.Generator) -> Outcome | None:
    outcome = _by_surrogate(problem, start, rng)
    return outcome or (_jointly(problem, start, rng) if start.noise < _NOISIEST else None)


def _start(problem: Problem, rng: np.random.Generator) -> _Start:
    marginal = Marginal(problem.model, problem.y, problem.threads, problem.design)
    coordinates, modes = with_funnels(marginal, *find_modes(marginal, problem.prior))
    theta, log_prior = coordinates(modes[0].theta[None])
    reference = marginal.settle(theta[0])
    # The search had an earlier reference, from which a very long series' height is too low.
    height = max(modes[0].value, (marginal.approximate(theta) + log_prior)[0])
    modes[0] = modes[0]._replace(value=height)
    noise = _spread(marginal.smoother.log_weights(_TRIAL_PATHS, rng, defence=0))
    modes += vanishing_tails(marginal, coordinates, modes[0])
    proposal = fit_proposal(marginal, coordinates, modes, rng)
    return _Start(marginal, coordinates, modes, reference, noise, proposal)


def _by_surrogate(problem: Problem, start: _Start, rng: np.random.Generator) -> Outcome | None:
    """None unless there is one mode, the series is long enough to gain, and the error is small."""
    marginal, coordinates, modes, reference, _, proposal = start
    if len(modes) > 1 or len(problem.y) < _FEWEST_FOR_SURROGATE:
        return None
    bands = Bands(*reference)
    sizes = problem.chains, problem.draws
    certified = sample_certified(marginal, coordinates, modes[0], proposal, bands, *sizes, rng)
    if not certified:
        return None
    outcome = _weighted_outcome(certified, "surrogate", certified.evidence, bands)
    outcome.diagnostics["certified_error"] = certified.error
    return outcome


def _jointly(problem: Problem, start: _Start, rng: np.random.Generator) -> Outcome | None:
    """The proposal learns from uneven weights. None if too few are accepted even so."""
    marginal, coordinates, modes, reference, noise, proposal = start
    sizes = problem.chains, problem.draws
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
    return _joint_outcome(joint, bands) if joint.acceptance > _LEAST_ACCEPTANCE else None


def _in_blocks(problem: Problem, start: _Start, warmup: int) -> Outcome | None:
    """None if the weights are uneven since the state is noisy, and not since the series is long."""
    marginal, coordinates, modes, reference, noise, proposal = start
    plan = Plan.for_noise(noise, len(problem.y))
    if not plan.batches:
        return None
    bands = Bands(*reference)
    sizes = warmup, problem.draws
    rngs = problem.chain_rngs(1)
    blocked = sample_blocked(marginal, coordinates, modes[0], proposal, bands, plan, *sizes, rngs)
    diagnostics = {
        "sampler": "blocked",
        "acceptance": np.diff(blocked.theta, axis=1).any(axis=2).mean(),
        "block_length": plan.block_length,
    }
    groups = state_groups(bands.summaries(), blocked.last)
    outcome = Outcome(blocked.theta, diagnostics, groups=groups)
    remedy = "use a shorter stretch, or a firmer prior on phi"
    warn_of_missed_modes(outcome, modes, blocked.x, remedy)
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
    drawn: CertifiedDraws | Joint, sampler: str, evidence: Estimate, bands: Bands
) -> Outcome:
    diagnostics = {
        "sampler": sampler,
        "acceptance": drawn.acceptance,
        "log_marginal_likelihood": evidence.value,
        "log_marginal_likelihood_se": evidence.error,
        "k_hat": smooth(drawn.log_weights).k_hat,
    }
    return Outcome(drawn.theta, diagnostics, groups=state_groups(bands.summaries(), drawn.last))


def _joint_outcome(joint: Joint, bands: Bands) -> Outcome:
    mass = log_mean(joint.log_weights)
    evidence = Estimate(mass.value, math.hypot(mass.error, joint.error))
    outcome = _weighted_outcome(joint, "independent", evidence, bands)
    if heavy_tailed(joint.log_weights):
        outcome.symptoms.append(
            f"A few proposals carry much of the weight (k-hat {outcome.diagnostics['k_hat']:.2f}), "
            "so a tail of the posterior and the marginal likelihood are poorly estimated"
        )
    return outcome
