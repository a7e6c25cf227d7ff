"""The methods `mcmc-whittle` and `subsample`: a random walk, scaled by the mode's curvature."""

from dataclasses import replace

import numpy as np

from specstate.data.store.record import by_draw
from specstate.errors import InputError, require_choice, require_count
from specstate.methods.problem import Outcome, Problem
from specstate.methods.summaries import walk_outcome, warn_of_missed_modes
from specstate.methods.whittle import whittle_posterior, with_level
from specstate.numerics.seeds import spread_evenly
from specstate.spectral import chains, control
from specstate.spectral.compression import certified
from specstate.spectral.modes import find_modes
from specstate.spectral.posterior import WhittlePosterior
from specstate.spectral.walk import Estimator

_CHECKED_TERMS = 5e7  # for the estimator's variance over all groups: a fraction of a second
_FEWEST_CHECKED = 32
_MOST_CHECKED = 256
_HIGHEST_VARIANCE = 1  # beyond, the bias correction of Salomone et al. is not to be trusted


def run_full(
    problem: Problem, *, warmup: int = 5000, compress: bool = True, jumps: bool | None = None
) -> Outcome:
    """On the likelihood of all frequencies.

    Jumps go with compression unless asked for, so that `compress=False` is the papers' sampler.
    """
    require_choice("compress", compress, (True, False))
    require_choice("jumps", jumps, (None, True, False))
    warmup = require_count("warmup", warmup, 0)
    plan = chains.Plan(warmup, problem.draws, jumps=compress if jumps is None else jumps)
    full = whittle_posterior(problem)
    modes = find_modes(full)

    def sample(posterior: WhittlePosterior) -> chains.Walked:
        estimator = control.whole(posterior, modes[0].theta)
        return chains.sample(posterior, estimator, modes[0], plan, problem.chain_rngs(0))

    walked, certificate = certified(full, modes, compress, sample)
    outcome = _outcome(problem, walked, "use method='hmc-whittle'")
    warn_of_missed_modes(outcome, modes, walked.theta, "use a model of lower order")
    outcome.diagnostics |= certificate._asdict()
    return outcome


def run_subsample(
    problem: Problem,
    *,
    warmup: int = 5000,
    groups: int = 1000,
    sampled: int = 10,
    blocks: int = 10,
    control_variate: str = "taylor",
    coreset_steps: int = 200,
    projections: int = 500,
) -> Outcome:
    """On an estimate from `sampled` of the `groups`, of which one of `blocks` is redrawn a step."""
    require_choice("control_variate", control_variate, ("taylor", "coreset", "raw-coreset"))
    if require_count("blocks", blocks, 1) > require_count("sampled", sampled, 2):
        raise InputError(f"{sampled} sampled groups cannot fill {blocks} blocks; lower blocks.")
    plan = chains.Plan(require_count("warmup", warmup, 0), problem.draws, sampled, blocks)
    # The set-up is light, and only the grouped table is needed on a device.
    posterior = whittle_posterior(replace(problem, device="cpu"))
    groups = min(require_count("groups", groups, 2), len(posterior.periodogram.nodes))
    mode = find_modes(posterior)[0]
    if control_variate == "taylor":
        estimator = control.taylor(posterior, mode, groups)
    else:
        steps = require_count("coreset_steps", coreset_steps, 1)
        projections = require_count("projections", projections, 2)
        centred = control_variate == "coreset"
        rng = problem.rng(2)
        estimator = control.coresets(posterior, mode, groups, steps, projections, rng, centred)
    key = int(problem.rng(3).integers(2**63)) if problem.device == "cuda" else None
    walked = chains.sample(posterior, estimator, mode, plan, problem.chain_rngs(0), key)
    remedy = "raise sampled, or use method='mcmc-whittle', which needs no subsample"
    outcome = _outcome(problem, walked, remedy)
    checked = _checked_variance(problem, posterior, estimator, walked, sampled)
    _report_variance(outcome, walked, checked)
    if control_variate != "taylor":
        outcome.diagnostics["coreset_size"] = estimator.base.shape[1] / groups
    return outcome


def _outcome(problem: Problem, walked: chains.Walked, remedy: str) -> Outcome:
    outcome = walk_outcome(walked.theta, remedy)
    outcome.diagnostics["terms_per_step"] = walked.terms_per_step
    outcome.theta = with_level(problem, walked.theta, problem.rng(1))
    return outcome


def _checked_variance(
    problem: Problem,
    posterior: WhittlePosterior,
    estimator: Estimator,
    walked: chains.Walked,
    sampled: int,
) -> float:
    draws = walked.theta.reshape(-1, posterior.dim)
    affordable = _CHECKED_TERMS / len(problem.y) / problem.model.series**3
    count = int(np.clip(affordable, _FEWEST_CHECKED, _MOST_CHECKED))
    some = draws[spread_evenly(len(draws), count)]
    return control.true_variances(posterior, estimator, some, sampled).mean()


def _report_variance(outcome: Outcome, walked: chains.Walked, checked: float) -> None:
    estimated = walked.variances.mean()
    outcome.groups["sample_stats"] = by_draw(estimator_variance=walked.variances)
    outcome.diagnostics |= {"estimator_variance": estimated, "checked_variance": checked}
    worst = max(checked, estimated)
    if not worst <= _HIGHEST_VARIANCE:
        outcome.warn(
            "approximation",
            f"The likelihood's estimator has a mean variance of {worst:.3g}, above "
            "1, so the draws may be biased; raise sampled, or use method='mcmc-whittle'.",
        )
