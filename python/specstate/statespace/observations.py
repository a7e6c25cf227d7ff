"""Observation families: log f(y | x) and its first five derivatives in the state x, on lanes.

Each takes the datum as `prepare` leaves it and a shape parameter, and leaves out the terms that
`constant` gives. All are log-concave, with a third derivative no larger than the second.
"""

import math

import numpy as np
from scipy.special import gammaln

from specstate.arrays import Array
from specstate.numerics.compiled import inlined
from specstate.numerics.lanemath import exp, log
from specstate.numerics.lanes import Lanes, splat

FAMILIES = ("lgss", "sv", "sv-t", "scd", "poisson")
GAUSSIAN, _SV, _STUDENT, _DURATION, _POISSON = range(5)

Terms = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


@inlined
def _gaussian(y: float, x: Lanes, precision: Lanes) -> Terms:
    zero = splat(0.0)
    return -0.5 * precision * (y - x) * (y - x), precision * (y - x), -precision, zero, zero, zero


@inlined
def _gamma(y: float, x: Lanes, power: float) -> Terms:
    """A squared return has power 1/2, and a duration has power 1."""
    h = power * y * exp(-x)
    return -power * x - h, h - power, -h, h, -h, h


@inlined
def _student(square: float, x: Lanes, excess: Lanes) -> Terms:
    """A t with unit variance and `excess` + 2 degrees of freedom."""
    k, q = 0.5 * (excess + 3.0), square * exp(-x) / excess
    rest = 1.0 / (1.0 + q)
    p = q * rest
    v = p * rest
    third = k * v * (rest - p)
    value = k * log(rest) - 0.5 * x
    return value, k * p - 0.5, -k * v, third, k * v * (6.0 * v - 1.0), third * (1.0 - 12.0 * v)


@inlined
def _poisson(y: float, x: Lanes) -> Terms:
    rate = exp(x)
    return y * x - rate, y - rate, -rate, -rate, -rate, -rate


@inlined
def observe(family: int, y: float, x: Lanes, shape: Lanes) -> Terms:
    """A missing observation contributes nothing."""
    if math.isnan(y):
        zero = splat(0.0)
        return zero, zero, zero, zero, zero, zero
    if family in (_SV, _DURATION):
        return _gamma(y, x, 0.5 if family == _SV else 1.0)
    if family == _STUDENT:
        return _student(y, x, shape)
    return _poisson(y, x) if family == _POISSON else _gaussian(y, x, shape)


def prepare(kind: str, y: Array) -> Array:
    return np.array(y**2 if kind in ("sv", "sv-t") else y, dtype=float)


def shape_of(kind: str, theta: Array) -> Array:
    """From rows of a model's coordinates: the noise's precision, or nu - 2."""
    return np.exp({"lgss": -1, "sv-t": 1}.get(kind, 0) * theta[:, -1])


def constant(kind: str, shape: Array) -> Array:
    """The part of each observation's log density that depends on neither it nor the state."""
    if kind == "sv-t":
        return gammaln((shape + 3) / 2) - gammaln(shape / 2 + 1) - np.log(np.pi * shape) / 2
    return np.log(shape / math.tau) / 2 if kind in ("lgss", "sv") else 0 * shape


def data_constant(kind: str, y: Array) -> float:
    """The part of the log likelihood that depends on the data alone."""
    return -float(np.nansum(gammaln(y + 1))) if kind == "poisson" else 0.0
