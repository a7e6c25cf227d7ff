"""The sampler of any state under any law: a part of `exact`, and `hessian`'s last resort."""

from specstate.data.store.record import state_groups
from specstate.latent.transport import collapsed
from specstate.latent.transport.diffuse import profile_likelihood
from specstate.latent.transport.modes import find_modes
from specstate.latent.transport.sampler import sample
from specstate.latent.transport.space import StateSpace
from specstate.latent.transport.target import Target
from specstate.methods.problem import Outcome, Problem
from specstate.methods.summaries import warn_of_missed_modes

_SIMPLER = "use a simpler state, or a firmer prior"
_LEAST_ACCEPTANCE = 0.3  # of the states' trajectories, whose step is tuned for far more


def run(problem: Problem, collapse: bool = True) -> Outcome:
    """Under Gaussian noise the states are integrated out, unless it may not `collapse` them."""
    prior = problem.with_levels_drawn().prior
    series = StateSpace(problem.model, problem.y, problem.design, prior, basis=problem.basis)
    target = Target(series, prior, problem.threads)
    outcome = _integrated(problem, target) if collapse and problem.model.law.gaussian else None
    return outcome or _with_states(problem, target)


def _integrated(problem: Problem, target: Target) -> Outcome | None:
    """The states are then drawn only when they are asked for."""
    found = collapsed.sample(target, problem.chains, problem.draws, problem.rng(3))
    if found is None:
        return None
    series = target.series
    at_mode = target.theta(found.modes[0].theta[None])[0]
    at_mode[series.places] = found.theta[..., series.places].mean(axis=(0, 1))
    diagnostics = found.diagnostics | {
        **found.evidence.as_evidence(),
        "loglik": profile_likelihood(problem.model, problem.y, series.design, at_mode),
    }
    outcome = Outcome(found.theta, diagnostics)
    x = target.x(found.theta.reshape(-1, len(at_mode)))
    warn_of_missed_modes(outcome, found.modes, x, _SIMPLER)
    return outcome


def _with_states(problem: Problem, target: Target) -> Outcome:
    series = target.series
    found = find_modes(target, problem.rng(2))
    drawn = sample(target, found, problem.chains, problem.draws, problem.seed)
    theta, last, vector = (x.reshape(problem.chains, -1, *x.shape[1:]) for x in drawn.ends)
    if problem.prior.integrated & set(series.names):
        # The level was drawn, but the fit keeps only its mean. The rest goes to the first entry
        # of the state, which under long memory is a constant.
        vector[..., 0] += theta[..., 0] - theta[..., 0].mean()
    groups = state_groups(drawn.bands, last, None if problem.model.latent else vector)
    diagnostics = {"sampler": "transport", "resolved_length": series.length, **drawn.diagnostics}
    outcome = Outcome(theta, diagnostics, groups=groups)
    if drawn.evidence:
        outcome.diagnostics |= drawn.evidence.as_evidence()
    if found.modes:
        warn_of_missed_modes(outcome, found.modes, drawn.x, _SIMPLER)
    if drawn.diagnostics["acceptance"] < _LEAST_ACCEPTANCE:
        outcome.warn(
            "stuck",
            f"Only {drawn.diagnostics['acceptance']:.0%} of the states' moves were accepted, so "
            "the chains may not have explored them; use a firmer prior, or a simpler state.",
        )
    return outcome
