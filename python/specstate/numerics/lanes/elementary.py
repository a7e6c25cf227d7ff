"""Elementary functions on lanes, good to a few units in the last place."""

import math

from numpy.polynomial import Chebyshev, Polynomial

from specstate.numerics.compiled import inlined
from specstate.numerics.lanes.doubles import (
    Bank,
    Lanes,
    if_less,
    mantissa,
    power_of_two,
    shifted_exponent,
    splat,
    sqrt,
)


def _economised(series: list[float], low: float, high: float, terms: int) -> tuple[float, ...]:
    """A shorter series that is as good between `low` and `high`, and is still exact at zero."""
    rest = Polynomial(series[1:]).convert(kind=Chebyshev, domain=(low, high))
    return series[0], *map(float, rest.truncate(terms - 1).convert(kind=Polynomial).coef)


SMALL = 1 / 32
_SHIFT = 2.0**52 + 1023
_LOG_2 = math.log(2)
_LOG_2_HIGH = 0.693145751953125  # short enough that its integer multiples are exact
_LOG_2_LOW = 1.4286068203094173e-06
_EXP = _economised([1 / math.factorial(k) for k in range(15)], -0.35, 0.35, 12)
_EXP2 = _economised([_LOG_2**k / math.factorial(k) for k in range(15)], -0.5, 0.5, 8)
_COS = tuple((-1) ** k / math.factorial(2 * k) for k in range(10))
_SIN = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10))
_ATAN = tuple((-1) ** k / (2 * k + 1) for k in range(12))
_ATANH = _economised([2 / (2 * k + 1) for k in range(12)], 0, 0.03, 8)
_LOG2 = _economised([2 / (2 * k + 1) / _LOG_2 for k in range(12)], 0, 0.03, 6)
_LOG2_1P = _economised([(-1) ** k / (k + 1) / _LOG_2 for k in range(12)], 0, SMALL, 6)
_PADE = tuple(math.comb(5, k) / math.perm(10, k) * _LOG_2**k for k in range(6))


@inlined
def polynomial(x: Lanes, c: tuple[float, ...]) -> Lanes:
    """Horner's rule on the even and odd terms apart, which halves its latency."""
    square = x * x
    even, odd = splat(c[-2]), splat(c[-1])
    for k in range(len(c) - 4, -1, -2):
        even = even * square + c[k]
        odd = odd * square + c[k + 1]
    return odd * x + even


@inlined
def exp(x: Lanes) -> Lanes:
    """e^x, saturating where |x| exceeds 708."""
    x = if_less(708.0, x, 708.0, if_less(x, -708.0, -708.0, x))
    shifted = x * (1 / _LOG_2) + _SHIFT  # the addition rounds to a whole number
    k = shifted - _SHIFT
    return polynomial(x - k * _LOG_2_HIGH - k * _LOG_2_LOW, _EXP) * power_of_two(shifted)


@inlined
def quick_exp2(x: Lanes) -> Lanes:
    """2^x with a relative error under 1e-9, and no check that |x| is under 900."""
    shifted = x + _SHIFT
    return polynomial(x - (shifted - _SHIFT), _EXP2) * power_of_two(shifted)


@inlined
def log(x: Lanes) -> Lanes:
    """The logarithm of a positive normal number; NaN for anything not positive."""
    m, e = mantissa(x), shifted_exponent(x) - _SHIFT
    e = if_less(m, math.sqrt(2), e, e + 1.0)
    m = if_less(m, math.sqrt(2), m, 0.5 * m)
    s = (m - 1.0) / (m + 1.0)
    return if_less(0.0, x, e * _LOG_2 + s * polynomial(s * s, _ATANH), math.nan)


@inlined
def quick_log2(x: Lanes) -> Lanes:
    """With an absolute error under 1e-13, and no check that x is a positive normal number."""
    m, e = mantissa(x * math.sqrt(2)), shifted_exponent(x * math.sqrt(2)) - _SHIFT
    s = (m - math.sqrt(2)) / (m + math.sqrt(2))
    return e + s * polynomial(s * s, _LOG2)


@inlined
def small_log2(x: Lanes) -> Lanes:
    """The same of 1 + x, for x between zero and `SMALL`. It needs no division."""
    return x * polynomial(x, _LOG2_1P)


@inlined
def exp2_fraction(x: Lanes) -> tuple[Lanes, Lanes]:
    """2^x as a numerator and denominator, for a caller that divides anyway."""
    x = if_less(x, -900.0, -900.0, x)  # it saturates, as `exp` does
    return exp2_fraction_in_range(if_less(900.0, x, 900.0, x))


@inlined
def exp2_fraction_in_range(x: Lanes) -> tuple[Lanes, Lanes]:
    """The same, for |x| up to 900."""
    shifted = x + _SHIFT
    r, c = x - (shifted - _SHIFT), _PADE
    square = r * r
    even, odd = (c[4] * square + c[2]) * square + c[0], (c[5] * square + c[3]) * square + c[1]
    return (even + r * odd) * power_of_two(shifted), even - r * odd


@inlined
def tanh(x: Lanes) -> Lanes:
    """The hyperbolic tangent, with an absolute error near 1e-16."""
    return 1.0 - 2.0 / (exp(2.0 * x) + 1.0)


@inlined
def cis(x: Lanes) -> tuple[Lanes, Lanes]:
    """The cosine and sine, from those of half the angle."""
    turns = (x * (1 / math.tau) + 1.5 * 2.0**52) - 1.5 * 2.0**52
    half = 0.5 * x - math.pi * turns
    cos, sin = polynomial(half * half, _COS), half * polynomial(half * half, _SIN)
    return cos * cos - sin * sin, 2.0 * cos * sin


@inlined
def angle(x: Lanes, y: Lanes) -> Lanes:
    """The argument of x + i y, for positive x. Halving it three times shortens the series."""
    for _ in range(3):
        x += sqrt(x * x + y * y)
    return 8.0 * (y / x) * polynomial((y / x) * (y / x), _ATAN)


@inlined
def absolute(x: Lanes) -> Lanes:
    return if_less(x, 0.0, -x, x)


@inlined
def at_least(x: Lanes, least: Lanes | float) -> Lanes:
    return if_less(x, least, least, x)


@inlined
def clip(x: Lanes, limit: Lanes | float) -> Lanes:
    """The nearest number between -limit and limit."""
    x = at_least(x, -limit)
    return if_less(limit, x, limit, x)


@inlined
def multiply(product: Lanes, exponent: Lanes, x: Lanes) -> tuple[Lanes, Lanes]:
    """Multiply `product` 2^`exponent` by x. A sum of logarithms then needs only one, at the end."""
    product *= x
    return mantissa(product), exponent + (shifted_exponent(product) - _SHIFT)


@inlined
def log_product(product: Lanes, exponent: Lanes) -> Lanes:
    """The logarithm of what `multiply` has gathered."""
    return log(product) + exponent * _LOG_2


@inlined
def clear(items: Bank, size: int) -> None:
    """Zero the start of a bank."""
    for i in range(size):
        items[i] = splat(0.0)
