"""The method `rvga`: the published pass, then refinement and an importance sampling correction."""

from functools import partial

import numpy as np

from specstate.data.store.record import Group, Variable
from specstate.errors import FitError, require_choice, require_count, require_fraction
from specstate.methods.problem import Outcome, Problem
from specstate.methods.whittle import whittle_posterior, with_level
from specstate.sampling.weights import K_HAT_LIMIT
from specstate.spectral import correction, rvga
from specstate.spectral.compression import certified
from specstate.spectral.modes import find_modes
from specstate.spectral.periodogram import welch_cutoff
from specstate.spectral.posterior import WhittlePosterior
from specstate.spectral.rvga import Blocking, Gaussian, PassInfo

_MOST_SINGLE_UPDATES = 500  # when refinement follows, more would only cost time
_MOST_BLOCKS = 1000  # likewise
_PUBLISHED_SAMPLES = 1000
_REFINED_SAMPLES = 200
_PUBLISHED_BLOCK = 100
_LEAST_EFFICIENCY = 0.05  # of the importance sampler


def run(
    problem: Problem,
    *,
    refine: bool = True,
    samples: int | None = None,
    damped: int = 5,
    damping_steps: int = 100,
    block_size: int | None = None,
    cutoff: int | None = None,
    segments: int = 10,
    power: float = 0.5,
    compress: bool = True,
) -> Outcome:
    """Fit by R-VGA-Whittle. docs/methods.md explains the options."""
    require_choice("refine", refine, (True, False))
    require_choice("compress", compress, (True, False))
    dim = problem.model.family.dim
    frequencies = (len(problem.y) - 1) // 2
    if samples is None:
        samples = max(_REFINED_SAMPLES if refine else _PUBLISHED_SAMPLES, 3 * dim)
    if cutoff is None:
        segments = require_count("segments", segments, 1)
        cutoff = welch_cutoff(problem.filled, segments, require_fraction("power", power))
        cutoff = min(cutoff, _MOST_SINGLE_UPDATES) if refine else cutoff
    if block_size is None:
        block_size = max(_PUBLISHED_BLOCK, refine * len(problem.y) // (2 * _MOST_BLOCKS))
    schedule = Blocking(
        min(require_count("cutoff", cutoff, 0), frequencies),
        require_count("block_size", block_size, 1),
        require_count("damped", damped, 0),
        require_count("damping_steps", damping_steps, 1),
        require_count("samples", samples, 2 * dim),
    )
    posterior = whittle_posterior(problem)
    rng = problem.rng(0)
    state, info = rvga.one_pass(posterior, schedule, rng)
    size = problem.chains * problem.draws
    if refine:
        outcome = _refined(posterior, state, size, compress, rng)
    elif info.completed:
        outcome = _as_published(posterior, state, size, rng)
    else:
        raise FitError(
            f"The one-pass R-VGA broke down after {info.seen[-1]} frequencies; "
            "use refine=True, which is the default."
        )
    theta = with_level(problem, outcome.theta, rng)
    outcome.theta = theta.reshape(problem.chains, problem.draws, -1)
    outcome.groups["trajectory"] = _trajectory(problem, info)
    outcome.diagnostics |= {
        "cutoff": schedule.cutoff,
        "updates": len(info.seen) - 1,
        "subdivided_steps": info.subdivided,
        "pass_completed": info.completed,
    }
    return outcome


def _as_published(
    posterior: WhittlePosterior, state: Gaussian, size: int, rng: np.random.Generator
) -> Outcome:
    """Draws from the pass's Gaussian as it is, with a warning if importance weights fault it."""
    k_hat, faulty = correction.judge(posterior, state, rng)
    outcome = Outcome(state.at(rng.standard_normal((size, posterior.dim))), {"k_hat": k_hat})
    if faulty:
        outcome.warn(
            "approximation",
            "The one-pass approximation is off the Whittle posterior in place or in width "
            f"(k-hat {k_hat:.2f}); use refine=True, which is the default.",
        )
    return outcome


def _refined(
    posterior: WhittlePosterior,
    state: Gaussian,
    size: int,
    compress: bool,
    rng: np.random.Generator,
) -> Outcome:
    modes = find_modes(posterior, also_from=state.mean)
    correct = partial(correction.correct, state=state, modes=modes, size=size, rng=rng)
    (theta, weights, info), certificate = certified(posterior, modes, compress, correct)
    diagnostics = {
        "k_hat": weights.k_hat,
        "importance_ess": weights.effective_size,
        "refinement_steps": info.steps,
        "refinement_converged": info.converged,
    }
    outcome = Outcome(theta, diagnostics | certificate._asdict())
    candidates = len(weights.values)
    if weights.k_hat > K_HAT_LIMIT or weights.effective_size < _LEAST_EFFICIENCY * candidates:
        outcome.warn(
            "approximation",
            f"The importance check failed (k-hat {weights.k_hat:.2f}, "
            f"{weights.effective_size:.0f} effective draws of {candidates}), so these draws "
            "may miss part of the posterior; use method='hmc-whittle' or a simpler model.",
        )
    return outcome


def _trajectory(problem: Problem, info: PassInfo) -> Group:
    """Each state of the pass, and its mean carried to the natural scale."""
    with np.errstate(all="ignore"):
        natural = problem.model.constrain(with_level(problem, info.means, None))
    return {
        "frequencies": Variable(("update",), info.seen),
        "mean": Variable(("update", "coordinate"), info.means),
        "covariance": Variable(("update", "coordinate", "other_coordinate"), info.covariances),
    } | {
        name: Variable(("update",), values)
        for name, values in natural.items()
        if name not in problem.model.levels
    }
