"""Kalman's filter of a state under Gaussian noise.

A step costs the square of the state's size. The backward pass costs that for each of the step's
shocks, so with moving seasons this is several times as quick. It has no exactly diffuse start.
"""

from specstate.latent.transport.layout import (
    Form,
    add_multiple,
    advance,
    dot,
    load_columns,
    span,
    unpack,
)
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.doubles import (
    Bank,
    bank_in,
    broadcast,
    load,
    part,
    splat,
    sqrt,
    store,
)
from specstate.numerics.lanes.elementary import clear, log_product, multiply


@inlined
def _add_square(m: int, x: Bank, first: int, stop: int, covariance: Bank) -> None:
    for i in range(first, stop):
        add_multiple(x, x[i], first, stop, part(covariance, i * m))


@inlined
def _advance_covariance(f: Form, covariance: Bank) -> None:
    """P becomes A P A'. A leaves the entries before the slope as they are."""
    m = f.size
    for i in range(m):
        advance(f, part(covariance, i * m))
    for i in range(f.slope, m):
        for k in range(f.slope):
            covariance[i * m + k] = covariance[k * m + i]
        for k in range(f.slope, i):
            covariance[i * m + k], covariance[k * m + i] = (
                covariance[k * m + i],
                covariance[i * m + k],
            )
    for i in range(f.slope, m):
        advance(f, part(covariance, i * m))


@compiled(allocates=False)
def filter_forward(
    sizes: Array, numbers: Array, columns: Array, seen: Array, y: Array, noise: Array, room: Array
) -> None:
    """`room` gets the last state's covariance and mean, and in its last row the log likelihood.

    That lacks a constant. `noise` is the variance, and the start's precisions are all taken as one.
    """
    f = unpack(sizes, numbers)
    m = f.size
    covariance = bank_in(room)
    mean = part(covariance, m * m)
    gain = part(mean, m)
    clear(covariance, m * m)
    for k in range(m):
        mean[k] = f.start[k]
        _add_square(m, part(f.roots, k * m), 0, m, covariance)
    squares = exponent = splat(0.0)
    product = splat(1.0)
    for t in range(len(seen)):
        if t:
            advance(f, mean)
            if f.slope < m:
                _advance_covariance(f, covariance)
            for k in range(f.shocks):
                first, stop = span(sizes, k)
                _add_square(m, part(f.impacts, k * m), first, stop, covariance)
        if not seen[t]:
            continue
        load_columns(f, columns, t)
        for i in range(m):
            gain[i] = dot(part(covariance, i * m), f.loadings, 0, m)
        variance = load(noise, 0, 0) + dot(gain, f.loadings, 0, m)
        scale = 1.0 / sqrt(variance)
        error = scale * (broadcast(y, t, 0) - f.shifts[0] - dot(mean, f.loadings, 0, m))
        for i in range(m):
            gain[i] *= scale
            mean[i] += gain[i] * error
        for i in range(m):
            add_multiple(gain, -gain[i], 0, m, part(covariance, i * m))
        squares += error * error
        product, exponent = multiply(product, exponent, variance)
    store(room, len(room) - 1, 0, -0.5 * (squares + log_product(product, exponent)))
