"""The methods `hmc-whittle` and `hmc-exact`.

Chains start scattered around the mode of an approximate posterior, whose curvature is the
first metric.
"""

import numpy as np

from specstate.errors import require_choice, require_count, require_fraction
from specstate.hmc import backends
from specstate.hmc.location import choose_backend
from specstate.hmc.programs import Program, exact_program, whittle_program
from specstate.methods.problem import Outcome, Problem
from specstate.methods.whittle import whittle_posterior, with_level
from specstate.numerics.arrays import Array
from specstate.numerics.newton import Peak
from specstate.spectral.compression import certified
from specstate.spectral.modes import find_modes
from specstate.spectral.posterior import WhittlePosterior
from specstate.statespace.hessian.marginal import Marginal
from specstate.store.record import by_draw

MANY_PARAMETERS = 10  # beyond, the mode's curvature is a better metric than Stan could learn
_FULL_WARMUP = 1000
_SHORT_WARMUP = 140
_SCATTER_SDS = 2
_STATE_JITTER = 0.1


def run_whittle(
    problem: Problem,
    *,
    warmup: int | None = None,
    adapt_delta: float = 0.8,
    backend: str | None = None,
    compress: bool = True,
) -> Outcome:
    """NUTS on the Whittle posterior."""
    require_choice("compress", compress, (True, False))
    full = whittle_posterior(problem)
    if warmup is None:
        warmup = _FULL_WARMUP if full.dim <= MANY_PARAMETERS else _SHORT_WARMUP
    peaks = find_modes(full)
    starts = _scattered(problem, peaks[0])

    def sample(posterior: WhittlePosterior) -> Outcome:
        program = whittle_program(posterior.family, posterior.prior, posterior.periodogram)
        return _sample(problem, program, starts, peaks[0].root, warmup, adapt_delta, backend)

    outcome, certificate = certified(full, peaks, compress, sample)
    outcome.diagnostics |= certificate._asdict()
    outcome.theta = with_level(problem, outcome.theta, problem.rng(2))
    return outcome


def run_exact(
    problem: Problem,
    *,
    warmup: int = _FULL_WARMUP,
    adapt_delta: float = 0.8,
    backend: str | None = None,
    centred: bool = False,
) -> Outcome:
    """NUTS on the time-domain posterior. Centred states suit only very informative data."""
    model = problem.model
    can_centre = model.latent_autoregression and not model.gaussian
    require_choice("centred", centred, (False, True) if can_centre else (False,))
    states = None
    if model.latent_autoregression:
        marginal = Marginal(model, problem.prior, problem.y, problem.threads)
        starts, root = _around_marginal_peak(problem, marginal)
        states = marginal.start if centred else None
    else:
        peak = find_modes(whittle_posterior(problem))[0]
        starts = _scattered(problem, peak)
        root = peak.root
    program = exact_program(model, problem.prior, problem.y, centred)
    outcome = _sample(problem, program, starts, root, warmup, adapt_delta, backend, states)
    outcome.theta = problem.prior.expand(outcome.theta)
    return outcome


def _around_marginal_peak(problem: Problem, marginal: Marginal) -> tuple[Array, Array]:
    """Starts and a root of the covariance, with the level in its own units again."""
    peak = marginal.find_peak()

    def free(x: Array) -> Array:
        return marginal.coordinates(x)[0][:, problem.prior.positions]

    root = free(peak.theta + peak.root.T) - free(peak.theta[None])
    return free(_scattered(problem, peak)), root.T


def _scattered(problem: Problem, peak: Peak) -> Array:
    """A start for each chain, no further than one unit from the peak in any coordinate."""
    shape = problem.chains, len(peak.theta)
    offsets = problem.rng(0).uniform(-_SCATTER_SDS, _SCATTER_SDS, shape) @ peak.root.T
    return peak.theta + offsets / np.maximum(np.abs(offsets).max(axis=1, keepdims=True), 1)


def _sample(
    problem: Problem,
    program: Program,
    free: Array,
    root: Array,
    warmup: int,
    adapt_delta: float,
    backend: str | None,
    states: Array | None = None,
) -> Outcome:
    rng = problem.rng(1)
    starts = [{"free": start} for start in free]
    metric = root @ root.T
    if program.states:
        centre = 0 if states is None else states
        starts = [
            start | {"z": rng.normal(centre, _STATE_JITTER, program.states)} for start in starts
        ]
        metric = np.append(np.diag(metric), np.ones(problem.y.size))
    request = backends.Request(
        starts,
        metric,
        require_count("warmup", warmup, 20),
        problem.draws,
        require_fraction("adapt_delta", adapt_delta),
        int(rng.integers(1, 2**31)),
        problem.threads,
    )
    backend = choose_backend(backend)
    chains = backends.sample(backend, program, request)
    statistics = chains.statistics | {"diverging": chains.statistics["diverging"] > 0}
    divergences = int(statistics["diverging"].sum())
    saturated = int(np.sum(statistics["tree_depth"] >= backends.MAX_DEPTH))
    outcome = Outcome(
        chains.free,
        {"backend": backend, "divergences": divergences, "max_depth_hits": saturated},
        groups={"sample_stats": by_draw(**statistics)},
    )
    if divergences:
        outcome.warnings.append(
            f"{divergences} of {problem.chains * problem.draws} transitions diverged, so part of "
            "the posterior may be missed; raise adapt_delta or use a more informative prior."
        )
    return outcome
