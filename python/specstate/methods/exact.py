"""The method `exact`: the exact posterior of every model that `hessian` does not take."""

from functools import partial
from importlib import import_module

import numpy as np

from specstate.errors import caveats
from specstate.gaussian.exact.approximations import Likelihood, search_for
from specstate.gaussian.exact.levels import level_prior
from specstate.gaussian.exact.likelihood import ExactLikelihood, Series
from specstate.gaussian.exact.posterior import Certified, sample_certified
from specstate.gaussian.exact.regression import (
    RegressionLikelihood,
    needs_regression,
    regression_of,
)
from specstate.methods.problem import Outcome, Problem
from specstate.methods.regression import drawn_coefficients, regression_warnings
from specstate.models.design import Design
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly
from specstate.sampling.adaptive import Request
from specstate.sampling.polynomials import Polynomial

LARGEST_ERROR = 0.1  # in posterior sds
_LEVEL_SECONDS = 10  # for a level's conditional at every draw; beyond, it is interpolated
_LEVEL_POINTS = 64
_AVERAGED = 32  # draws over which an integrated level's mean is taken


def run(problem: Problem) -> Outcome:
    """docs/exact.md explains the likelihood and its certificate."""
    model = problem.model
    if not model.law.gaussian:  # imported late, so that a fit waits only for its own sampler
        sampler = "factor" if model.process.factors else "transport"
        return import_module(f"specstate.methods.{sampler}").run(problem)
    prior = problem.prior.select(model.dynamics)
    likelihood = likelihood_of(problem)
    if not prior.free:
        return _given_dynamics(problem, likelihood, prior.expand(np.empty((1, 0))))
    search = search_for(likelihood, prior, problem.seed)
    request = Request(problem.chains, problem.draws, partial(_reported, model, prior))
    result = sample_certified(likelihood, search, request, problem.rng(0))
    dynamics = prior.expand(result.sample.theta).reshape(-1, len(model.dynamics))
    coefficients = np.empty((len(dynamics), 0))
    warnings = []
    if isinstance(result.likelihood, RegressionLikelihood):
        drawn = drawn_coefficients(result.likelihood, dynamics, problem.rng(1))
        level, coefficients = np.split(drawn, [model.series], axis=1)
        warnings = regression_warnings(result.likelihood)
    elif model.levels[0] in problem.prior.free:
        level = _drawn_level(result.likelihood, dynamics, prior.positions, problem.rng(1))
    else:
        some = dynamics[spread_evenly(len(dynamics), _AVERAGED)]
        _, means, covariances = result.likelihood(some)
        rows = np.resize(np.flatnonzero(np.isfinite(means).all(axis=1)), len(dynamics))
        sds = np.sqrt(np.abs(np.einsum("dii->di", covariances)))
        level = problem.rng(1).normal(means[rows], sds[rows])
        level += np.nanmean(means, axis=0) - level.mean(axis=0)
    theta = np.hstack([level, dynamics, coefficients]).reshape(problem.chains, problem.draws, -1)
    outcome = Outcome(theta, _diagnostics(result, prior), caveats("approximation", warnings))
    if isinstance(result.likelihood, RegressionLikelihood) and result.likelihood.series.differences:
        outcome.diagnostics["differences_left_out"] = result.likelihood.series.left_out
    if not result.error < LARGEST_ERROR:
        outcome.warn(
            "approximation",
            f"The exact likelihood could not be certified: means may be off by {result.error:.2g} "
            f"posterior sds; {_remedy(result)}.",
        )
    return outcome


def _given_dynamics(problem: Problem, likelihood: Likelihood, dynamics: Array) -> Outcome:
    """With all of them fixed, the levels and coefficients are Gaussian."""
    (evidence,), (mean,), (covariance,) = likelihood(dynamics)
    size = problem.chains, problem.draws
    drawn = problem.rng(1).multivariate_normal(mean, covariance, size, check_valid="ignore")
    level, coefficients = np.split(drawn, [problem.model.series], axis=-1)
    theta = np.concatenate([level, np.tile(dynamics, (*size, 1)), coefficients], axis=-1)
    return Outcome(theta, {"log_marginal_likelihood": evidence, "log_marginal_likelihood_se": 0.0})


def likelihood_of(problem: Problem) -> Likelihood:
    model = problem.model
    design = problem.design or Design.empty(len(problem.y))
    if needs_regression(model, design):
        data = regression_of(model, problem.prior, problem.y, design)
        return RegressionLikelihood(model, data, problem.threads)
    levels = level_prior(problem.prior, model.levels, problem.y)
    return ExactLikelihood(model, Series(problem.y), levels, problem.threads)


def _reported(model: Model, prior: Prior, free: Array) -> list[Array]:
    """The estimated parameters on their natural scale."""
    widths = [(0, 0)] * (free.ndim - 1) + [(model.series, len(model.coefficients))]
    theta = np.pad(prior.expand(free), widths)
    with np.errstate(over="ignore"):
        return [x for x in model.constrain(theta).values() if np.ptp(x) > 0]


def _remedy(result: Certified) -> str:
    if result.surrogate and result.likelihood.series.gaps:
        return "fit a stretch with no gaps, a shorter one, or a smaller model"
    if result.surrogate:
        return "fit a smaller model"
    return "the spectrum spans more decades than doubles hold, so difference the series"


def _diagnostics(result: Certified, prior: Prior) -> dict[str, object]:
    likelihood = result.likelihood
    mode = prior.expand(result.modes[0].theta[None])
    at_mode = likelihood.fixed_at(likelihood(mode).mean[0])
    return result.sample.diagnostics | {
        "loglik": at_mode(mode).log_likelihood[0],
        "log_marginal_likelihood": result.sample.evidence.value,
        "log_marginal_likelihood_se": result.sample.evidence.error,
        "certified_error": result.error,
        "modes": len(result.modes),
    }


def _drawn_level(
    likelihood: ExactLikelihood, dynamics: Array, free: Array, rng: np.random.Generator
) -> Array:
    """One series' level given each row of the other coordinates."""
    everywhere = len(dynamics) * likelihood.seconds < _LEVEL_SECONDS
    points = dynamics if everywhere else dynamics[spread_evenly(len(dynamics), _LEVEL_POINTS)]
    _, mean, covariance = likelihood(points)
    log_variance = np.log(covariance[:, 0])
    if not everywhere:
        mean = Polynomial(points[:, free], mean[:, 0], 2)(dynamics[:, free])[:, None]
        log_variance = Polynomial(points[:, free], log_variance[:, 0], 2)(dynamics[:, free])[
            :, None
        ]
    return rng.normal(mean, np.exp(log_variance / 2))
