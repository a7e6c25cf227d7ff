"""The method `rvga`: the published pass, then refinement and an importance sampling correction."""

import numpy as np

from specstate.arrays import Array
from specstate.errors import FitError, require_choice, require_count, require_fraction
from specstate.numerics.importance import adapt_proposal
from specstate.numerics.mixture import StudentMixture, student
from specstate.numerics.newton import Peak
from specstate.numerics.weights import K_HAT_LIMIT, normalise, resample, smooth
from specstate.problem import Group, Outcome, Problem, Variable
from specstate.spectral import recursion, refinement
from specstate.spectral.compression import certified
from specstate.spectral.modes import find_modes
from specstate.spectral.periodogram import welch_cutoff
from specstate.spectral.posterior import WhittlePosterior, with_level
from specstate.spectral.recursion import Gaussian, PassInfo, Schedule

_MOST_SINGLE_UPDATES = 500  # when refinement follows, more would only cost time
_MOST_BLOCKS = 1000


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
    if samples is None:
        samples = max(200 if refine else 1000, 3 * problem.model.family.dim)
    if cutoff is None:
        segments, power = require_count("segments", segments, 1), require_fraction("power", power)
        cutoff = welch_cutoff(problem.filled, segments, power)
        cutoff = min(cutoff, _MOST_SINGLE_UPDATES) if refine else cutoff
    if block_size is None:  # when refinement follows, a long series takes longer blocks
        block_size = max(100, len(problem.y) // (2 * _MOST_BLOCKS)) if refine else 100
    schedule = Schedule(
        min(require_count("cutoff", cutoff, 0), (len(problem.y) - 1) // 2),
        require_count("block_size", block_size, 1),
        require_count("damped", damped, 0),
        require_count("damping_steps", damping_steps, 1),
        require_count("samples", samples, 2 * problem.model.family.dim),
    )
    posterior, rng = WhittlePosterior.of(problem), problem.rng(0)
    state, info = recursion.one_pass(posterior, schedule, rng)
    size = problem.chains * problem.draws
    if refine:
        peaks = find_modes(posterior, also_from=state.mean)
        outcome = certified(
            posterior, peaks, compress, lambda x: _corrected(x, state, peaks, size, rng)
        )
    elif info.completed:
        outcome = _as_published(posterior, state, size, rng)
    else:
        raise FitError(
            f"The one-pass R-VGA broke down after {info.seen[-1]} frequencies; "
            "use refine=True, which is the default."
        )
    outcome.theta = with_level(problem, outcome.theta, rng).reshape(
        problem.chains, problem.draws, -1
    )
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
    normals = rng.standard_normal((1000, posterior.dim))
    weights = smooth(posterior.log_density(state.at(normals)) - state.log_density(normals))
    shift = weights.values @ normals
    deviations = normals - shift
    stretch = np.linalg.eigvalsh((weights.values * deviations.T) @ deviations)
    outcome = Outcome(
        state.at(rng.standard_normal((size, posterior.dim))), {"k_hat": weights.k_hat}
    )
    misplaced = shift @ shift > 0.25 + 2 * posterior.dim / weights.effective_size
    if weights.k_hat > K_HAT_LIMIT or misplaced or not 0.6 < stretch[0] <= stretch[-1] < 1.6:
        outcome.warnings.append(
            "The one-pass approximation is off the Whittle posterior in place or in width "
            f"(k-hat {weights.k_hat:.2f}); use refine=True, which is the default."
        )
    return outcome


def _corrected(
    posterior: WhittlePosterior,
    state: Gaussian,
    peaks: list[Peak],
    size: int,
    rng: np.random.Generator,
) -> Outcome:
    """Draws from the Whittle posterior itself, by importance resampling around the refined fit."""
    best = peaks[0]
    laplace = Gaussian(best.theta, np.linalg.inv(best.root @ best.root.T), best.root)
    state, info = refinement.refine(posterior, [state, laplace])
    prior = recursion.init(posterior)
    proposal = student(state.mean, state.root).blend(_around(peaks), 0.3)
    pilot = max(2000, 600 * posterior.dim)
    proposal = adapt_proposal(
        posterior.log_density, proposal, student(prior.mean, prior.root), rng, pilot
    )
    candidates = proposal.draw(rng, max(2 * size, 4 * pilot))
    weights = smooth(posterior.log_density(candidates) - proposal.log_density(candidates))
    outcome = Outcome(
        candidates[resample(weights.values, size, rng)],
        {
            "k_hat": weights.k_hat,
            "importance_ess": weights.effective_size,
            "refinement_steps": info.steps,
            "refinement_converged": info.converged,
        },
    )
    if weights.k_hat > K_HAT_LIMIT or weights.effective_size < 0.05 * len(candidates):
        outcome.warnings.append(
            f"The importance check failed (k-hat {weights.k_hat:.2f}, "
            f"{weights.effective_size:.0f} effective draws of {len(candidates)}), so these draws "
            "may miss part of the posterior; use method='hmc-whittle' or a simpler model."
        )
    return outcome


def _around(peaks: list[Peak]) -> StudentMixture:
    """A component at each mode that may matter, with shares flatter than Laplace's."""
    mass: Array = np.array([peak.value + np.linalg.slogdet(peak.root)[1] for peak in peaks])
    kept = np.flatnonzero(mass > mass.max() - 12)
    return StudentMixture(
        normalise(mass[kept] / 3),
        np.array([peaks[i].theta for i in kept]),
        np.array([peaks[i].root for i in kept]),
    )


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
