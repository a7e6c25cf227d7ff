"""Returns with a t distribution, whose log variance is the state."""

from dataclasses import replace

import numpy as np
from scipy.special import gammaln, stdtr

from specstate.models.law import Parameters, PathDensity
from specstate.models.laws.normal_returns import NORMAL, NORMAL_RETURNS
from specstate.models.links import DEGREES
from specstate.models.terms import Terms
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined
from specstate.numerics.lanes.doubles import Lanes
from specstate.numerics.lanes.elementary import exp, log


@inlined
def _terms(y: Lanes, x: Lanes, excess: Lanes) -> Terms:
    """A t with unit variance and `excess` + 2 degrees of freedom."""
    k = 0.5 * (excess + 3.0)
    q = y * y * exp(-x) / excess
    rest = 1.0 / (1.0 + q)
    p = q * rest
    v = p * rest
    third = k * v * (rest - p)
    value = k * log(rest) - 0.5 * x
    return value, k * p - 0.5, -k * v, third, k * v * (6.0 * v - 1.0), third * (1.0 - 12.0 * v)


def _constant(excess: Array) -> Array:
    return gammaln((excess + 3) / 2) - gammaln(excess / 2 + 1) - np.log(np.pi * excess) / 2


def _draw(params: Parameters, state: Array, rng: np.random.Generator) -> Array:
    shock = rng.standard_normal(state.shape)
    shock *= np.sqrt((params["nu"] - 2) / rng.chisquare(params["nu"], state.shape))
    return np.exp(state / 2) * shock


def _scale(params: Parameters, state: Array) -> Array:
    return np.exp(state / 2) * np.sqrt(1 - 2 / params["nu"])


def _log_density(params: Parameters, state: Array, y: Array) -> Array:
    excess = params["nu"] - 2
    kernel = (excess + 3) / 2 * np.log1p(y**2 * np.exp(-state) / excess)
    return _constant(excess) - state / 2 - kernel


def _below(params: Parameters, state: Array, y: Array) -> Array:
    nu = params["nu"]
    density = np.exp(_log_density(params, state, y))
    return -density * (nu * _scale(params, state) ** 2 + y**2) / (nu - 1)


STUDENT = NORMAL._replace(
    log_density=_log_density,
    cdf=lambda params, state, y: stdtr(params["nu"], y / _scale(params, state)),
    below=_below,
)
STUDENT_RETURNS = replace(
    NORMAL_RETURNS,
    draw=_draw,
    spectral=False,
    links={"nu": DEGREES},
    prior=lambda z: {"nu": "exponential(0.1)"},
    density=PathDensity(
        _terms,
        shape=lambda theta: np.exp(theta[:, 0]),  # nu - 2
        constant=_constant,
        shape_start=lambda y, variance: [2.0],  # nu is about nine
    ),
    distribution=STUDENT,
    mixture=None,
)
