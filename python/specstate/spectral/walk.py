"""The compiled loop of the random walk on a Whittle posterior, with or without subsampling."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types

from specstate.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.forms import log_prior
from specstate.numerics.lanes import WIDTH

_TABLE, _VECTOR, _INDICES = types.float64[:, ::1], types.float64[::1], types.int64[::1]
KERNEL = types.FunctionType(
    types.void(
        _TABLE, _TABLE, types.int64, types.int64, types.boolean, types.boolean, _TABLE, _INDICES
    )
)


class Estimator(NamedTuple):
    """The log likelihood as a part that is always summed, plus groups that are sampled.

    base     a kernel's table, and `plain` whether all its weights are one
    groups   a kernel's table, with an equal number of nodes for each group
    centre   all of the family's coordinates, about which each group has a quadratic
    taylor   a row a group, and last their sum: value, gradient and Hessian in the free coordinates

    The estimate is the base, plus all the quadratics, plus the sampled groups' sums less their
    quadratics, scaled up. The full likelihood is the case with no groups.
    """

    base: Array
    plain: bool
    groups: Array
    centre: Array
    taylor: Array
    positions: Array
    prior: Array
    orders: Array


@inlined
def _total(
    kernel: Any,
    columns: Array,
    table: Array,
    start: int,
    stop: int,
    plain: bool,
    out: Array,
    orders: Array,
) -> float:
    whole, total = stop - (stop - start) % WIDTH, 0.0
    if whole > start:
        kernel(columns, table, start, whole, True, plain, out, orders)
        total += out.sum()
    if whole < stop:
        kernel(columns, table, whole, stop, False, plain, out, orders)
        total += out[0, 0]
    return total


@inlined
def _quadratic(row: Array, move: Array) -> float:
    dim, total = len(move), row[0]
    for i in range(dim):
        bend = 0.0
        for k in range(dim):
            bend += row[1 + dim + i * dim + k] * move[k]
        total += move[i] * (row[1 + i] + 0.5 * bend)
    return total


@inlined
def _log_target(
    kernel: Any, e: Estimator, theta: Array, chosen: Array, columns: Array, move: Array, out: Array
) -> tuple[float, float]:
    """The log posterior's estimate less half its variance, and that variance."""
    value = mean = squares = 0.0
    for i, at in enumerate(e.positions):
        columns[at], move[i] = theta[i], theta[i] - e.centre[at]
        value += log_prior(e.prior[at], theta[i])[0]
    value += _total(kernel, columns, e.base, 0, e.base.shape[1], e.plain, out, e.orders)
    count, m = len(e.taylor) - 1, len(chosen)
    if not m:
        return value, 0.0
    size = e.groups.shape[1] // count
    for i, g in enumerate(chosen):
        difference = _total(
            kernel, columns, e.groups, g * size, (g + 1) * size, False, out, e.orders
        )
        difference -= _quadratic(e.taylor[g], move) + mean
        mean += difference / (i + 1)
        squares += difference**2 * i / (i + 1)
    variance = count**2 * squares / (m * m)
    return value + _quadratic(e.taylor[count], move) + count * mean - 0.5 * variance, variance


@compiled
def walk(
    kernel: Any,
    e: Estimator,
    theta: Array,
    chosen: Array,
    steps: Array,
    margins: Array,
    fresh: Array,
    out: Array,
) -> None:
    """Advance `theta` and its `chosen` groups, a step for each row of `out`.

    Step i adds steps[i], and redraws the groups that start at fresh[i, 0] as fresh[i, 1:].
    It accepts if the log target falls by less than margins[i]. `out` gets theta, then the
    estimator's variance.
    """
    columns, room = np.empty((len(e.centre), WIDTH)), np.empty((1, WIDTH))
    for at in range(len(columns)):
        columns[at] = e.centre[at]
    proposal, others, move = theta.copy(), chosen.copy(), theta.copy()
    value = variance = -math.inf
    for i in range(-1, len(out)):  # the first turn evaluates the start
        if i >= 0:
            for k in range(len(theta)):
                proposal[k] = theta[k] + steps[i, k]
            for k in range(len(chosen)):
                within = k - fresh[i, 0]
                others[k] = fresh[i, 1 + within] if 0 <= within < fresh.shape[1] - 1 else chosen[k]
        new, spread = _log_target(kernel, e, proposal, others, columns, move, room)
        if i < 0 or (math.isfinite(new) and new + margins[i] > value):
            value, variance = new, spread
            for k in range(len(theta)):
                theta[k] = proposal[k]
            for k in range(len(chosen)):
                chosen[k] = others[k]
        if i >= 0:
            for k in range(len(theta)):
                out[i, k] = theta[k]
            out[i, -1] = variance
