"""The distribution of one value given its state, as predictions need it.

Each function takes the parameters, the state and the value, which broadcast against one another.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, ndtr, pdtr, stdtr

from specstate.numerics.arrays import Array

Function = Callable[[Mapping[str, Any], Array, Array], Array]
_ROOT_TAU = np.sqrt(2 * np.pi)


class Law(NamedTuple):
    """`below` is the mean of Y where Y is at most y, and of zero elsewhere.

    The value's mean is `centre`, and its size about `spread`, both as functions of the state.
    """

    log_density: Function
    cdf: Function
    below: Function
    centre: Callable[[Array], Array]
    spread: Callable[[Array], Array]
    discrete: bool = False


def _root(state: Array) -> Array:
    return np.exp(state / 2)


def _student_scale(params: Mapping[str, Any], state: Array) -> Array:
    return _root(state) * np.sqrt(1 - 2 / params["nu"])


def _student_log_density(params: Mapping[str, Any], state: Array, y: Array) -> Array:
    nu = params["nu"]
    scale = _student_scale(params, state)
    constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log(np.pi * nu) / 2
    return constant - np.log(scale) - (nu + 1) / 2 * np.log1p((y / scale) ** 2 / nu)


def _student_below(params: Mapping[str, Any], state: Array, y: Array) -> Array:
    nu = params["nu"]
    density = np.exp(_student_log_density(params, state, y))
    return -density * (nu * _student_scale(params, state) ** 2 + y**2) / (nu - 1)


def _exponential_below(params: Mapping[str, Any], state: Array, y: Array) -> Array:
    ratio = np.maximum(y, 0) * np.exp(-state)
    return np.exp(state) * (1 - (1 + ratio) * np.exp(-ratio))


def _poisson_cdf(params: Mapping[str, Any], state: Array, y: Array) -> Array:
    return np.where(y < 0, 0, pdtr(np.floor(np.maximum(y, 0)), np.exp(state)))


NORMAL = Law(  # around zero, with the state as its log variance
    log_density=lambda params, state, y: -(state + y**2 * np.exp(-state)) / 2 - np.log(_ROOT_TAU),
    cdf=lambda params, state, y: ndtr(y / _root(state)),
    below=lambda params, state, y: -_root(state) * np.exp(-(y**2) * np.exp(-state) / 2) / _ROOT_TAU,
    centre=np.zeros_like,
    spread=_root,
)
STUDENT = NORMAL._replace(
    log_density=_student_log_density,
    cdf=lambda params, state, y: stdtr(params["nu"], y / _student_scale(params, state)),
    below=_student_below,
)
EXPONENTIAL = Law(
    log_density=lambda params, state, y: -state - y * np.exp(-state),
    cdf=lambda params, state, y: -np.expm1(-np.maximum(y, 0) * np.exp(-state)),
    below=_exponential_below,
    centre=np.exp,
    spread=np.exp,
)
POISSON = Law(
    log_density=lambda params, state, y: y * state - np.exp(state) - gammaln(y + 1),
    cdf=_poisson_cdf,
    below=lambda params, state, y: np.exp(state) * _poisson_cdf(params, state, y - 1),
    centre=np.exp,
    spread=lambda state: 1 + _root(state),
    discrete=True,
)
