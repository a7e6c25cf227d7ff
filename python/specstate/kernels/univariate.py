"""The Whittle sum of ARTFIMA(p, q) plus noise, with its gradient and Hessian.

With A and B the squared moduli of the two lag polynomials and C = |1 - rho z|^2, the signal is
g = sigma^2 B C^-d / A and f = g + n. Derivatives are gathered in the lag coefficients, d, rho,
log sigma^2 and log n, from eta = grad log g, and are carried to `theta` once a draw.
"""

from functools import cache
from typing import Any

import numpy as np

from specstate.kernels.common import COS, ORDINATE, SIN, WEIGHT, mirror, node, write_derivatives
from specstate.kernels.partials import pull_back
from specstate.kernels.point import link_slopes, shape_of, unpack
from specstate.models.families import Univariate
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanemath import clear, exp, log, log_product, multiply
from specstate.numerics.lanes import WIDTH, Bank, Lanes, aligned_empty, bank, splat, store

MEMORY, LOG_CHORD, OVER_CHORD = range(ORDINATE + 1, ORDINATE + 4)
_AHEAD = 3  # turns of the loop that a division takes to finish
_RING = 4  # the next power of two
_PIECE = 2**13  # nodes whose rows stay in the cache


def make_table(family: Univariate, nodes: Array, weights: Array, ordinates: Array) -> Array:
    """The kernels' table, to which long memory adds rows about the squared chord |1 - z|^2.

    Untempered, that is its logarithm. Tempered, it is itself, its binary logarithm and its inverse.
    """
    table = aligned_empty(MEMORY + {"short": 0, "fractional": 1}.get(family.memory, 3), len(nodes))
    table[WEIGHT], table[ORDINATE] = weights, ordinates
    for first in range(0, len(nodes), _PIECE):  # one tangent is far quicker than three waves
        piece, tangent = table[:, first : first + _PIECE], np.tan(nodes[first : first + _PIECE] / 2)
        piece[SIN] = 2 * tangent / (1 + tangent**2)
        chord = 2 * tangent * piece[SIN]
        piece[COS] = 1 - chord / 2
        if family.memory == "fractional":
            piece[MEMORY] = np.log(chord)
        if family.memory == "tempered":
            piece[MEMORY:] = chord, np.log2(chord), 1 / chord
    return table


@inlined
def harmonics(table: Array, j: int, across: bool, lags: int, cos: Bank, sin: Bank) -> None:
    """The cosines and sines of a node's multiples, below `lags`."""
    cos[0], cos[1], sin[1] = splat(1.0), node(table, COS, j, across), node(table, SIN, j, across)
    for k in range(2, lags):
        cos[k] = cos[k - 1] * cos[1] - sin[k - 1] * sin[1]
        sin[k] = sin[k - 1] * cos[1] + cos[k - 1] * sin[1]


@inlined
def _modulus(b: Bank, order: int, cos: Bank, sin: Bank, eta: Bank, at: int) -> Lanes:
    """|1 + sum b_k z^k|^2. Half its gradient goes to eta[at : at + order]."""
    if order == 0:
        return splat(1.0)
    real, imaginary = 1.0 + b[1] * cos[1], b[1] * sin[1]
    if order == 1:
        eta[at] = b[1] + cos[1]
    else:
        for k in range(2, order + 1):
            real += b[k] * cos[k]
            imaginary += b[k] * sin[k]
        for k in range(1, order + 1):
            eta[at + k - 1] = real * cos[k] + imaginary * sin[k]
    return real * real + imaginary * imaginary


@cache
def make_kernel(family: Univariate) -> Any:
    """The kernel for one family. Its terms are compile-time constants, so absent ones are free."""
    shape = shape_of(family)
    p, q, fractional, tempered, noisy = shape[:5]
    dim = family.dim
    at_d = p + q
    at_rho = at_d + 1
    at_scale = family.scale_index
    at_noise = at_scale + 1
    has_noise_term = dim > at_noise
    lags = max(p, q, 1) + 1
    entries = dim * dim
    jac_entries = lags * lags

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
        partials, slope, curve = bank(dim), bank(dim), bank(dim)
        ar, ma, cos, sin = bank(lags), bank(lags), bank(lags), bank(lags)
        eta, grad, hess = bank(dim), bank(dim), bank(entries)
        total_grad, total_hess = bank(dim), bank(entries)
        jac, scratch = bank(jac_entries), bank(lags)
        over_fs, over_As, over_Bs = bank(_RING), bank(_RING), bank(_RING)
        shares, logs = bank(_RING), bank(_RING)

        for place in range(0, out.shape[1], WIDTH):
            start, column = starts[place // theta.shape[1]], place % theta.shape[1]
            point = unpack(theta, column, shape, partials, ar, ma)
            link_slopes(shape, point, partials, dim, slope, curve)
            d, _, rho, variance, noise = point

            value, product, exponent = splat(0.0), splat(1.0), splat(0.0)
            clear(grad, dim)
            clear(hess, entries)
            # The loop is pipelined by hand. Each turn starts the slow division for one node, and
            # finishes the node from _AHEAD turns before, whose quotients wait in the rings.
            stride = WIDTH if across else 1
            turns = size // stride
            for turn in range(turns + _AHEAD):
                if turn < turns:
                    j, slot = start + turn * stride, turn & (_RING - 1)
                    harmonics(table, j, across, lags, cos, sin)
                    A = _modulus(ar, p, cos, sin, eta, 0)
                    B = _modulus(ma, q, cos, sin, eta, p)
                    top = variance * B
                    if tempered:
                        logs[slot] = log(
                            (1.0 - rho) * (1.0 - rho) + rho * node(table, MEMORY, j, across)
                        )
                        top *= exp(-d * logs[slot])
                    if fractional:
                        top *= exp(-d * node(table, MEMORY, j, across))
                    F = top + noise * A if noisy else top
                    inverse = 1.0 / (A * B * F)  # one division serves for 1/A, 1/B and 1/F
                    over_F = inverse * (A * B)
                    over_As[slot], over_Bs[slot] = inverse * (B * F), inverse * (A * F)
                    over_fs[slot], shares[slot] = A * over_F, top * over_F
                if turn < _AHEAD:
                    continue

                j, slot = start + (turn - _AHEAD) * stride, (turn - _AHEAD) & (_RING - 1)
                u, t = (
                    node(table, WEIGHT, j, across),
                    node(table, ORDINATE, j, across) * over_fs[slot],
                )
                value -= t
                if plain:
                    product, exponent = multiply(product, exponent, over_fs[slot])
                else:
                    value += u * log(over_fs[slot])

                harmonics(table, j, across, lags, cos, sin)
                _modulus(ar, p, cos, sin, eta, 0)
                _modulus(ma, q, cos, sin, eta, p)
                over_A, over_B = over_As[slot], over_Bs[slot]
                share = shares[slot] if noisy else splat(1.0)
                rest = 1.0 - share
                first = (t - u) * share
                second = first * rest - t * share * share if noisy else -t
                for a in range(p + q):
                    eta[a] *= -2.0 * over_A if a < p else 2.0 * over_B
                eta[at_scale] = splat(1.0)
                if fractional:
                    eta[at_d] = -node(table, MEMORY, j, across)
                if tempered:
                    eta[at_d], chord = -logs[slot], node(table, MEMORY, j, across)
                    over_C = 1.0 / ((1.0 - rho) * (1.0 - rho) + rho * chord)
                    pull = (2.0 * (rho - 1.0) + chord) * over_C
                    eta[at_rho] = -d * pull
                    hess[at_rho * dim + at_d] -= first * pull
                    hess[at_rho * dim + at_rho] -= first * d * (2.0 * over_C - pull * pull)
                for a in range(at_noise):
                    grad[a] += first * eta[a]
                    scaled = second * eta[a]
                    for b in range(a + 1):
                        hess[a * dim + b] += scaled * eta[b]
                for a in range(p):
                    for b in range(a + 1):
                        hess[a * dim + b] += first * (eta[a] * eta[b] - 2.0 * over_A * cos[a - b])
                for a in range(p, p + q):
                    for b in range(p, a + 1):
                        hess[a * dim + b] -= first * (eta[a] * eta[b] - 2.0 * over_B * cos[a - b])
                if has_noise_term:
                    grad[at_noise] += (t - u) * rest
                    hess[at_noise * dim + at_noise] += (first - t * rest) * rest
                    cross = (first + t * share) * rest
                    for a in range(at_noise):
                        hess[at_noise * dim + a] -= cross * eta[a]

            store(out, 0, place, value + log_product(product, exponent))
            # The chain rule indexes at run time. Working on copies keeps the sums in registers.
            for a in range(dim):
                total_grad[a] = grad[a]
            for a in range(entries):
                total_hess[a] = hess[a]
            mirror(total_hess, dim)
            if p > 1:
                pull_back(partials, 0, p, total_grad, total_hess, dim, jac, scratch)
            if q > 1:
                pull_back(partials, p, q, total_grad, total_hess, dim, jac, scratch)
            write_derivatives(total_grad, total_hess, slope, curve, dim, out, place)

    return compiled(kernel)
