"""The method `exact`: the exact posterior of every model that `hessian` does not take."""

from functools import partial
from importlib import import_module
from types import ModuleType

import numpy as np

from specstate.gaussian.approximations import search_for
from specstate.gaussian.choice import likelihood_of
from specstate.gaussian.likelihood import Likelihood
from specstate.gaussian.posterior import CertifiedSample, sample_certified
from specstate.methods.problem import Outcome, Problem
from specstate.models.design import OFFSET, Design
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.sampling.adaptive import Wanted

LARGEST_ERROR = 0.1  # in posterior sds
_MOST_LOST = 0.02  # of the values, without a word


def run(problem: Problem) -> Outcome:
    """docs/exact.md explains the likelihood and its certificate."""
    model = problem.model
    if _is_level_of_counts(problem) and (outcome := _adapter("hessian").of_level(problem)):
        return outcome
    if not model.gaussian_recursion:
        return _adapter("factor" if model.process.factors else "transport").run(problem)
    prior = problem.prior.select(model.dynamics)
    design = problem.design or Design.empty(len(problem.y))
    likelihood = likelihood_of(model, problem.prior, problem.y, design, problem.threads)
    if not prior.free:
        return _given_dynamics(problem, likelihood, prior.expand(np.empty((1, 0))))
    search = search_for(likelihood, prior, problem.seed)
    wanted = Wanted(problem.chains, problem.draws, partial(_reported, model, prior))
    result = sample_certified(likelihood, search, wanted, problem.rng(0))
    dynamics = prior.expand(result.sample.theta).reshape(-1, len(model.dynamics))
    drawn = result.likelihood.draw_coefficients(dynamics, prior.positions, problem.rng(1))
    level, coefficients = np.split(drawn, [model.series], axis=1)
    theta = np.hstack([level, dynamics, coefficients]).reshape(problem.chains, problem.draws, -1)
    outcome = Outcome(theta, _diagnostics(result))
    mode = prior.expand(result.modes[0].theta)
    outcome.diagnostics["loglik"] = _log_likelihood(problem, design, result.likelihood, mode)
    if (lost := likelihood.left_out) is not None:
        outcome.diagnostics["differences_left_out"] = lost
    if lost and lost >= _MOST_LOST * problem.y.size:
        outcome.warn(
            "approximation",
            f"There are too many gaps to difference across, so {lost:,} further differences that "
            "touch them were left out; the fit is sound, but less precise than the data allow.",
        )
    if not result.error < LARGEST_ERROR:
        outcome.warn(
            "approximation",
            f"The exact likelihood could not be certified: means may be off by {result.error:.2g} "
            f"posterior sds; {_remedy(result)}.",
        )
    return outcome


def _adapter(name: str) -> ModuleType:
    """Imported late, so that a fit waits only for its own sampler."""
    return import_module(f"specstate.methods.{name}")


def _is_level_of_counts(problem: Problem) -> bool:
    """Free to move, and with nothing beside it but an exposure."""
    model = problem.model
    alone = model.state == "level" and not model.summed and set(model.coefficients) <= {OFFSET}
    concave_counts = model.law.discrete and not model.law.absorbs_outliers
    return alone and concave_counts and "sigma" in problem.prior.free


def _given_dynamics(problem: Problem, likelihood: Likelihood, dynamics: Array) -> Outcome:
    """With all of them fixed, the levels and coefficients are Gaussian."""
    (evidence,), (mean,), (covariance,) = likelihood(dynamics)
    size = problem.chains, problem.draws
    drawn = problem.rng(1).multivariate_normal(mean, covariance, size, check_valid="ignore")
    level, coefficients = np.split(drawn, [problem.model.series], axis=-1)
    theta = np.concatenate([level, np.tile(dynamics, (*size, 1)), coefficients], axis=-1)
    return Outcome(theta, {"log_marginal_likelihood": evidence, "log_marginal_likelihood_se": 0.0})


def _reported(model: Model, prior: Prior, free: Array) -> list[Array]:
    """The estimated parameters on their natural scale."""
    widths = [(0, 0)] * (free.ndim - 1) + [(model.series, len(model.coefficients))]
    theta = np.pad(prior.expand(free), widths)
    with np.errstate(over="ignore"):
        return [x for x in model.constrain(theta).values() if np.ptp(x) > 0]


def _remedy(result: CertifiedSample) -> str:
    if result.surrogate and result.likelihood.gaps:
        return "fit a stretch with no gaps, a shorter one, or a smaller model"
    if result.surrogate:
        return "fit a smaller model"
    return "the spectrum spans more decades than doubles hold, so difference the series"


def _log_likelihood(
    problem: Problem, design: Design, likelihood: Likelihood, dynamics: Array
) -> float:
    """With the level, any diffuse start and the coefficients at their best."""
    (best,) = likelihood(dynamics[None]).mean
    if problem.model.process.stationary:
        return float(likelihood.fixed_at(best)(dynamics[None]).log_likelihood[0])
    from specstate.latent.transport.diffuse import profile_likelihood  # slow to import

    theta = np.concatenate([best[:1], dynamics, best[1:]])
    return profile_likelihood(problem.model, problem.y, design, theta)


def _diagnostics(result: CertifiedSample) -> dict[str, object]:
    return result.sample.diagnostics | {
        **result.sample.evidence.as_evidence(),
        "certified_error": result.error,
        "modes": len(result.modes),
    }
