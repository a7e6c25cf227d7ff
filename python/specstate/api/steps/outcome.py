"""The third step of a fit: the method's draws on their natural scale, and any reason for doubt."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.api.steps.problem import Posed
from specstate.api.steps.request import Request
from specstate.data.series.cycles import season_warnings
from specstate.data.series.frames import values_of
from specstate.data.series.suitability import series_warnings
from specstate.data.store.record import Group
from specstate.errors import Caveat, FitError, caveats
from specstate.methods.devices import run_on_device
from specstate.methods.distance import add_distance
from specstate.methods.influence import prior_warnings
from specstate.methods.problem import Outcome, Problem
from specstate.methods.summaries import (
    LEVELS,
    mixing_symptoms,
    remedy,
    summarise_draws,
    summarise_estimate,
)
from specstate.models.basis import coefficient_units
from specstate.models.design import errors_of
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly

_BOUND_DRAWS = 400
_BEYOND_MORE_DRAWS = ("data", "bound", "stuck", "divergent")  # kinds of warning


class Solved(NamedTuple):
    """Each estimated parameter's draws, (chains, draws), and all else that the method found."""

    draws: dict[str, Array]
    summary: pd.DataFrame
    diagnostics: dict[str, Any]
    warnings: list[Caveat]
    groups: dict[str, Group]


def solve(request: Request, posed: Posed) -> Solved:
    """A method that breaks down is reported with the data's faults, which may be the cause."""
    problem = posed.problem
    try:
        outcome = _run_method(request, posed)
        draws, not_estimated = _natural_draws(problem, outcome.theta)
    except FitError as error:
        raise FitError(" ".join([str(error), *posed.faults])) from error
    outcome.diagnostics |= not_estimated
    if outcome.estimate is None or outcome.covariance is None:
        summary = summarise_draws(draws)
    else:
        summary = summarise_estimate(problem.model, outcome.estimate, outcome.covariance, draws)
    if posed.choice.method.whittle and problem.model.law.gaussian:
        add_distance(problem, outcome, draws)
    warnings = _warnings(posed, outcome, summary)
    return Solved(draws, summary, outcome.diagnostics, warnings, outcome.groups)


def _run_method(request: Request, posed: Posed) -> Outcome:
    """Its coefficients come back as those of the user's own columns."""
    problem = posed.problem
    model = problem.model
    run = partial(posed.choice.method.load(), **posed.choice.options)
    outcome = run_on_device(run, problem)
    if outcome.estimate is None and model.process.identified:
        units = coefficient_units(model, posed.data.design, values_of(posed.data.series.frame))
        outcome.warnings += caveats("prior", prior_warnings(problem, outcome.theta, units))
    outcome.theta = problem.basis.restore(model, outcome.theta)
    return outcome


def _natural_draws(problem: Problem, theta: Array) -> tuple[dict[str, Array], dict[str, Any]]:
    """Of the estimated parameters; and the diagnostics of those that are fixed or integrated."""
    model = problem.model
    prior = problem.prior
    with np.errstate(over="ignore"):
        draws = model.constrain(theta)
    diagnostics: dict[str, Any] = {}
    integrated = [name for name in model.levels if name in prior.integrated - set(model.hidden)]
    if integrated:
        intervals = {name: np.quantile(draws[name], LEVELS[::2]) for name in integrated}
        diagnostics["level_intervals"] = intervals
    fixed = {name: draws.pop(name).mean() for name in prior.entries if name in prior.integrated}
    fixed |= {k: draws.pop(k).flat[0] for k in prior.entries if k not in (*prior.free, *fixed)}
    diagnostics["fixed"] = {k: x for k, x in fixed.items() if k not in model.hidden}
    if not all(np.isfinite(x).all() for x in draws.values()):
        raise FitError("The fit ran off to infinity; try another method or a simpler model.")
    return draws, diagnostics


def _warnings(posed: Posed, outcome: Outcome, summary: pd.DataFrame) -> list[Caveat]:
    """Faults of the data come first, since they may be the cause of all the rest."""
    problem = posed.problem
    means = dict.fromkeys(problem.model.hidden, 0.0) | outcome.diagnostics["fixed"]
    means |= summary["mean"].to_dict()
    found = caveats("calendar", posed.data.series.losses) + caveats("data", posed.faults)
    found += caveats("bound", _pressed_bounds(problem, outcome))
    found += caveats("model", _unexplained(posed, means))
    found += outcome.warnings
    # A factor model's own sampler judges what is identified, which its parameters are not.
    judged = posed.choice.method.markov and "covariance_r_hat" not in outcome.diagnostics
    symptoms = outcome.symptoms + (mixing_symptoms(summary) if judged else [])
    explained = any(caveat.kind in _BEYOND_MORE_DRAWS for caveat in found)
    advice = remedy(summary, problem.chains * problem.draws, explained)
    return found + caveats("mixing", [f"{symptom}; {advice}." for symptom in symptoms])


def _pressed_bounds(problem: Problem, outcome: Outcome) -> list[str]:
    model = problem.model
    theta = outcome.theta.reshape(-1, len(model.links))
    with np.errstate(all="ignore"):
        some = model.constrain(theta[spread_evenly(len(theta), _BOUND_DRAWS)])
        return model.process.bound_warnings(model.state or model.name, some, len(problem.y))


def _unexplained(posed: Posed, means: Mapping[str, float]) -> list[str]:
    """Warnings about what is left of the series, once the design has explained its part."""
    model = posed.problem.model
    rows = slice(len(posed.problem.y))
    fitted = posed.data.series.frame[rows]
    errors = errors_of(model, posed.data.design.rows(rows), means, fitted.to_numpy())
    frame = pd.DataFrame(errors, columns=fitted.columns, copy=False)
    of_values = series_warnings(frame, model, means, posed.choice.method.whittle)
    return of_values + season_warnings(frame, fitted.index, model, means)
