"""The Whittle sum of VARTFIMA(p, q), with its gradient. One compilation serves every order.

Write Sigma = L L', M = L^-1, and the lag polynomials as L Phi(z) M and L Theta(z) M. With
A = Phi M, K = Theta^-1, G = K A and the tempering filter D = diag((1 - rho z)^d), the inverse of f
is (G D)^H (G D). So a term is u log |det G D|^2 - tr(G V G^H), where V = D W D^H. The gradient is
gathered in the coefficients, and carried back through the stationarity map on a tape.
"""

from functools import cache

import numpy as np

from specstate.models.families import Vector
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined, subroutine
from specstate.numerics.lanes.doubles import WIDTH, Bank, Lanes, bank_in, load, part, splat, store
from specstate.numerics.lanes.elementary import angle, cis, clear, exp, log
from specstate.numerics.lanes.matrices import ADJOINT, PLAIN, copy, identity, invert, product
from specstate.numerics.lanes.steps import run_steps
from specstate.numerics.lanes.tape import Tape
from specstate.spectral.kernels.common import COS, ORDINATE, SIN, WEIGHT, node

# `orders` begins with r, p, q and the count of tempering rates. Then come the cells at which the
# coordinates, the point and the slopes begin; the count of cells; and where the steps back begin.
_INPUTS, _POINT, _SLOPES, _SIZE, _BACKWARD, _FORWARD = range(4, 10)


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


@cache
def make_orders(family: Vector) -> Array:
    """The entries named above; then the steps from the coordinates to `_sum`'s point, and back."""
    r, p, q, rates = family.series, family.p, family.q, family.rates
    tape = Tape(family.dim)
    recorded = family.record(tape)
    at_d = 2 * r * r * (1 + p + q)
    point = tape.zeros(at_d + len(recorded.memory))
    real_parts = point[:at_d].reshape(1 + p + q, r, r, 2)[:, :, :, 0]
    for lag in range(1 + p):
        real_parts[lag].add(recorded.ar.filters[-1][:, lag * r : (lag + 1) * r])
    for lag in range(q):
        real_parts[1 + p + lag].add(recorded.ma[:, lag * r : (lag + 1) * r])
    point[at_d:][:r].add(recorded.memory[:r])
    point[at_d + r :].add((-recorded.memory[r:].exp()).exp())
    forward = tape.forward(point)
    backward, offset = tape.backward(point)
    places = tape.inputs.block, point.block, offset, tape.size, _FORWARD + len(forward)
    return np.hstack([r, p, q, rates, *places, forward, backward])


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
    wanted = len(out) > 1
    cells = bank_in(room)
    slopes, work = part(cells, orders[_SLOPES]), part(cells, orders[_SIZE])
    point, in_point = part(cells, orders[_POINT]), part(slopes, orders[_POINT])
    for column in range(0, theta.shape[1], WIDTH):
        clear(cells, orders[_SLOPES])
        for a in range(len(theta)):
            cells[orders[_INPUTS] + a] = load(theta, a, column)
        run_steps(orders, _FORWARD, orders[_BACKWARD], cells)
        for run, start in enumerate(starts):
            place = run * theta.shape[1] + column
            clear(slopes, (orders[_SIZE] - orders[_SLOPES]) * wanted)
            value = _sum(table, start, start + size, across, orders, point, in_point, wanted, work)
            store(out, 0, place, value)
            if wanted:
                run_steps(orders, orders[_BACKWARD], len(orders), cells)
                for a in range(len(theta)):
                    store(out, 1 + a, place, slopes[orders[_INPUTS] + a])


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
    r, lags = orders[0], orders[1] + orders[2]
    room = np.empty(WIDTH * (1 + orders[_SIZE] + 10 * r * r + 4 * r + 2 * lags + 2))
    _columns(theta, table, starts, size, across, out, orders, room)
    room[0] = 0.0  # the banks only point into it, so keep it alive until now
