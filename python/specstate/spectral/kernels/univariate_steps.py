"""The steps of univariate.py's kernel, each for one node of a chunk, in that file's letters."""

import math
from typing import NamedTuple

from specstate.numerics.compiled import inlined
from specstate.numerics.lanes.doubles import Bank, Lanes, splat
from specstate.numerics.lanes.elementary import exp2_fraction, exp2_fraction_in_range, log
from specstate.spectral.kernels.point import Point, Shape

CHUNK = 32  # nodes whose quotients are kept between the steps; they stay in the first cache


class Room(NamedTuple):
    """The polynomials, and one node's harmonics and halved gradients of A and B."""

    ar: Bank
    ma: Bank
    cos: Bank
    sin: Bank
    halves: Bank


class Sums(NamedTuple):
    """Over the nodes: `first` eta, `signal` eta, and those of `add_products` and `add_bends`."""

    slopes: Bank
    signals: Bank
    products: Bank
    bends: Bank


class Chunk(NamedTuple):
    """What the steps hand on, with a place for each node. `eta` has a row of places a coordinate.

    C^-d is `above` over `below`. `first` and `second` are the term's derivatives in log g, and
    `signal` is W g / f^2.
    """

    above: Bank
    below: Bank
    over_A: Bank
    over_B: Bank
    over_C: Bank
    over_f: Bank
    first: Bank
    second: Bank
    signal: Bank
    eta: Bank


@inlined
def _modulus(b: Bank, order: int, cos: Bank, sin: Bank, eta: Bank, at: int) -> Lanes:
    """|1 + sum b_k z^k|^2. Half its gradient goes to eta[at : at + order]."""
    if order == 0:
        return splat(1.0)
    if order == 1:
        eta[at] = b[1] + cos[1]
        return eta[at] * eta[at] + sin[1] * sin[1]
    real = 1.0 + b[1] * cos[1]
    imaginary = b[1] * sin[1]
    for k in range(2, order + 1):
        real += b[k] * cos[k]
        imaginary += b[k] * sin[k]
    for k in range(1, order + 1):
        eta[at + k - 1] = real * cos[k] + imaginary * sin[k]
    return real * real + imaginary * imaginary


@inlined
def fill_memory(chord: Lanes, shape: Shape, point: Point, chunk: Chunk, i: int) -> None:
    """C^-d and its part of eta, from the table's row MEMORY."""
    at_d = shape.p + shape.q
    log_C = chord
    if shape.tempered:
        C = (1.0 - point.rho) * (1.0 - point.rho) + point.rho * chord
        chunk.over_C[i] = 1.0 / C
        chunk.eta[(at_d + 1) * CHUNK + i] = (2.0 * (point.rho - 1.0) + chord) * chunk.over_C[i]
        log_C = log(C)
    chunk.eta[at_d * CHUNK + i] = log_C
    power = point.d * (-1 / math.log(2)) * log_C  # untempered, |d| < 1/2 keeps it in range
    fraction = exp2_fraction(power) if shape.tempered else exp2_fraction_in_range(power)
    chunk.above[i], chunk.below[i] = fraction


@inlined
def fill_term(
    u: Lanes, W: Lanes, shape: Shape, point: Point, room: Room, chunk: Chunk, i: int
) -> Lanes:
    """Fill place i of the chunk from the node whose harmonics the room has. Returns its W / f."""
    p = shape.p
    A = _modulus(room.ar, p, room.cos, room.sin, room.halves, 0)
    B = _modulus(room.ma, shape.q, room.cos, room.sin, room.halves, p)
    top = point.variance * B
    bottom = A
    if shape.fractional or shape.tempered:
        top *= chunk.above[i]
        bottom *= chunk.below[i]
    F = top + point.noise * bottom if shape.noisy else top
    inverse = 1.0 / (A * B * F)  # one division serves for 1/A, 1/B and 1/F
    over_F = inverse * (A * B)
    over_A = chunk.over_A[i] = inverse * F * B
    over_B = chunk.over_B[i] = inverse * F * A
    for a in range(p + shape.q):
        chunk.eta[a * CHUNK + i] = room.halves[a] * (over_A if a < p else over_B)

    over_f = chunk.over_f[i] = bottom * over_F
    share = top * over_F if shape.noisy else splat(1.0)
    t = W * over_f
    signal = chunk.signal[i] = t * share
    first = chunk.first[i] = signal - u * share
    chunk.second[i] = first - share * (first + signal) if shape.noisy else -t
    return t


@inlined
def _eta(chunk: Chunk, a: int, i: int, at_scale: int) -> Lanes:
    return splat(1.0) if a == at_scale else chunk.eta[a * CHUNK + i]


@inlined
def add_eta(weight: Lanes, chunk: Chunk, i: int, at_scale: int, sums: Bank) -> None:
    for a in range(at_scale + 1):
        sums[a] += weight * _eta(chunk, a, i, at_scale)


@inlined
def add_products(
    chunk: Chunk, i: int, low: int, high: int, p: int, at_d: int, at_scale: int, hess: Bank
) -> None:
    """The outer product of eta, to the Hessian's columns from `low` to below `high`.

    Within a polynomial, the curvature of log A or log B has the same product in it.
    """
    first = chunk.first[i]
    second = chunk.second[i]
    for b in range(low, high):
        eta = _eta(chunk, b, i, at_scale)
        own_end = p if b < p else max(at_d, b)
        for a in range(b, own_end):
            weight = second + first if b < p else second - first
            hess[a * (at_scale + 1) + b] += weight * eta * _eta(chunk, a, i, at_scale)
        for a in range(own_end, at_scale + 1):
            hess[a * (at_scale + 1) + b] += second * eta * _eta(chunk, a, i, at_scale)


@inlined
def add_bends(chunk: Chunk, i: int, cos: Bank, p: int, q: int, bends: Bank) -> None:
    """The rest of those curvatures, which depends only on the distance between two lags."""
    for k in range(p):
        bends[k] += chunk.first[i] * chunk.over_A[i] * cos[k]
    for k in range(q):
        bends[p + k] += chunk.first[i] * chunk.over_B[i] * cos[k]


@inlined
def tempering_bend(chunk: Chunk, i: int, at_rho: int) -> Lanes:
    """The term's slope in log g, times the curvature of log C in rho."""
    pull = chunk.eta[at_rho * CHUNK + i]
    return chunk.first[i] * (2.0 * chunk.over_C[i] - pull * pull)


@inlined
def _factor(shape: Shape, point: Point, a: int) -> Lanes:
    """What the chunk's eta[a] leaves out, since it is the same at every node."""
    at_d = shape.p + shape.q
    if a < at_d:
        return splat(-2.0 if a < shape.p else 2.0)
    if a == at_d + 1 and shape.tempered:
        return -point.d
    return splat(-1.0 if a == at_d and (shape.fractional or shape.tempered) else 1.0)


@inlined
def assemble(
    sums: Sums,
    tempering: Lanes,
    shape: Shape,
    point: Point,
    at_scale: int,
    dim: int,
    grad: Bank,
    hess: Bank,
) -> None:
    """The gradient and the Hessian's lower triangle, in all but log n."""
    p = shape.p
    at_d = p + shape.q
    for a in range(at_scale + 1):
        grad[a] = sums.slopes[a] * _factor(shape, point, a)
        for b in range(a + 1):
            factors = _factor(shape, point, a) * _factor(shape, point, b)
            hess[a * dim + b] = sums.products[a * (at_scale + 1) + b] * factors
    for a in range(at_d):
        first = 0 if a < p else p
        for b in range(first, a + 1):
            hess[a * dim + b] += _factor(shape, point, a) * sums.bends[first + a - b]
    if shape.tempered:
        at_rho = at_d + 1
        hess[at_rho * dim + at_d] -= sums.slopes[at_rho]
        hess[at_rho * dim + at_rho] -= point.d * tempering


@inlined
def assemble_noise(
    sums: Sums,
    sum_t: Lanes,
    sum_u: Lanes,
    shape: Shape,
    point: Point,
    dim: int,
    grad: Bank,
    hess: Bank,
) -> None:
    """Adding c to log n and log sigma^2 only scales f, so their derivatives sum to those in c."""
    noise = (dim - 1) * dim
    scale = (dim - 2) * dim
    grad[dim - 1] = sum_t - sum_u - grad[dim - 2]
    for a in range(dim - 1):
        hess[noise + a] = -sums.signals[a] * _factor(shape, point, a) - hess[scale + a]
    hess[noise + dim - 1] = 2.0 * sums.signals[dim - 2] + hess[scale + dim - 2] - sum_t
