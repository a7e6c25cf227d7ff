"""Gradients and Hessians by central differences, for functions that take a batch of rows."""

from collections.abc import Callable

import numpy as np

from specstate.numerics.arrays import Array


def by_differences(
    function: Callable[[Array], Array], steps: Array, rough: bool = False
) -> Callable[[Array], tuple[Array, Array, Array]]:
    """An objective for `maximise`, from one call of `function` on 1 + dim + dim^2 points a row.

    A `rough` Hessian has one-sided cross terms, and takes about half as many.
    """
    dim = len(steps)
    axes = np.diag(steps)
    i, k = np.tril_indices(dim, -1)
    pairs = axes[i] + axes[k]
    diagonals = [pairs] if rough else [pairs, -pairs]
    stencil = np.concatenate([np.zeros((1, dim)), axes, -axes, *diagonals])
    areas = np.outer(steps, steps)

    def objective(theta: Array) -> tuple[Array, Array, Array]:
        values = function((theta[:, None] + stencil).reshape(-1, dim)).reshape(len(theta), -1)
        changes = values[:, 1:] - values[:, :1]
        up, down, across = changes[:, :dim], changes[:, dim : 2 * dim], changes[:, 2 * dim :]
        cross = across[:, : len(pairs)] - up[:, i] - up[:, k]
        if not rough:
            cross = (cross + across[:, len(pairs) :] - down[:, i] - down[:, k]) / 2
        hessian = (up + down)[:, :, None] * np.eye(dim)
        hessian[:, i, k] = hessian[:, k, i] = cross
        return values[:, 0], (up - down) / (2 * steps), hessian / areas

    return objective


def by_gradients(
    with_gradient: Callable[[Array], tuple[Array, Array]], step: float
) -> Callable[[Array], tuple[Array, Array, Array]]:
    """The same from exact gradients at 1 + dim points a row."""

    def objective(theta: Array) -> tuple[Array, Array, Array]:
        count, dim = theta.shape
        stencil = step * np.eye(1 + dim, dim, -1)
        values, gradients = with_gradient((theta[:, None] + stencil).reshape(-1, dim))
        gradients = gradients.reshape(count, 1 + dim, dim)
        changes = (gradients[:, 1:] - gradients[:, :1]) / step
        return values[:: 1 + dim], gradients[:, 0], (changes + changes.mT) / 2

    return objective


def with_unit_curvature(
    function: Callable[[Array], Array], steps: Array
) -> Callable[[Array], tuple[Array, Array, Array]]:
    """The same from 1 + 2 dim points a row, for a function whose Hessian is about minus one."""
    dim = len(steps)
    stencil = np.concatenate([np.zeros((1, dim)), np.diag(steps), -np.diag(steps)])

    def objective(theta: Array) -> tuple[Array, Array, Array]:
        values = function((theta[:, None] + stencil).reshape(-1, dim)).reshape(len(theta), -1)
        up, down = np.split(values[:, 1:], 2, axis=1)
        return values[:, 0], (up - down) / (2 * steps), np.tile(-np.eye(dim), (len(theta), 1, 1))

    return objective
