"""The methods `hmc-whittle` and `hmc-exact`.

Chains start scattered around the mode of an approximate posterior, whose curvature is the
first metric.
"""

import numpy as np

from specstate.arrays import Array
from specstate.errors import require_choice, require_count, require_fraction
from specstate.hmc import backends
from specstate.hmc.location import choose_backend
from specstate.hmc.programs import Program, exact_program, whittle_program
from specstate.numerics.newton import Peak
from specstate.problem import Outcome, Problem, Variable
from specstate.spectral.compression import certified
from specstate.spectral.modes import find_modes
from specstate.spectral.posterior import WhittlePosterior, with_level
from specstate.statespace.marginal import Marginal


def run_whittle(
    problem: Problem,
    *,
    warmup: int | None = None,
    adapt_delta: float = 0.8,
    backend: str | None = None,
    compress: bool = True,
) -> Outcome:
    """NUTS on the Whittle posterior."""
    full = WhittlePosterior.of(problem)
    if warmup is None:
        # Under 150 steps Stan keeps the metric that it is given. For many parameters, the mode's
        # curvature is a better one than it could learn.
        warmup = 1000 if full.dim <= 10 else 140
    peaks = find_modes(full)
    starts, root = _scattered(problem, peaks[0]), peaks[0].root

    def sample(posterior: WhittlePosterior) -> Outcome:
        program = whittle_program(posterior.family, posterior.prior, posterior.periodogram)
        return _sample(problem, program, starts, root, warmup, adapt_delta, backend)

    outcome = certified(full, peaks, compress, sample)
    outcome.theta = with_level(problem, outcome.theta, problem.rng(2))
    return outcome


def run_exact(
    problem: Problem,
    *,
    warmup: int = 1000,
    adapt_delta: float = 0.8,
    backend: str | None = None,
    centred: bool = False,
) -> Outcome:
    """NUTS on the time-domain posterior. Centred states suit only very informative data."""
    require_choice(
        "centred", centred, (False,) if problem.model.kind in ("lgss", "msv") else (False, True)
    )
    states = None
    if problem.model.latent_autoregression:
        marginal = Marginal(problem)
        peak = marginal.find_peak()
        points = np.vstack([peak.theta, peak.theta + peak.root.T, _scattered(problem, peak)])
        free = marginal.coordinates(points)[0][:, problem.prior.positions]
        starts, root = free[-problem.chains :], (free[1 : -problem.chains] - free[0]).T
        states = marginal.start if centred else None
    else:
        peak = find_modes(WhittlePosterior.of(problem))[0]
        starts, root = _scattered(problem, peak), peak.root
    program = exact_program(problem.model, problem.prior, problem.y, centred)
    outcome = _sample(problem, program, starts, root, warmup, adapt_delta, backend, states)
    outcome.theta = problem.prior.expand(outcome.theta)
    return outcome


def _scattered(problem: Problem, peak: Peak) -> Array:
    offsets = problem.rng(0).uniform(-2, 2, (problem.chains, len(peak.theta))) @ peak.root.T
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
    starts, metric = [{"free": start} for start in free], root @ root.T
    if program.states:
        centre = 0 if states is None else states
        starts = [start | {"z": rng.normal(centre, 0.1, program.states)} for start in starts]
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
        groups={"sample_stats": {k: Variable(("chain", "draw"), x) for k, x in statistics.items()}},
    )
    if divergences:
        outcome.warnings.append(
            f"{divergences} of {problem.chains * problem.draws} transitions diverged, so part of "
            "the posterior may be missed; raise adapt_delta or use a more informative prior."
        )
    return outcome
