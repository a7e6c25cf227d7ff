"""Returns with a t distribution, whose log variance is the state."""

import numpy as np
from scipy.special import gammaln, stdtr

from specstate.models.full_law import Distribution, FullLaw, Parameters
from specstate.models.law import Law
from specstate.models.laws.normal_returns import NORMAL, OF_RETURNS
from specstate.models.links import DEGREES
from specstate.numerics.arrays import Array


def log_peak(nu: Array) -> Array:
    """The log density at zero of a t with unit variance."""
    return gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log(np.pi * (nu - 2)) / 2


def _log_density(y: Array, x: Array, nu: Array) -> Array:
    """Of that t, times exp(x / 2)."""
    return log_peak(nu) - x / 2 - (nu + 1) / 2 * np.log1p(y**2 * np.exp(-x) / (nu - 2))


def _draw(rng: np.random.Generator, x: Array, nu: Array) -> Array:
    shock = rng.standard_normal(x.shape)
    shock *= np.sqrt((nu - 2) / rng.chisquare(nu, x.shape))
    return np.exp(x / 2) * shock


def _cdf(y: Array, x: Array, nu: Array) -> Array:
    return stdtr(nu, y / (np.exp(x / 2) * np.sqrt(1 - 2 / nu)))


def _below(params: Parameters, x: Array, y: Array) -> Array:
    nu = params["nu"]
    return -np.exp(_log_density(y, x, nu)) * ((nu - 2) * np.exp(x) + y**2) / (nu - 1)


STUDENT_RETURNS = FullLaw.of(
    Law(_log_density, _draw, {"nu": "exponential(0.1)"}, cdf=_cdf),
    Distribution(_below, NORMAL.mean, NORMAL.sd),
    {"nu": DEGREES},
    shape_start=lambda y, variance: [2.0],  # nu is about nine
    spectral=False,
    **OF_RETURNS,
)
