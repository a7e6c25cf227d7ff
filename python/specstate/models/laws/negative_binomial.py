"""Negative binomial counts of mean m = exp(state), whose variance is m + m^2 / dispersion."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import betainc, expit, gammaln

from specstate.models.law import Distribution, Parameters, PathDensity
from specstate.models.laws.poisson import POISSON
from specstate.models.links import POSITIVE
from specstate.models.terms import Terms
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined
from specstate.numerics.lanes.doubles import Lanes
from specstate.numerics.lanes.elementary import exp, log

_LARGEST_LOG_DISPERSION = 18  # the counts are Poisson's by then, and the constant loses its digits
_SMALLEST_RATE = 1e-300


@inlined
def _terms(y: Lanes, x: Lanes, dispersion: Lanes) -> Terms:
    k = y + dispersion
    odds = exp(x) / dispersion
    rest = 1.0 / (1.0 + odds)
    p = odds * rest
    v = p * rest
    third = k * v * (p - rest)
    value = y * x + k * log(rest)
    return value, y - k * p, -k * v, third, k * v * (6.0 * v - 1.0), third * (1.0 - 12.0 * v)


def _constant(y: Array, dispersion: Array) -> Array:
    return gammaln(y + dispersion) - gammaln(dispersion) - y * np.log(dispersion) - gammaln(y + 1)


def _joint_constant(y: Array) -> Callable[[Array], Array]:
    counts, times = np.unique(y[np.isfinite(y)], return_counts=True)
    return lambda dispersion: np.sum(times * _constant(counts, dispersion[:, None]), axis=1)


def _excess(y: Array) -> float:
    """About 1 / dispersion, from how much more neighbours differ than Poisson counts would."""
    seen = y[np.isfinite(y)]
    return max(float(np.mean(np.diff(seen) ** 2) / 2 - seen.mean()), 0) / float(seen.mean() ** 2)


def _information(y: Array) -> float:
    return float(1 / (1 / np.nanmean(y) + _excess(y)))


def _draw(params: Parameters, state: Array, rng: np.random.Generator) -> Array:
    factor = rng.gamma(params["dispersion"], 1 / params["dispersion"], state.shape)
    return POISSON.draw(params, state + np.log(factor + _SMALLEST_RATE), rng)


def _log_density(params: Parameters, state: Array, y: Array) -> Array:
    r = params["dispersion"]
    return y * state - (y + r) * np.logaddexp(0, state - np.log(r)) + _constant(y, r)


def _cdf(params: Parameters, state: Array, y: Array, more: int = 0) -> Array:
    """Of the failures before `dispersion + more` successes."""
    r = params["dispersion"]
    below = betainc(r + more, np.floor(np.maximum(y, 0)) + 1, expit(np.log(r) - state))
    return np.where(y < 0, 0, below)


def _sd(params: Parameters, state: Array) -> Array:
    return np.exp(state / 2) * np.sqrt(1 + np.exp(state) / params["dispersion"])


NEGATIVE_BINOMIAL = replace(
    POISSON,
    draw=_draw,
    links={"dispersion": POSITIVE},
    prior=lambda z: {"dispersion": "log_normal(2, 2)"},
    residual=lambda params, state, y: (y - np.exp(state)) / _sd(params, state),
    misfits=lambda y, params: [],
    density=PathDensity(
        _terms,
        shape=lambda theta: np.exp(np.minimum(theta[:, 0], _LARGEST_LOG_DISPERSION)),
        joint_constant=_joint_constant,
        shape_start=lambda y, variance: [-np.log(max(variance, _excess(y)))],
        information=_information,
    ),
    distribution=Distribution(
        log_density=_log_density,
        cdf=_cdf,
        below=lambda params, state, y: np.exp(state) * _cdf(params, state, y - 1, more=1),
        mean=np.exp,
        sd=_sd,
        discrete=True,
    ),
)
