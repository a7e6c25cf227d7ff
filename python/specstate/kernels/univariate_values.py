"""The Whittle sum of ARTFIMA(p, q) plus noise, without derivatives, in univariate.py's letters.

Random walks spend their time here, so it is written for the fewest divisions and instructions.
"""

import math
from functools import cache
from typing import Any

from specstate.arrays import Array
from specstate.kernels.common import ORDINATE, WEIGHT, node
from specstate.kernels.partials import expand
from specstate.kernels.univariate import LOG_CHORD, MEMORY, OVER_CHORD, harmonics
from specstate.models.families import Univariate
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanemath import (
    SMALL,
    exp,
    exp2_fraction,
    log,
    log_product,
    multiply,
    quick_log2,
    small_log2,
    tanh,
)
from specstate.numerics.lanes import (
    WIDTH,
    Bank,
    Lanes,
    all_equal,
    all_less,
    bank,
    load,
    splat,
    store,
)

_CHUNK = 8
_Shape = tuple[int, int, bool, bool, bool]  # p, q, and whether fractional, tempered and noisy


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
    shape: _Shape,
    point: tuple[Lanes, ...],
    banks: tuple[Bank, ...],
) -> tuple[Lanes, Lanes]:
    """The numerator and denominator of f. If it is tempered, `power` is log2 of C^-d."""
    p, q, fractional, tempered, noisy = shape
    d, _, _, variance, noise = point
    ar, ma, cos, sin, _powers = banks
    harmonics(table, j, across, (max(p, q) + 3) // 2, cos, sin)
    A, top = _modulus(ar, p, cos, sin), variance * _modulus(ma, q, cos, sin)
    if fractional:
        power = -d / math.log(2) * node(table, MEMORY, j, across)
    if fractional or tempered:
        above, below = exp2_fraction(power)
        top, A = top * above, A * below
    return top + noise * A if noisy else top, A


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
    shape: _Shape,
    point: tuple[Lanes, ...],
    banks: tuple[Bank, ...],
) -> Lanes:
    tempered, d, rate, rho, powers = shape[3], point[0], point[1], point[2], banks[4]
    offset, log_rho = (1.0 - rho) * (1.0 - rho) / rho, -rate / math.log(2)
    value, product, exponent, stride = splat(0.0), splat(1.0), splat(0.0), WIDTH if across else 1
    for first in range(start, stop, _CHUNK * stride):
        count = min(_CHUNK, (stop - first) // stride)
        for i in range(count if tempered else 0):  # a loop apart, so that its terms overlap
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
    p, q, at_d, at_scale = family.p, family.q, family.p + family.q, family.scale_index
    fractional, tempered = family.memory == "fractional", family.memory == "tempered"
    noisy, student, free = family.noise != "none", family.noise == "student", family.noise == "free"
    known_noise, lags = family.noise_variance, max(p, q) + 2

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
        partials, ar, ma = bank(at_d), bank(lags), bank(lags)
        banks = ar, ma, bank(lags), bank(lags), bank(_CHUNK)
        shape = p, q, fractional, tempered, noisy
        for column in range(0, theta.shape[1], WIDTH):
            for a in range(at_d):
                partials[a] = (-1.0 if a < p else 1.0) * tanh(load(theta, a, column))
            expand(partials, 0, p, -1, -1, ar)
            expand(partials, p, q, -1, -1, ma)
            _fold(ar, p)
            _fold(ma, q)
            d = rate = rho = splat(1.0)
            if fractional:
                d = 0.5 * tanh(load(theta, at_d, column))
            if tempered:
                d, rate = load(theta, at_d, column), exp(load(theta, at_d + 1, column))
                rho = exp(-rate)
            variance, noise = exp(load(theta, at_scale, column)), splat(known_noise)
            if student:
                noise = 1.0 + 2.0 * exp(-load(theta, at_scale + 1, column))
            if free:
                noise = exp(load(theta, at_scale + 1, column))

            point = d, rate, rho, variance, noise
            for run, start in enumerate(starts):
                if across:  # two copies, so that neither asks at every node
                    value = _sum(table, start, start + size, True, plain, shape, point, banks)
                else:
                    value = _sum(table, start, start + size, False, plain, shape, point, banks)
                store(out, 0, run * theta.shape[1] + column, value)

    return compiled(kernel)
