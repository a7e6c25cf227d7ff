"""Special functions on lanes. Those that return six give a value and its first five derivatives."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from specstate.numerics.compiled import inlined
from specstate.numerics.lanes.doubles import Lanes, if_less, splat
from specstate.numerics.lanes.elementary import absolute, exp, log, polynomial

Six = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]

_SHIFT = 8  # steps of Gamma's recurrence, after which Stirling's series is good to 1e-12
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)
_MIDDLE = 4.0  # of the map that takes erfcx's argument onto (-1, 1)
_LOG_ROOT_TAU = math.log(math.tau) / 2


def _flattened_erfcx(s: np.ndarray) -> np.ndarray:
    t = _MIDDLE * (1 + s) / (1 - s)
    return (1 + 2 * t) * erfcx(t)


_ERFCX = tuple(
    map(float, Chebyshev.interpolate(_flattened_erfcx, 21).convert(kind=Polynomial).coef)
)


@inlined
def log1p(u: Lanes) -> tuple[Lanes, Lanes]:
    """log(1 + u), and its slope. The second term restores what the sum has rounded off."""
    total = 1.0 + u
    slope = 1.0 / total
    return log(total) + (u - (total - 1.0)) * slope, slope


@inlined
def softplus(u: Lanes) -> Six:
    """log(1 + exp(u))."""
    small = exp(-absolute(u))
    value, greater = log1p(small)
    p = if_less(u, 0.0, small * greater, greater)
    v = small * greater * greater
    third = v * (1.0 - 2.0 * p)
    return (
        value + if_less(u, 0.0, 0.0, u),
        p,
        v,
        third,
        v * (1.0 - 6.0 * v),
        third * (1.0 - 12.0 * v),
    )


@inlined
def gammaln(u: Lanes) -> Six:
    """Of a positive u. The higher derivatives, which only shape proposals, are good to 1e-5."""
    product = splat(1.0)
    s1 = s2 = s3 = s4 = s5 = splat(0.0)
    for k in range(_SHIFT):
        product *= u + k
        r = 1.0 / (u + k)
        square = r * r
        s1 += r
        s2 += square
        s3 += square * r
        s4 += square * square
        s5 += square * square * r
    z = u + _SHIFT
    r = 1.0 / z
    q = r * r
    log_z = log(z)
    value = (z - 0.5) * log_z - z + _LOG_ROOT_TAU + r * polynomial(q, _STIRLING) - log(product)
    first = log_z - 0.5 * r - q * (1 / 12 - q * (1 / 120 - q * (1 / 252 - q * (1 / 240)))) - s1
    second = r + 0.5 * q + r * q * (1 / 6 - q * (1 / 30 - q * (1 / 42))) + s2
    third = -q * (1.0 + r + q * (0.5 - q * (1 / 6))) - 2.0 * s3
    fourth = r * q * (2.0 + 3.0 * r + q * (2.0 - q)) + 6.0 * s4
    fifth = -q * q * (6.0 + 12.0 * r + q * (10.0 - 7.0 * q)) - 24.0 * s5
    return if_less(0.0, u, value, math.nan), first, second, third, fourth, fifth


@inlined
def log_ndtr(u: Lanes) -> Six:
    """The log of the standard normal distribution function."""
    t = absolute(u) * math.sqrt(0.5)
    scaled_tail = 0.5 * polynomial((t - _MIDDLE) / (t + _MIDDLE), _ERFCX) / (1.0 + 2.0 * t)
    height = exp(-t * t)
    upper, slope = log1p(-scaled_tail * height)
    value = if_less(u, 0.0, log(scaled_tail) - t * t, upper)
    mills = if_less(u, 0.0, 1.0 / scaled_tail, height * slope) * (1 / math.sqrt(math.tau))
    away = u + mills
    second = -mills * away
    third = -second * away - mills * (1.0 + second)
    fourth = -third * away - 2.0 * second * (1.0 + second) - mills * third
    fifth = -fourth * away - 3.0 * third * (1.0 + 2.0 * second) - mills * fourth
    return value, mills, second, third, fourth, fifth
