"""The methods `hmc-whittle` and `hmc-exact`.

Chains start scattered around the mode of an approximate posterior, whose curvature is the
first metric.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from specstate.data.store.record import by_draw
from specstate.errors import (
    Caveat,
    InputError,
    require_choice,
    require_count,
    require_fraction,
    require_size,
)
from specstate.latent.factor.labels import with_settled_labels
from specstate.latent.factor.panel import Panel
from specstate.latent.hessian.marginal import Marginal
from specstate.latent.transport.space import StateSpace
from specstate.latent.transport.target import Target
from specstate.methods.problem import Outcome, Problem
from specstate.methods.stan import backends, setups
from specstate.methods.stan.programs import integrates_states, whittle_program
from specstate.methods.stan.segment import MAX_DEPTH, Segment
from specstate.methods.stan.setups import Setup
from specstate.methods.summaries import warn_of_missed_modes
from specstate.methods.whittle import whittle_posterior, with_level
from specstate.numerics.arrays import Array
from specstate.spectral.compression import certified
from specstate.spectral.modes import find_modes
from specstate.spectral.posterior import WhittlePosterior

_MANY_PARAMETERS = 10  # beyond, the mode's curvature is a better metric than Stan could learn
_FULL_WARMUP = 1000
_STEP_WARMUP = 140  # which tunes the step size alone
_LEAST_BFMI = 0.3  # as CmdStan's diagnose has it
_MOST_SATURATED = 0.01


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
    modes = find_modes(full)
    starts = setups.scattered(modes[0], problem.chains, problem.rng(0))
    metric = modes[0].root @ modes[0].root.T

    def sample(posterior: WhittlePosterior) -> Outcome:
        program = whittle_program(posterior.family, posterior.prior, posterior.periodogram)
        setup = Setup(program, starts, metric, tuned=full.dim > _MANY_PARAMETERS)
        return _sample(problem, setup, warmup, adapt_delta, backend)

    outcome, certificate = certified(full, modes, compress, sample)
    warn_of_missed_modes(outcome, modes, outcome.theta, "use a model of lower order")
    outcome.diagnostics |= certificate._asdict()
    outcome.theta = with_level(problem, outcome.theta, problem.rng(2))
    return outcome


def run_exact(
    problem: Problem,
    *,
    warmup: int | None = None,
    adapt_delta: float = 0.8,
    backend: str | None = None,
    centred: bool = False,
    guided: bool = True,
) -> Outcome:
    """NUTS on the time-domain posterior. The papers' states are `centred`, or else not `guided`."""
    require_choice("centred", centred, (False, True))
    require_choice("guided", guided, (True, False))
    problem = problem.with_levels_drawn()
    model = problem.model
    y = problem.y
    papers_have = not model.extended and model.guided_in_stan
    if not papers_have and (centred or not guided):
        raise InputError(
            "The papers' forms of the states are for an AR(1) with no leverage, regressors or "
            "seasons; leave out centred and guided."
        )
    integrated = integrates_states(model, y) and not centred
    if not integrated:
        require_size(problem.chains * backends.FEWEST_DRAWS * y.size, "The chains' states")
    form = "centred" if centred else "guided" if guided and not integrated else "plain"
    rng = problem.rng(0)
    panel = Panel(model, problem.prior, y) if model.process.factors else None
    if panel:
        setup = setups.for_factors(panel, problem.prior, y, problem.chains, rng)
    elif model.latent and model.guided_in_stan:
        marginal = Marginal(model, y, problem.threads, problem.design)
        setup = setups.for_one_series(marginal, problem.prior, form, problem.chains, rng)
    elif model.series == 1:
        target = Target(
            StateSpace(model, y, problem.design, problem.prior), problem.prior, problem.threads
        )
        setup = setups.for_any_state(target, problem.prior, problem.chains, rng)
    else:
        rough = find_modes(whittle_posterior(problem))[0]
        setup = setups.for_multivariate(model, problem.prior, y, form, problem.chains, rough, rng)
    outcome = _sample(problem, setup, warmup, adapt_delta, backend)
    outcome.theta = problem.prior.expand(outcome.theta)
    if panel:
        outcome.theta = with_settled_labels(panel, outcome.theta)
    return outcome


def _sample(
    problem: Problem, setup: Setup, warmup: int | None, adapt_delta: float, backend: str | None
) -> Outcome:
    if warmup is None:
        warmup = _STEP_WARMUP if setup.tuned else _FULL_WARMUP
    whole = Segment(
        setup.starts,
        np.array([setup.metric] * problem.chains),
        require_count("warmup", warmup, 20),
        problem.draws,
        require_fraction("adapt_delta", adapt_delta),
        int(problem.rng(1).integers(1, 2**31)),
        min(problem.threads, problem.chains),
    )
    chains = backends.sample(backend, setup.program, whole)
    statistics = chains.statistics | {"diverging": chains.statistics["diverging"] > 0}
    diagnostics = {
        "backend": chains.backend,
        "divergences": int(statistics["diverging"].sum()),
        "max_depth_hits": int(np.sum(statistics["tree_depth"] >= MAX_DEPTH)),
        "e_bfmi": _least_bfmi(statistics["energy"]),
    }
    warnings = list(_caveats(diagnostics, problem.chains * problem.draws))
    groups = {"sample_stats": by_draw(**statistics)}
    outcome = Outcome(setup.free(chains.free), diagnostics, warnings, groups)
    if chains.complaint:
        outcome.warn(
            "backend",
            f"CmdStan could not build the program ({chains.complaint}), so stanli ran it; "
            "mend that, or set SPECSTATE_STAN=stanli.",
        )
    return outcome


def _least_bfmi(energy: Array) -> float:
    """Of the chains: how far one momentum draw moves the energy, in its own variance."""
    return float(np.min(np.mean(np.diff(energy) ** 2, axis=1) / (energy.var(axis=1) + 1e-300)))


def _caveats(diagnostics: dict[str, Any], total: int) -> Iterator[Caveat]:
    if diagnostics["divergences"]:
        yield Caveat(
            "divergent",
            f"{diagnostics['divergences']} of {total} transitions diverged, so part of "
            "the posterior may be missed; raise adapt_delta or use a more informative prior.",
        )
    if diagnostics["max_depth_hits"] > _MOST_SATURATED * total:
        yield Caveat(
            "mixing",
            f"{diagnostics['max_depth_hits']} of {total} transitions were cut off at the greatest "
            "tree depth, so the chains move slowly; raise warmup, or use a simpler model.",
        )
    if diagnostics["e_bfmi"] < _LEAST_BFMI:
        yield Caveat(
            "mixing",
            f"E-BFMI is {diagnostics['e_bfmi']:.2g}, under {_LEAST_BFMI}, so the chains may miss "
            "the posterior's tails; use the default form of the states, or a firmer prior.",
        )
