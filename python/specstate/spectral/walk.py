"""The compiled loop of the random walk on a Whittle posterior, with or without subsampling."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types

from specstate.models.forms import log_prior
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.doubles import WIDTH

_TABLE = types.float64[:, ::1]
_INDICES = types.int64[::1]
KERNEL = types.FunctionType(
    types.void(
        _TABLE, _TABLE, _INDICES, types.int64, types.boolean, types.boolean, _TABLE, _INDICES
    )
)
SPARE_DEGREES = 4  # a jump's degrees of freedom, beyond one a parameter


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

    @property
    def group_count(self) -> int:
        """The number of groups, or one if there are none."""
        return max(len(self.taylor) - 1, 1)


class Room(NamedTuple):
    """Scratch: the kernel's parameters, its starts and output for the base and the groups."""

    columns: Array
    start: Array
    total: Array
    starts: Array
    totals: Array
    monomials: Array
    proposal: Array
    others: Array


def make_room(e: Estimator, sampled: int) -> Room:
    return Room(
        e.centre[:, None].repeat(WIDTH, axis=1),
        np.empty(1, np.int64),
        np.empty((1, WIDTH)),
        np.empty(sampled, np.int64),
        np.empty((1, sampled * WIDTH)),
        np.empty(e.taylor.shape[1]),
        np.empty(len(e.positions)),
        np.empty(sampled, np.int64),
    )


@inlined
def _base(kernel: Any, e: Estimator, room: Room) -> float:
    nodes = e.base.shape[1]
    total = 0.0
    whole = nodes - nodes % WIDTH
    if whole:
        room.start[0] = 0
        kernel(room.columns, e.base, room.start, whole, True, e.plain, room.total, e.orders)
        for lane in range(WIDTH):
            total += room.total[0, lane]
    if whole < nodes:
        room.start[0] = whole
        kernel(
            room.columns, e.base, room.start, nodes - whole, False, e.plain, room.total, e.orders
        )
        total += room.total[0, 0]
    return total


@inlined
def _monomials(e: Estimator, theta: Array, out: Array) -> None:
    """What a row of `taylor` multiplies, to give its quadratic at theta."""
    dim = len(theta)
    out[0] = 1.0
    for i in range(dim):
        out[1 + i] = theta[i] - e.centre[e.positions[i]]
    for i in range(dim):
        for k in range(dim):
            out[1 + dim + i * dim + k] = 0.5 * out[1 + i] * out[1 + k]


@compiled(reassociate=True, allocates=False)
def _quadratic(taylor: Array, row: int, monomials: Array) -> float:
    total = 0.0
    for k in range(len(monomials)):
        total += taylor[row, k] * monomials[k]
    return total


@inlined
def _log_target(
    kernel: Any, e: Estimator, theta: Array, chosen: Array, room: Room
) -> tuple[float, float]:
    """The log posterior's estimate less half its variance, and that variance."""
    value = mean = squares = 0.0
    for i, at in enumerate(e.positions):
        for lane in range(WIDTH):
            room.columns[at, lane] = theta[i]
        value += log_prior(e.prior[at], theta[i])[0]
    value += _base(kernel, e, room)
    count = len(e.taylor) - 1
    m = len(chosen)
    if not m:
        return value, 0.0
    size = e.groups.shape[1] // count
    for i, g in enumerate(chosen):
        room.starts[i] = g * size
    _monomials(e, theta, room.monomials)
    kernel(room.columns, e.groups, room.starts, size, True, False, room.totals, e.orders)
    for i, g in enumerate(chosen):
        difference = -_quadratic(e.taylor, g, room.monomials) - mean
        for lane in range(WIDTH):
            difference += room.totals[0, i * WIDTH + lane]
        mean += difference / (i + 1)
        squares += difference**2 * i / (i + 1)
    variance = count**2 * squares / (m * m)
    value += _quadratic(e.taylor, count, room.monomials)
    return value + count * mean - 0.5 * variance, variance


@inlined
def _surprise(e: Estimator, whiten: Array, theta: Array) -> float:
    """Minus the log density of a jump to theta, but for a constant."""
    square = 0.0
    degrees = len(theta) + SPARE_DEGREES
    for i in range(len(theta)):
        total = 0.0
        for k, at in enumerate(e.positions):
            total += whiten[i, k] * (theta[k] - e.centre[at])
        square += total * total
    return 0.5 * (degrees + len(theta)) * math.log1p(square / degrees)


@compiled(allocates=False)
def walk(
    kernel: Any,
    e: Estimator,
    theta: Array,
    chosen: Array,
    steps: Array,
    margins: Array,
    fresh: Array,
    whiten: Array,
    room: Room,
    out: Array,
) -> None:
    """Advance `theta` and its `chosen` groups, a step for each row of `out`.

    Step i adds steps[i], and redraws the groups that start at fresh[i, 0] as fresh[i, 1:].
    It accepts if the log target falls by less than margins[i]. `out` gets theta, then the
    estimator's variance.

    Unless `whiten` is empty, each odd step is a jump, which starts from the centre instead. It
    must be a draw that `whiten` turns into a standard Student t.
    """
    proposal = room.proposal
    others = room.others
    for k in range(len(theta)):
        proposal[k] = theta[k]
    for k in range(len(chosen)):
        others[k] = chosen[k]
    value = variance = -math.inf
    for i in range(-1, len(out)):  # the first turn evaluates the start
        margin = 0.0
        if i >= 0:
            margin = margins[i]
            jump = len(whiten) > 0 and i % 2 == 1
            for k, at in enumerate(e.positions):
                proposal[k] = (e.centre[at] if jump else theta[k]) + steps[i, k]
            if jump:
                margin += _surprise(e, whiten, proposal) - _surprise(e, whiten, theta)
            for k in range(len(chosen)):
                within = k - fresh[i, 0]
                others[k] = fresh[i, 1 + within] if 0 <= within < fresh.shape[1] - 1 else chosen[k]
        new, spread = _log_target(kernel, e, proposal, others, room)
        if i < 0 or (math.isfinite(new) and new + margin > value):
            value = new
            variance = spread
            for k in range(len(theta)):
                theta[k] = proposal[k]
            for k in range(len(chosen)):
                chosen[k] = others[k]
        if i >= 0:
            for k in range(len(theta)):
                out[i, k] = theta[k]
            out[i, -1] = variance
