"""Returns with Hansen's (1994) skewed t, of mean zero, whose log variance is the state.

It joins the halves of a t of unit variance, stretched by 1 - skew on the left and 1 + skew on the
right, and then standardises the whole.
"""

from typing import cast

import numpy as np

from specstate.models.full_law import Distribution, FullLaw, Parameters
from specstate.models.law import Law
from specstate.models.laws.normal_returns import NORMAL, OF_RETURNS
from specstate.models.laws.student_returns import STUDENT_RETURNS, log_peak
from specstate.models.links import CORRELATION, DEGREES
from specstate.numerics.arrays import Array

_T = cast(Distribution, STUDENT_RETURNS.distribution)


def mean_and_sd(nu: Array, skew: Array) -> tuple[Array, Array]:
    """Of the joined halves, which are Hansen's a and b."""
    mean = 4 * skew * np.exp(log_peak(nu)) * (nu - 2) / (nu - 1)
    return mean, np.sqrt(1 + 3 * skew**2 - mean**2)


def _joined(y: Array, x: Array, nu: Array, skew: Array) -> Array:
    mean, sd = mean_and_sd(nu, skew)
    return mean + sd * y * np.exp(-x / 2)


def squared_shock(y: Array, x: Array, nu: Array, skew: Array) -> Array:
    """The square of the t that gave this return."""
    u = _joined(y, x, nu, skew)
    return u**2 * np.where(u < 0, (1 - skew) ** -2, (1 + skew) ** -2)


def _log_density(y: Array, x: Array, nu: Array, skew: Array) -> Array:
    constant = log_peak(nu) + np.log(mean_and_sd(nu, skew)[1])
    return constant - x / 2 - (nu + 1) / 2 * np.log1p(squared_shock(y, x, nu, skew) / (nu - 2))


def _draw(rng: np.random.Generator, x: Array, nu: Array, skew: Array) -> Array:
    size = np.abs(STUDENT_RETURNS.draw({"nu": nu}, np.zeros(x.shape), rng))
    u = size * np.where(2 * rng.random(x.shape) < 1 - skew, skew - 1, skew + 1)
    mean, sd = mean_and_sd(nu, skew)
    return np.exp(x / 2) * (u - mean) / sd


def _cdf(y: Array, x: Array, nu: Array, skew: Array) -> Array:
    u = _joined(y, x, nu, skew)
    stretch = np.where(u < 0, 1 - skew, 1 + skew)
    return stretch * _T.cdf({"nu": nu}, np.zeros(1), u / stretch) - skew * (u >= 0)


def _below(params: Parameters, x: Array, y: Array) -> Array:
    nu, skew = params["nu"], params["skew"]
    mean, sd = mean_and_sd(nu, skew)
    u = _joined(y, x, nu, skew)
    stretch = np.where(u < 0, 1 - skew, 1 + skew)
    of_joined = stretch**2 * _T.below(params, np.zeros(1), u / stretch) + mean * (u >= 0)
    return np.exp(x / 2) * (of_joined - mean * _cdf(y, x, nu, skew)) / sd


SKEWED_RETURNS = FullLaw.of(
    Law(_log_density, _draw, {"nu": "exponential(0.1)", "skew": "beta(4, 4)"}, cdf=_cdf),
    Distribution(_below, NORMAL.mean, NORMAL.sd),
    {"nu": DEGREES, "skew": CORRELATION},
    shape_start=lambda y, variance: [2.0, 0.0],
    spectral=False,
    **OF_RETURNS,
)
