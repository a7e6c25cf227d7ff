"""The Whittle sum of VARTFIMA(p, q), with its gradient. One compilation serves every order.

Write Sigma = L L', M = L^-1, and the lag polynomials as L Phi(z) M and L Theta(z) M. With
A = Phi M, K = Theta^-1, G = K A and the tempering filter D = diag((1 - rho z)^d), the inverse of f
is (G D)^H (G D). So a term is u log |det G D|^2 - tr(G V G^H), where V = D W D^H. The gradient is
gathered in the coefficients, and carried through the stationarity map by a complex step.
"""

import numpy as np

from specstate.models.families import Vector
from specstate.models.stationary import SCRATCH, stationary
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined, subroutine
from specstate.numerics.lanes.doubles import WIDTH, Bank, Lanes, bank_in, load, part, splat, store
from specstate.numerics.lanes.elementary import angle, cis, clear, exp, log
from specstate.numerics.lanes.matrices import (
    ADJOINT,
    PLAIN,
    TRANSPOSED,
    add,
    copy,
    identity,
    invert,
    product,
)
from specstate.spectral.kernels.common import COS, ORDINATE, SIN, WEIGHT, node

_STEP = 1e-30


def make_table(family: Vector, nodes: Array, weights: Array, ordinates: Array) -> Array:
    """The kernel's table. The ordinates follow as a complex matrix, a row for each part."""
    parts = np.ascontiguousarray(ordinates, complex).reshape(len(nodes), -1).view(float)
    table = np.empty((ORDINATE + parts.shape[1], len(nodes)))
    table[COS], table[SIN], table[WEIGHT], table[ORDINATE:] = (
        np.cos(nodes),
        np.sin(nodes),
        weights,
        parts.T,
    )
    return table


def make_orders(family: Vector) -> Array:
    """r, p, q and the count of tempering rates; then each coordinate's place in the full layout."""
    return np.array([family.series, family.p, family.q, family.rates, *family.places])


@subroutine
def _lags(free: Bank, count: int, r: int, moved: int, out: Bank, scratch: Bank) -> None:
    """The stationary coefficients, with a complex step in entry `moved`."""
    for i in range(count * r * r):
        out[2 * i], out[2 * i + 1] = free[i], splat(_STEP if i == moved else 0.0)
    stationary(out, count, r, scratch)


@subroutine
def _pull_back(free: Bank, count: int, r: int, slopes: Bank, grad: Bank, work: Bank) -> None:
    """From slopes in the coefficients to the gradient in the free matrices."""
    for moved in range(count * r * r):
        _lags(free, count, r, moved, work, part(work, 2 * count * r * r))
        total = splat(0.0)
        for i in range(count * r * r):
            total += slopes[2 * i] * work[2 * i + 1]
        grad[moved] = total * (1 / _STEP)


@subroutine
def _polynomial(lags: Bank, count: int, powers: Bank, r: int, out: Bank) -> None:
    """Add the sum over l from 1 of lags[l - 1] z^l, for real coefficients."""
    for lag in range(count):
        real, imaginary = powers[2 * lag + 2], powers[2 * lag + 3]
        for i in range(0, 2 * r * r, 2):
            out[i] += lags[2 * lag * r * r + i] * real
            out[i + 1] += lags[2 * lag * r * r + i] * imaginary


@subroutine
def _gather(slope: Bank, powers: Bank, count: int, r: int, out: Bank) -> None:
    """From the slope in a polynomial's value to those in the coefficients of these powers."""
    for lag in range(count):
        real, imaginary = 2.0 * powers[2 * lag], 2.0 * powers[2 * lag + 1]
        for i in range(0, 2 * r * r, 2):
            out[2 * lag * r * r + i] += slope[i] * real + slope[i + 1] * imaginary


@inlined
def _temper(
    d: Bank, rho: Bank, rates: int, r: int, cos: Lanes, sin: Lanes, logs: Bank, V: Bank
) -> Lanes:
    """Turn W into V, and return log |det D|^2. `logs` gets log(1 - rho z) and its slope in rho."""
    total = splat(0.0)
    for i in range(r):
        if i < rates:
            x, y = 1.0 - rho[i] * cos, rho[i] * sin
            size = x * x + y * y
            logs[4 * i], logs[4 * i + 1] = 0.5 * log(size), angle(x, y)
            logs[4 * i + 2], logs[4 * i + 3] = (rho[i] - cos) / size, sin / size
        else:
            copy(logs, 4, part(logs, 4 * i))
        total += 2.0 * d[i] * logs[4 * i]
        modulus, (a, b) = exp(d[i] * logs[4 * i]), cis(d[i] * logs[4 * i + 1])
        a, b = a * modulus, b * modulus
        for k in range(r):
            at = 2 * (i * r + k)
            V[at], V[at + 1] = a * V[at] - b * V[at + 1], a * V[at + 1] + b * V[at]
        for k in range(r):
            at = 2 * (k * r + i)
            V[at], V[at + 1] = a * V[at] + b * V[at + 1], a * V[at + 1] - b * V[at]
    return total


@inlined
def _slope(inverse: Bank, u: Lanes, rest: Bank, sign: float, r: int) -> None:
    """Replace `rest` by sign (u inverse^H - rest)."""
    for i in range(r):
        for k in range(r):
            at, mirror = 2 * (i * r + k), 2 * (k * r + i)
            rest[at] = sign * (u * inverse[mirror] - rest[at])
            rest[at + 1] = sign * (-u * inverse[mirror + 1] - rest[at + 1])


@subroutine
def _sum(
    table: Array,
    start: int,
    stop: int,
    across: bool,
    orders: Array,
    point: Bank,
    slopes: Bank,
    wanted: bool,
    work: Bank,
) -> Lanes:
    """`point` holds the coefficients of A, then those of Theta from lag one, then d and rho.

    If `wanted`, the slopes in them are added to `slopes`, which has the same layout.
    """
    r, p, q, rates = orders[0], orders[1], orders[2], orders[3]
    size, at_d = 2 * r * r, 2 * r * r * (1 + p + q)
    A, K, V, Y = work, part(work, size), part(work, 2 * size), part(work, 3 * size)
    G, logs = part(work, 4 * size) if q else A, part(work, 5 * size)
    powers, d, value = part(logs, 4 * r), part(point, at_d), splat(0.0)
    powers[0], powers[1] = splat(1.0), splat(0.0)
    for j in range(start, stop, WIDTH if across else 1):
        cos, sin, u = (
            node(table, COS, j, across),
            node(table, SIN, j, across),
            node(table, WEIGHT, j, across),
        )
        for i in range(0, 2 * max(p, q), 2):
            powers[i + 2] = powers[i] * cos + powers[i + 1] * sin
            powers[i + 3] = powers[i + 1] * cos - powers[i] * sin
        for i in range(size):
            V[i] = node(table, ORDINATE + i, j, across)
        if rates:
            value += u * _temper(d, part(d, r), rates, r, cos, sin, logs, V)
        copy(point, size, A)
        _polynomial(part(point, size), p, powers, r, A)
        volume = splat(1.0)
        if q:
            identity(K, r)
            _polynomial(part(point, size * (1 + p)), q, powers, r, K)
            volume = invert(K, r)
            product(K, PLAIN, A, PLAIN, r, G)
        product(G, PLAIN, V, PLAIN, r, Y)
        for i in range(size):
            value -= Y[i] * G[i]
        for i in range(r if wanted and rates else 0):
            real, imaginary = u, splat(0.0)  # u less entry (i, i) of Y^H G
            for k in range(2 * i, size, 2 * r):
                real -= Y[k] * G[k] + Y[k + 1] * G[k + 1]
                imaginary -= Y[k] * G[k + 1] - Y[k + 1] * G[k]
            slopes[at_d + i] += 2.0 * (logs[4 * i] * real - logs[4 * i + 1] * imaginary)
            in_rho = logs[4 * i + 2] * real - logs[4 * i + 3] * imaginary
            slopes[at_d + r + min(i, rates - 1)] += 2.0 * d[i] * in_rho
        if wanted and q:
            product(K, ADJOINT, Y, PLAIN, r, V)
            product(V, PLAIN, G, ADJOINT, r, Y)
            _slope(K, u, Y, -1.0, r)
            _gather(Y, part(powers, 2), q, r, part(slopes, size * (1 + p)))
        value += u * log(invert(A, r) / volume)
        if wanted:
            _slope(A, u, V if q else Y, 1.0, r)
            _gather(V if q else Y, powers, 1 + p, r, slopes)
    return value


@subroutine
def _unpack(full: Bank, orders: Array, phi: Bank, point: Bank, work: Bank) -> None:
    """From the full layout of the coordinates to `point`. `phi` gets the autoregression."""
    r, p, q, rates = orders[0], orders[1], orders[2], orders[3]
    size, at_d = 2 * r * r, (p + q) * r * r
    at_L, theta = at_d + (r + rates if rates else 0), part(point, size * (1 + p))
    clear(point, size)
    for i in range(r):
        scale = exp(full[at_L + i])
        point[2 * (i * r + i)] = scale
        for k in range(i):
            point[2 * (i * r + k)] = scale * full[at_L + r + i * (i - 1) // 2 + k]
    invert(point, r)
    _lags(full, p, r, -1, phi, work)
    clear(part(point, size), p * size)
    for lag in range(p):
        product(part(phi, lag * size), PLAIN, point, PLAIN, r, work)
        add(work, -1.0, size, part(point, (1 + lag) * size))
    _lags(part(full, p * r * r), q, r, -1, theta, work)
    for i in range(q * size):
        theta[i] = -theta[i]
    for i in range(r + rates if rates else 0):
        theta[q * size + i] = full[at_d + i] if i < r else exp(-exp(full[at_d + i]))


@subroutine
def _chain_rule(
    full: Bank, orders: Array, phi: Bank, point: Bank, slopes: Bank, grad: Bank, work: Bank
) -> None:
    r, p, q, rates = orders[0], orders[1], orders[2], orders[3]
    size, at_d = 2 * r * r, (p + q) * r * r
    at_L, memory = at_d + (r + rates if rates else 0), size * (1 + p + q)
    for lag in range(p):
        slope = part(slopes, (1 + lag) * size)
        product(part(phi, lag * size), TRANSPOSED, slope, PLAIN, r, work)
        add(work, -1.0, size, slopes)
        product(slope, PLAIN, point, TRANSPOSED, r, work)
        copy(work, size, slope)
    _pull_back(full, p, r, part(slopes, size), grad, work)
    _pull_back(
        part(full, p * r * r), q, r, part(slopes, size * (1 + p)), part(grad, p * r * r), work
    )
    for i in range(at_d):
        grad[i] = -grad[i]
    for i in range(r + rates if rates else 0):
        link = splat(1.0) if i < r else -exp(full[at_d + i]) * point[memory + i]
        grad[at_d + i] = link * slopes[memory + i]
    product(point, TRANSPOSED, slopes, PLAIN, r, work)
    product(work, PLAIN, point, TRANSPOSED, r, slopes)  # minus the slope in L
    for i in range(r):
        scale = -exp(full[at_L + i])
        grad[at_L + i] = scale * slopes[2 * (i * r + i)]
        for k in range(i):
            at = at_L + r + i * (i - 1) // 2 + k
            grad[at] = scale * slopes[2 * (i * r + k)]
            grad[at_L + i] += grad[at] * full[at]


@subroutine
def _columns(
    theta: Array,
    table: Array,
    starts: Array,
    size: int,
    across: bool,
    out: Array,
    orders: Array,
    room: Array,
) -> None:
    r, lags = orders[0], orders[1] + orders[2]
    block = 2 * r * r * (lags + 2)
    full = bank_in(room)
    grad, phi, point = part(full, block), part(full, 2 * block), part(full, 3 * block)
    slopes, work = part(full, 4 * block), part(full, 5 * block)
    for column in range(0, theta.shape[1], WIDTH):
        clear(full, block)
        for a in range(len(theta)):
            full[orders[4 + a]] = load(theta, a, column)
        _unpack(full, orders, phi, point, work)
        for run, start in enumerate(starts):
            place, wanted = run * theta.shape[1] + column, len(out) > 1
            clear(slopes, block * wanted)
            value = _sum(table, start, start + size, across, orders, point, slopes, wanted, work)
            store(out, 0, place, value)
            if wanted:
                _chain_rule(full, orders, phi, point, slopes, grad, work)
                for a in range(len(theta)):
                    store(out, 1 + a, place, grad[orders[4 + a]])


@compiled(pointer=True)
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
    """`out` has a row for the value, and perhaps one for each entry of the gradient."""
    matrix, lags = 2 * orders[0] ** 2, orders[1] + orders[2]
    room = np.empty(WIDTH * (1 + matrix * (7 * (lags + 2) + SCRATCH)))
    _columns(theta, table, starts, size, across, out, orders, room)
    room[0] = 0.0  # the banks only point into it, so keep it alive until now
