"""The Whittle sum of ARTFIMA(p, q) plus noise, without derivatives, in univariate.py's letters.

Random walks spend their time here, so it is written for the fewest divisions and instructions.
"""

import math
from functools import cache
from typing import Any, NamedTuple

from specstate.models.families import Univariate
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.doubles import (
    WIDTH,
    Bank,
    Lanes,
    all_equal,
    all_less,
    bank,
    splat,
    store,
)
from specstate.numerics.lanes.elementary import (
    SMALL,
    exp2_fraction,
    log,
    log_product,
    multiply,
    quick_log2,
    small_log2,
)
from specstate.spectral.kernels.common import ORDINATE, WEIGHT, node
from specstate.spectral.kernels.point import Point, Shape, shape_of, unpack
from specstate.spectral.kernels.univariate import LOG_CHORD, MEMORY, OVER_CHORD, harmonics

_CHUNK = 8  # nodes whose logarithms are taken side by side


class _Banks(NamedTuple):
    """The folded polynomials, a node's harmonics, and a chunk's values of log2 C^-d."""

    ar: Bank
    ma: Bank
    cos: Bank
    sin: Bank
    powers: Bank


@inlined
def _fold(b: Bank, order: int) -> None:
    """Centre a polynomial on its middle lag, which halves the harmonics that its modulus needs.

    Above the middle go the cosines' coefficients, and below it the sines'.
    """
    middle, b[order + 1] = (order + 1) // 2, splat(0.0)
    for k in range(1, middle + 1):
        b[middle + k], b[middle - k] = b[middle + k] + b[middle - k], b[middle + k] - b[middle - k]


@inlined
def _modulus(b: Bank, order: int, cos: Bank, sin: Bank) -> Lanes:
    """The squared modulus of a folded polynomial."""
    if order == 0:
        return splat(1.0)
    middle = (order + 1) // 2
    real, imaginary = b[middle] + b[middle + 1] * cos[1], b[middle - 1] * sin[1]
    for k in range(2, middle + 1):
        real += b[middle + k] * cos[k]
        imaginary += b[middle - k] * sin[k]
    return real * real + imaginary * imaginary


@inlined
def _spectrum(
    table: Array,
    j: int,
    across: bool,
    power: Lanes,
    shape: Shape,
    point: Point,
    banks: _Banks,
) -> tuple[Lanes, Lanes]:
    """The numerator and denominator of f. If it is tempered, `power` is log2 of C^-d."""
    harmonics(table, j, across, (max(shape.p, shape.q) + 3) // 2, banks.cos, banks.sin)
    A = _modulus(banks.ar, shape.p, banks.cos, banks.sin)
    top = point.variance * _modulus(banks.ma, shape.q, banks.cos, banks.sin)
    if shape.fractional:
        power = -point.d / math.log(2) * node(table, MEMORY, j, across)
    if shape.fractional or shape.tempered:
        above, below = exp2_fraction(power)
        top *= above
        A *= below
    return top + point.noise * A if shape.noisy else top, A


@inlined
def _unit(table: Array, j: int, across: bool) -> bool:
    return all_equal(node(table, WEIGHT, j, across), 1.0)


@inlined
def _sum(
    table: Array,
    start: int,
    stop: int,
    across: bool,
    plain: bool,
    shape: Shape,
    point: Point,
    banks: _Banks,
) -> Lanes:
    d, rate, rho, _, _ = point
    powers = banks.powers
    offset = (1.0 - rho) * (1.0 - rho) / rho
    log_rho = -rate / math.log(2)
    value = exponent = splat(0.0)
    product = splat(1.0)
    stride = WIDTH if across else 1
    for first in range(start, stop, _CHUNK * stride):
        count = min(_CHUNK, (stop - first) // stride)
        for i in range(count if shape.tempered else 0):  # a loop apart, so that its terms overlap
            j = first + i * stride
            # C = rho chord (1 + excess), and at all but the lowest frequencies the excess is small.
            excess = offset * node(table, OVER_CHORD, j, across)
            if all_less(excess, SMALL):
                powers[i] = -d * (log_rho + node(table, LOG_CHORD, j, across) + small_log2(excess))
            else:
                powers[i] = -d * quick_log2(rho * (offset + node(table, MEMORY, j, across)))
        i = 0
        while i < count:
            j, k = first + i * stride, first + (i + 1) * stride
            F, A = _spectrum(table, j, across, powers[i], shape, point, banks)
            data = node(table, ORDINATE, j, across) * A
            if i + 1 < count and (plain or (_unit(table, j, across) and _unit(table, k, across))):
                # Two nodes of unit weight share a division, and need no logarithm.
                G, B = _spectrum(table, k, across, powers[i + 1], shape, point, banks)
                inverse = 1.0 / (F * G)
                value -= (data * G + node(table, ORDINATE, k, across) * B * F) * inverse
                product, exponent = multiply(product, exponent, A * B * inverse)
                i += 2
            else:
                inverse = 1.0 / F
                value += node(table, WEIGHT, j, across) * log(A * inverse) - data * inverse
                i += 1
    return value + log_product(product, exponent)


@cache
def make_kernel(family: Univariate) -> Any:
    """The kernel for one family. Its terms are compile-time constants, so absent ones are free."""
    shape = shape_of(family)
    lags = max(family.p, family.q) + 2
    count = family.p + family.q

    def kernel(
        theta: Array,
        table: Array,
        starts: Array,
        size: int,
        across: bool,
        plain: bool,
        out: Array,
        orders: Array,
    ) -> None:
        partials = bank(count)
        banks = _Banks(bank(lags), bank(lags), bank(lags), bank(lags), bank(_CHUNK))
        for column in range(0, theta.shape[1], WIDTH):
            point = unpack(theta, column, shape, partials, banks.ar, banks.ma)
            _fold(banks.ar, shape.p)
            _fold(banks.ma, shape.q)
            for run, start in enumerate(starts):
                if across:  # two copies, so that neither asks at every node
                    value = _sum(table, start, start + size, True, plain, shape, point, banks)
                else:
                    value = _sum(table, start, start + size, False, plain, shape, point, banks)
                store(out, 0, run * theta.shape[1] + column, value)

    return compiled(kernel, pointer=True)
