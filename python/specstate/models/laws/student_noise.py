"""The state plus t noise of unit scale, as in Vu, Gunawan and Zammit-Mangion (2025)."""

import numpy as np
from scipy.special import gammaln, stdtr

from specstate.models.law import Distribution, Law, Parameters, PathDensity
from specstate.models.links import DEGREES
from specstate.models.terms import Terms
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined
from specstate.numerics.lanes.doubles import Lanes, splat
from specstate.numerics.lanes.elementary import log

_LARGEST_LOG_DEGREES = 18  # the noise is Gaussian by then, and the constant loses its digits


@inlined
def _terms(y: Lanes, x: Lanes, nu: Lanes) -> Terms:
    """It is not concave, so HESSIAN cannot take it, and no sampler needs higher derivatives."""
    error = y - x
    weight = 1.0 / (nu + error * error)
    slope = (nu + 1.0) * error * weight
    second = 2.0 * slope * error * weight - (nu + 1.0) * weight
    zero = splat(0.0)
    return 0.5 * (nu + 1.0) * log(nu * weight), slope, second, zero, zero, zero


def _constant(nu: Array) -> Array:
    return gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log(np.pi * nu) / 2


def _log_density(params: Parameters, state: Array, y: Array) -> Array:
    nu = params["nu"]
    return _constant(nu) - (nu + 1) / 2 * np.log1p((y - state) ** 2 / nu)


def _below(params: Parameters, state: Array, y: Array) -> Array:
    nu = params["nu"]
    of_noise = np.exp(_log_density(params, state, y)) * (nu + (y - state) ** 2) / (nu - 1)
    return state * stdtr(nu, y - state) - of_noise


STUDENT_NOISE = Law(
    draw=lambda params, state, rng: state + rng.standard_t(params["nu"], state.shape),
    noise="student",
    links={"nu": DEGREES},
    prior=lambda z: {"nu": "gamma(2, 0.1)"},
    residual=lambda params, state, y: (y - state) * np.sqrt(1 - 2 / params["nu"]),
    density=PathDensity(
        _terms,
        shape=lambda theta: 2 + np.exp(np.minimum(theta[:, 0], _LARGEST_LOG_DEGREES)),
        constant=_constant,
        shape_start=lambda y, variance: [1.5],  # nu is between six and seven
        concave=False,
    ),
    distribution=Distribution(
        log_density=_log_density,
        cdf=lambda params, state, y: stdtr(params["nu"], y - state),
        below=_below,
        mean=np.asarray,
        sd=lambda params, state: np.sqrt(params["nu"] / (params["nu"] - 2)) + 0 * state,
    ),
)
