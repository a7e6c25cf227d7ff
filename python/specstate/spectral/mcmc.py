"""The methods `mcmc-whittle` and `subsample`: a random walk, scaled by the mode's curvature."""

import warnings
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numba
import numpy as np

from specstate.arrays import Array
from specstate.errors import InputError, require_choice, require_count
from specstate.numerics.newton import Peak
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all
from specstate.problem import Outcome, Problem, Variable
from specstate.spectral import control
from specstate.spectral.compression import certified
from specstate.spectral.device_walk import run_chains
from specstate.spectral.modes import find_modes
from specstate.spectral.posterior import WhittlePosterior, with_level
from specstate.spectral.walk import KERNEL, SPARE_DEGREES, Estimator, make_room, walk

_TERMS_A_CALL = 100_000_000  # short enough for Ctrl-C to be heard


def step_root(peak: Peak) -> Array:
    """The usual scale for a Gaussian target."""
    return 2.38 / np.sqrt(len(peak.theta)) * peak.root


@cache
def _entry(*types: Any) -> Any:
    """The loop, compiled once for all families: it takes the kernel as a function pointer."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", numba.NumbaExperimentalFeatureWarning)
        return walk.compile((KERNEL, *types))


def _chains(
    problem: Problem,
    posterior: WhittlePosterior,
    estimator: Estimator,
    peak: Peak,
    warmup: int,
    sampled: int = 0,
    blocks: int = 1,
    jumps: bool = False,
) -> Outcome:
    groups, dim, kernel = len(estimator.taylor) - 1, posterior.dim, posterior.whittle.kernels[0]
    rngs, root = [problem.rng(0, i) for i in range(problem.chains)], step_root(peak)
    theta = np.tile(peak.theta, (problem.chains, 1))
    chosen = np.array([rng.integers(max(groups, 1), size=sampled) for rng in rngs])
    out = np.empty((problem.chains, require_count("warmup", warmup, 0) + problem.draws, dim + 1))
    terms = estimator.base.shape[1] + sampled * estimator.groups.shape[1] // max(groups, 1)
    piece, block = (
        int(np.clip(_TERMS_A_CALL / (terms * problem.model.series**3), 20, 20_000)),
        -(-sampled // blocks),
    )
    whiten = np.linalg.inv(peak.root) if jumps else np.empty((0, 0))

    def advance(first: int, i: int) -> None:
        rng, rows = rngs[i], out[i, first : first + piece]
        fresh = rng.integers(max(groups, 1), size=(len(rows), 1 + block))
        fresh[:, 0] = block * rng.integers(-(-sampled // max(block, 1)) or 1, size=len(rows))
        normals, margins = rng.standard_normal((len(rows), dim)), rng.exponential(size=len(rows))
        steps, degrees = normals @ root.T, dim + SPARE_DEGREES
        if jumps:
            widths = np.sqrt(degrees / rng.chisquare(degrees, (len(rows) // 2, 1)))
            steps[1::2] = widths * normals[1::2] @ peak.root.T
        room = make_room(estimator, sampled)
        arguments = estimator, theta[i], chosen[i], steps, margins, fresh, whiten, room, rows
        _entry(*map(numba.typeof, arguments))(kernel, *arguments)

    if problem.device == "cuda":
        key = int(problem.rng(3).integers(2**63))
        out = run_chains(posterior.family, estimator, root, chosen, block, key, out.shape[1])
    else:
        for first in progress(range(0, out.shape[1], piece), "Sampling"):
            run_all(partial(advance, first), range(problem.chains), problem.threads)
    outcome = walk_outcome(
        out[:, warmup:, :dim],
        "use method='hmc-whittle'"
        if not sampled
        else "raise sampled, or use method='mcmc-whittle', which needs no subsample",
    )
    outcome.diagnostics["terms_per_step"] = np.count_nonzero(estimator.base[2:3]) + sampled * len(
        posterior.periodogram.nodes
    ) / max(groups, 1)
    if sampled:
        variances = out[:, warmup:, dim]
        outcome.groups["sample_stats"] = {
            "estimator_variance": Variable(("chain", "draw"), variances)
        }
        outcome.diagnostics["estimator_variance"] = variances.mean()
        draws = outcome.theta.reshape(-1, dim)
        count = int(np.clip(5e7 / len(problem.y) / problem.model.series**3, 32, 256))
        some = draws[np.linspace(0, len(draws) - 1, count).astype(int)]
        checked = control.true_variances(posterior, estimator, some, sampled).mean()
        outcome.diagnostics["checked_variance"] = checked
        if not (worst := max(checked, variances.mean())) <= 1:
            outcome.warnings.append(
                f"The likelihood's estimator has a mean variance of {worst:.3g}, above "
                "1, so the draws may be biased; raise sampled, or use method='mcmc-whittle'."
            )
    return outcome


def walk_outcome(theta: Array, remedy: str) -> Outcome:
    """Draws of a random walk, with its acceptance rate and a warning if it is stuck."""
    moved: Any = np.diff(theta, axis=1).any(axis=2)
    stay = max(np.diff(np.flatnonzero(np.r_[True, chain, True])).max() for chain in moved)
    outcome = Outcome(theta, {"acceptance": moved.mean(), "longest_stay": stay})
    if moved.mean() < 0.03 or stay > max(300, theta.shape[1] / 100):
        outcome.warnings.append(
            f"A chain is stuck: {moved.mean():.1%} of steps were accepted, and one value was held "
            f"for {stay} steps; {remedy}."
        )
    return outcome


def run_full(
    problem: Problem, *, warmup: int = 5000, compress: bool = True, jumps: bool | None = None
) -> Outcome:
    """On the likelihood of all frequencies.

    With `jumps`, every other proposal is a fresh draw from a Student t around the mode. They go
    with compression unless asked for, so that `compress=False` is the papers' sampler.
    """
    require_choice("jumps", jumps, (None, True, False))
    full = WhittlePosterior.of(problem)
    peaks, jumping = find_modes(full), compress if jumps is None else jumps

    def sample(posterior: WhittlePosterior) -> Outcome:
        estimator = control.whole(posterior, peaks[0].theta)
        return _chains(problem, posterior, estimator, peaks[0], warmup, jumps=jumping)

    outcome = certified(full, peaks, compress, sample)
    outcome.theta = with_level(problem, outcome.theta, problem.rng(1))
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
    require_choice("control_variate", control_variate, ("taylor", "coreset"))
    # The set-up is light, and only the grouped table is needed on a device.
    posterior = WhittlePosterior.of(replace(problem, device="cpu"))
    groups = min(require_count("groups", groups, 2), len(posterior.periodogram.nodes))
    if require_count("blocks", blocks, 1) > require_count("sampled", sampled, 2):
        raise InputError(f"{sampled} sampled groups cannot fill {blocks} blocks; lower blocks.")
    peak = find_modes(posterior)[0]
    if control_variate == "taylor":
        estimator = control.taylor(posterior, peak, groups)
    else:
        sizes = (
            require_count("coreset_steps", coreset_steps, 1),
            require_count("projections", projections, 2),
        )
        estimator = control.coresets(posterior, peak, groups, *sizes, problem.rng(2))
    outcome = _chains(problem, posterior, estimator, peak, warmup, sampled, blocks)
    if control_variate == "coreset":
        outcome.diagnostics["coreset_size"] = estimator.base.shape[1] / groups
    outcome.theta = with_level(problem, outcome.theta, problem.rng(1))
    return outcome
