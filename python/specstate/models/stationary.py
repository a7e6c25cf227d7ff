"""The map of Ansley and Kohn (1986), from any p matrices to a stationary vector autoregression.

Each matrix A gives a partial autocorrelation P = B^-1 A, where B = chol(I + A A'). Whittle's
recursion turns those into coefficients, here in the normalised form of Morf, Vieira and Kailath
(1978). They are for unit innovations; a covariance L L' makes them L Phi L^-1.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from specstate.numerics import stacks
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.steps import Program
from specstate.numerics.lanes.tape import Cells, Tape, cholesky


class Lattice(NamedTuple):
    """For each order from 0 to p, the filter that whitens a value given so many before it.

    filters  each (r, (order + 1) r): the newest value's matrix first, and then the lags'
    scales   of each B, the reciprocals of its diagonal
    """

    filters: list[Cells]
    scales: list[Cells]


def lattice(free: Cells, whitening: Cells) -> Lattice:
    """For free matrices (p, r, r), and the inverse of the innovations' root."""
    tape = free.tape
    p, r, _ = free.shape
    roots = [cholesky(tape.eye(r).add_product(free[s], free[s].T)) for s in range(p)]
    for root in reversed(roots):
        whitening = root.solve(whitening)
    filters = [whitening]
    backward = whitening
    for s, root in enumerate(roots):
        A, forward = free[s], filters[-1]
        longer = tape.zeros(r, (s + 2) * r)
        longer[:, :-r].add_product(root.lower, forward)
        longer[:, r:].subtract_product(A, backward)
        filters.append(longer)

        errors = tape.zeros(r, (s + 2) * r)
        errors[:, r:].add(backward)
        errors[:, :-r].subtract_product(root.solve(A).T, forward)
        # The lower triangle K with K' K = I + A' A is a Cholesky factor in the reverse order.
        reverse = cholesky(tape.eye(r).add_product(A.T, A)[::-1, ::-1])
        backward = reverse.lower[::-1, ::-1].T @ errors
    return Lattice(filters, [root.scales for root in roots])


@cache
def _map(p: int, r: int) -> Program:
    tape = Tape(p * r * r)
    lags = -lattice(tape.inputs.reshape(p, r, r), tape.eye(r)).filters[-1][:, r:]
    return tape.values_of(lags.reshape(r, p, r).transpose(1, 0, 2))


def stationary_coefficients(free: Array) -> Array:
    """The map for an array of shape (..., p, r, r)."""
    p, r = free.shape[-3:-1]
    if not free.size:
        return free
    return _map(p, r).run(free.reshape(-1, p * r * r)).reshape(free.shape)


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
