"""The map of Ansley and Kohn (1986), from any p matrices to a stationary vector autoregression.

Each matrix A gives a partial autocorrelation P = chol(I + A A')^-1 A, and Whittle's recursion turns
those into coefficients. These are for unit innovations; a covariance L L' makes them L Phi L^-1.
"""

import numpy as np

from specstate.numerics import stacks
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, subroutine
from specstate.numerics.lanes.doubles import WIDTH, Bank, bank_in, load, part, splat, store
from specstate.numerics.lanes.matrices import (
    PLAIN,
    TRANSPOSED,
    add,
    cholesky,
    copy,
    identity,
    invert,
    product,
)

SCRATCH = 5  # matrices, and one more for each lag


@subroutine
def _shrink(root: Bank, P: Bank, flip: bool, r: int, X: Bank, Y: Bank) -> None:
    """Multiply a variance's root by chol(I - P P'), or by chol(I - P' P)."""
    product(P, TRANSPOSED if flip else PLAIN, P, PLAIN if flip else TRANSPOSED, r, Y)
    identity(X, r)
    add(Y, -1.0, 2 * r * r, X)
    cholesky(X, r)
    product(root, PLAIN, X, PLAIN, r, Y)
    copy(Y, 2 * r * r, root)


@subroutine
def _between(
    left: Bank, P: Bank, form: int, right: Bank, r: int, X: Bank, Y: Bank, out: Bank
) -> None:
    """left P right^-1."""
    copy(right, 2 * r * r, X)
    invert(X, r)
    product(P, form, X, PLAIN, r, Y)
    product(left, PLAIN, Y, PLAIN, r, out)


@subroutine
def stationary(lags: Bank, p: int, r: int, scratch: Bank) -> None:
    """Replace p matrices by their image. Imaginary parts, if tiny, carry a derivative through."""
    size = 2 * r * r
    P, X, Y = scratch, part(scratch, size), part(scratch, 2 * size)
    ahead, behind, back = part(scratch, 3 * size), part(scratch, 4 * size), part(scratch, 5 * size)
    identity(ahead, r)
    identity(behind, r)
    for s in range(p):
        new, new_back = part(lags, s * size), part(back, s * size)
        product(new, PLAIN, new, TRANSPOSED, r, Y)
        identity(X, r)
        add(Y, 1.0, size, X)
        cholesky(X, r)
        invert(X, r)
        product(X, PLAIN, new, PLAIN, r, P)
        _between(ahead, P, PLAIN, behind, r, X, Y, new)
        _between(behind, P, TRANSPOSED, ahead, r, X, Y, new_back)
        for k in range(s):
            forward, backward = part(lags, k * size), part(back, (s - 1 - k) * size)
            product(new, PLAIN, backward, PLAIN, r, X)
            product(new_back, PLAIN, forward, PLAIN, r, Y)
            add(X, -1.0, size, forward)
            add(Y, -1.0, size, backward)
        _shrink(ahead, P, False, r, X, Y)
        _shrink(behind, P, True, r, X, Y)
    copy(ahead, size, behind)
    invert(behind, r)
    for s in range(p):
        product(behind, PLAIN, part(lags, s * size), PLAIN, r, X)
        product(X, PLAIN, ahead, PLAIN, r, part(lags, s * size))


@compiled
def _map_columns(table: Array, p: int, r: int, room: Array) -> None:
    lags = bank_in(room)
    for column in range(0, table.shape[1], WIDTH):
        for i in range(len(table)):
            lags[2 * i], lags[2 * i + 1] = load(table, i, column), splat(0.0)
        stationary(lags, p, r, part(lags, 2 * len(table)))
        for i in range(len(table)):
            store(table, i, column, lags[2 * i])


def stationary_coefficients(free: Array) -> Array:
    """The map for an array of shape (..., p, r, r)."""
    p, r = free.shape[-3:-1]
    if not free.size:
        return free
    rows = free.reshape(-1, p * r * r)
    table = np.zeros((p * r * r, len(rows) + -len(rows) % WIDTH))
    table[:, : len(rows)] = rows.T
    _map_columns(table, p, r, np.empty(WIDTH * (1 + 2 * r * r * (2 * p + SCRATCH))))
    return table[:, : len(rows)].T.reshape(free.shape)


def free_matrices(lags: Array) -> Array:
    """The reverse of `stationary_coefficients`, for an array of shape (draws, p, r, r)."""
    _, p, r, _ = lags.shape
    free = np.empty_like(lags)
    if not p:
        return free
    correlations = _autocorrelations(lags)
    ahead = behind = unit = np.eye(r)
    forward: list[Array] = []
    backward: list[Array] = []
    for s in range(p):
        left = correlations[s + 1] - sum(x @ correlations[s - k] for k, x in enumerate(forward))
        P = np.linalg.inv(ahead) @ left @ np.linalg.inv(behind).mT
        new = ahead @ P @ np.linalg.inv(behind)
        new_back = behind @ P.mT @ np.linalg.inv(ahead)
        forward, backward = (
            [x - new @ y for x, y in zip(forward, backward[::-1])] + [new],
            [x - new_back @ y for x, y in zip(backward, forward[::-1])] + [new_back],
        )
        shrink = stacks.cholesky(unit - P @ P.mT)
        free[:, s] = stacks.forward(shrink, P)
        ahead = ahead @ shrink
        behind = behind @ stacks.cholesky(unit - P.mT @ P)
    return free


def _autocorrelations(lags: Array) -> list[Array]:
    """At lags 0 to p, once the series are turned so that the first is the identity."""
    draws, p, r, _ = lags.shape
    companion = np.tile(np.eye(p * r, k=-r), (draws, 1, 1))
    companion[:, :r] = lags.swapaxes(1, 2).reshape(draws, r, p * r)
    shocks = np.diag(1.0 * (np.arange(p * r) < r))
    stacked = stacks.gramian(stacks.doublings(companion), shocks)
    covariances = [*np.split(stacked[:, :r], p, axis=2), (companion @ stacked)[:, :r, -r:]]
    white = stacks.inverse(stacks.cholesky(covariances[0]))
    return [white @ x @ white.mT for x in covariances]
