"""The Whittle sum of ARTFIMA(p, q) plus noise, with its gradient and Hessian.

With A and B the squared moduli of the two lag polynomials and C = |1 - rho z|^2, the signal is
g = sigma^2 B C^-d / A and f = g + n. Derivatives are gathered in the lag coefficients, d, rho,
log sigma^2 and log n, from eta = grad log g, and are carried to `theta` once a draw.
"""

from functools import cache
from typing import Any

import numpy as np

from specstate.models.families import Univariate
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.doubles import WIDTH, Bank, aligned_empty, bank, splat, store
from specstate.numerics.lanes.elementary import clear, log, log_product, multiply
from specstate.spectral.kernels import univariate_steps as steps
from specstate.spectral.kernels.common import (
    COS,
    ORDINATE,
    SIN,
    WEIGHT,
    mirror,
    node,
    write_derivatives,
)
from specstate.spectral.kernels.partials import pull_back
from specstate.spectral.kernels.point import link_slopes, shape_of, unpack
from specstate.spectral.kernels.univariate_steps import CHUNK

MEMORY, LOG_CHORD, OVER_CHORD = range(ORDINATE + 1, ORDINATE + 4)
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
def _clear(sums: steps.Sums, dim: int, entries: int) -> None:
    clear(sums.slopes, dim)
    clear(sums.signals, dim)
    clear(sums.products, entries)
    clear(sums.bends, dim)


@inlined
def _copy(sums: steps.Sums, totals: steps.Sums, dim: int, entries: int) -> None:
    """What follows indexes at run time. Working on copies lets the sums stay in registers."""
    for a in range(dim):
        totals.slopes[a] = sums.slopes[a]
        totals.signals[a] = sums.signals[a]
        totals.bends[a] = sums.bends[a]
    for k in range(entries):
        totals.products[k] = sums.products[k]


@cache
def make_kernel(family: Univariate) -> Any:
    """The kernel for one family. Its terms are compile-time constants, so absent ones are free."""
    shape = shape_of(family)
    p = family.p
    q = family.q
    dim = family.dim
    at_d = p + q
    at_scale = family.scale_index
    at_noise = at_scale + 1
    long_memory = shape.fractional or shape.tempered
    split = at_d if long_memory else at_noise  # the Hessian's columns are summed in two parts
    lags = max(p, q, 1) + 1
    entries = dim * dim
    jac_entries = lags * lags
    etas = dim * CHUNK
    places = CHUNK + 1  # the last pads a pair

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
        room = steps.Room(bank(lags), bank(lags), bank(lags), bank(lags), bank(dim))
        chunk = steps.Chunk(
            above=bank(places),
            below=bank(places),
            over_A=bank(places),
            over_B=bank(places),
            over_C=bank(places),
            over_f=bank(places),
            first=bank(places),
            second=bank(places),
            signal=bank(places),
            eta=bank(etas),
        )
        sums = steps.Sums(bank(dim), bank(dim), bank(entries), bank(dim))
        totals = steps.Sums(bank(dim), bank(dim), bank(entries), bank(dim))
        grad, hess = bank(dim), bank(entries)
        jac, scratch = bank(jac_entries), bank(lags)
        stride = WIDTH if across else 1
        turns = size // stride

        for place in range(0, out.shape[1], WIDTH):
            start = starts[place // theta.shape[1]]
            point = unpack(theta, place % theta.shape[1], shape, partials, room.ar, room.ma)
            link_slopes(shape, point, partials, dim, slope, curve)
            sum_t = sum_u = tempering = logs = exponent = splat(0.0)
            product = splat(1.0)
            _clear(sums, dim, entries)
            # Each step has a short loop of its own. Its turns then overlap in the processor, and
            # its sums fit in the registers, of which AVX2 has only enough for eight lanes.
            for done in range(0, turns, CHUNK):
                first = start + done * stride
                count = min(CHUNK, turns - done)
                for i in range(count if long_memory else 0):
                    chord = node(table, MEMORY, first + i * stride, across)
                    steps.fill_memory(chord, shape, point, chunk, i)
                for i in range(count):
                    j = first + i * stride
                    u = node(table, WEIGHT, j, across)
                    W = node(table, ORDINATE, j, across)
                    harmonics(table, j, across, lags, room.cos, room.sin)
                    sum_t += steps.fill_term(u, W, shape, point, room, chunk, i)
                for i in range(count):
                    harmonics(table, first + i * stride, across, lags, room.cos, room.sin)
                    steps.add_bends(chunk, i, room.cos, p, q, sums.bends)
                    steps.add_eta(chunk.first[i], chunk, i, at_scale, sums.slopes)
                    if shape.tempered:
                        tempering += steps.tempering_bend(chunk, i, at_d + 1)
                for i in range(count):
                    steps.add_products(chunk, i, 0, split, p, at_d, at_scale, sums.products)
                for i in range(count):
                    steps.add_products(chunk, i, split, at_noise, p, at_d, at_scale, sums.products)
                    if dim > at_noise:
                        steps.add_eta(chunk.signal[i], chunk, i, at_scale, sums.signals)
                if plain:
                    sum_u += count
                    chunk.over_f[count] = splat(1.0)
                    for i in range(0, count, 2):
                        pair = chunk.over_f[i] * chunk.over_f[i + 1]
                        product, exponent = multiply(product, exponent, pair)
                else:
                    for i in range(count):
                        u = node(table, WEIGHT, first + i * stride, across)
                        sum_u += u
                        logs += u * log(chunk.over_f[i])

            store(out, 0, place, logs + log_product(product, exponent) - sum_t)
            _copy(sums, totals, dim, entries)
            steps.assemble(totals, tempering, shape, point, at_scale, dim, grad, hess)
            if dim > at_noise:
                steps.assemble_noise(totals, sum_t, sum_u, shape, point, dim, grad, hess)
            mirror(hess, dim)
            if p > 1:
                pull_back(partials, 0, p, grad, hess, dim, jac, scratch)
            if q > 1:
                pull_back(partials, p, q, grad, hess, dim, jac, scratch)
            write_derivatives(grad, hess, slope, curve, dim, out, place)

    return compiled(kernel)
