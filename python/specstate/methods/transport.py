"""The sampler of any state under any law: a part of `exact`, and `hessian`'s last resort."""

from specstate.data.store.record import state_groups
from specstate.latent.transport.modes import find_modes
from specstate.latent.transport.paths import StateSpace
from specstate.latent.transport.sampler import sample
from specstate.latent.transport.target import Target
from specstate.methods.problem import Outcome, Problem
from specstate.methods.summaries import warn_of_missed_modes

_LEAST_ACCEPTANCE = 0.3  # of the states' trajectories, whose step is tuned for far more


def run(problem: Problem) -> Outcome:
    prior = problem.with_levels_drawn().prior
    series = StateSpace(problem.model, problem.y, problem.design, prior)
    target = Target(series, prior, problem.threads)
    found = find_modes(target, problem.rng(2))
    drawn = sample(target, found, problem.chains, problem.draws, problem.seed)
    theta, last, vector = (x.reshape(problem.chains, -1, *x.shape[1:]) for x in drawn.ends)
    if prior.integrated != problem.prior.integrated:
        # The level was drawn, but the fit keeps only its mean. The rest goes to the first entry
        # of the state, which under long memory is a constant.
        vector[..., 0] += theta[..., 0] - theta[..., 0].mean()
    groups = state_groups(drawn.bands, last, None if problem.model.latent else vector)
    diagnostics = {"sampler": "transport", "resolved_length": series.length, **drawn.diagnostics}
    outcome = Outcome(theta, diagnostics, groups=groups)
    if drawn.evidence:
        outcome.diagnostics["log_marginal_likelihood"] = drawn.evidence.value
        outcome.diagnostics["log_marginal_likelihood_se"] = drawn.evidence.error
    if found.modes:
        warn_of_missed_modes(
            outcome, found.modes, drawn.x, "use a simpler state, or a firmer prior"
        )
    if drawn.diagnostics["acceptance"] < _LEAST_ACCEPTANCE:
        outcome.warn(
            "stuck",
            f"Only {drawn.diagnostics['acceptance']:.0%} of the states' moves were accepted, so "
            "the chains may not have explored them; use a firmer prior, or a simpler state.",
        )
    return outcome
