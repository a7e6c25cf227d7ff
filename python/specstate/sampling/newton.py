"""Newton's method with a trust region, on a batch of starts at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.progress import progress

_LOOKED_AT = 4000
_MET = 0.5  # sds between two searches,
_MET_CURVATURE = 1.0  # of which none counts as wider than this allows
_NEAR = 2  # sds beyond the typical distance from a mode


class Mode(NamedTuple):
    """Where a search ended. `root` is a root of the inverse of `curvature`, made definite."""

    theta: Array
    value: float
    curvature: Array
    root: Array
    converged: bool


def covariance_root(precision: Array, widest: float = 10.0) -> Array:
    """A square root of the inverse, with flat or upturned directions given a finite width."""
    values, vectors = np.linalg.eigh(precision)
    return vectors / np.sqrt(np.maximum(np.abs(values), widest**-2))


def step_root(mode: Mode) -> Array:
    """The usual scale of a random walk on a Gaussian (Roberts, Gelman and Gilks, 1997)."""
    return 2.38 / np.sqrt(len(mode.theta)) * mode.root


def maximise(
    objective: Callable[[Array], tuple[Array, Array, Array]],
    starts: Array,
    steps: int = 300,
    tolerance: float = 1e-10,
) -> list[Mode]:
    """The distinct local maxima reached from the rows of `starts`, best first.

    `objective` gives values, gradients and Hessians for a batch of rows. A search ends once a
    Newton step would gain less than half of `tolerance`.
    """
    theta = np.array(starts, dtype=float)
    value, gradient, hessian = (np.array(part) for part in objective(theta))
    valid = _finite(value, gradient, hessian)
    radius = np.ones(len(theta))
    converged = np.zeros(len(theta), bool)
    active = np.flatnonzero(valid)
    for _ in progress(range(steps), "Searching for modes"):
        curvatures, axes = np.linalg.eigh(-hessian[active])
        slopes = np.einsum("nij,ni->nj", axes, gradient[active])
        curvatures = np.abs(curvatures) + 1e-9
        noise = tolerance + 1e-14 * np.abs(value[active])
        converged[active] = np.sum(slopes**2 / curvatures, axis=1) < noise
        going = ~converged[active] & (radius[active] > 1e-9)
        if len(theta) > 1:
            valid[active] = ~_followers(theta, value, valid, active, curvatures, axes)
            going &= valid[active]
        active, slopes, curvatures, axes = (x[going] for x in (active, slopes, curvatures, axes))
        if not len(active):
            break
        move = _bounded_step(slopes, curvatures, radius[active])
        trial = theta[active] + np.einsum("nij,nj->ni", axes, move)
        new = objective(trial)
        hoped = np.sum(move * (slopes - curvatures * move / 2), axis=1)
        ratio = np.where(_finite(*new), (new[0] - value[active]) / hoped, -1)
        length = np.linalg.norm(move, axis=1)
        radius[active] = np.where(ratio > 0.25, np.clip(2 * length, radius[active], 4), length / 3)
        for old, fresh in zip((theta, value, gradient, hessian), (trial, *new)):
            old[active[ratio > 0]] = fresh[ratio > 0]
    converged |= radius <= 1e-9  # no step, however short, gains more than rounding error
    return distinct(
        [
            Mode(
                theta[i],
                float(value[i]),
                -hessian[i],
                covariance_root(-hessian[i]),
                bool(converged[i]),
            )
            for i in np.flatnonzero(valid)
        ]
    )


def _followers(
    theta: Array, value: Array, valid: Array, active: Array, curvatures: Array, axes: Array
) -> Array:
    """Which of the active searches have come so near a better one that they would end with it."""
    along = (theta[valid] - theta[active, None]) @ axes
    squares = np.sum(along**2 * np.maximum(curvatures, _MET_CURVATURE)[:, None], axis=2)
    return ((squares < _MET**2) & (value[valid] > value[active, None])).any(axis=1)


def distinct(modes: list[Mode]) -> list[Mode]:
    """Best first, without any that lies within half an sd of a better one."""
    kept: list[Mode] = []
    for mode in sorted(modes, key=lambda mode: -mode.value):
        if all(np.linalg.norm(np.linalg.solve(x.root, mode.theta - x.theta)) > 0.5 for x in kept):
            kept.append(mode)
    return kept


def shares(modes: list[Mode]) -> Array:
    """Of the mass, by Laplace's approximation."""
    mass = np.array([mode.value + np.linalg.slogdet(mode.root)[1] for mode in modes])
    return np.exp(mass - np.logaddexp.reduce(mass))


def missed_share(modes: list[Mode], draws: Array) -> float:
    """Of the mass, in modes near which none of these rows lies."""
    draws = draws[:: 1 + len(draws) // _LOOKED_AT]
    missed = 0.0
    for mode, share in zip(modes[1:], shares(modes)[1:]):
        distances = np.linalg.norm(np.linalg.solve(mode.root, (draws - mode.theta).T), axis=0)
        if distances.min() > np.sqrt(len(mode.theta)) + _NEAR and mode.converged:
            missed += share
    return missed


def _finite(value: Array, gradient: Array, hessian: Array) -> Array:
    return np.isfinite(value) & np.isfinite(gradient).all(1) & np.isfinite(hessian).all((1, 2))


def _bounded_step(slopes: Array, curvatures: Array, radius: Array) -> Array:
    """The Levenberg step about as long as `radius`, or the Newton step if that is shorter."""
    for _ in range(4):
        squares = (slopes / curvatures) ** 2
        length = np.sqrt(squares.sum(axis=1))
        if (length <= radius).all():
            break
        slope = (squares / curvatures).sum(axis=1)
        curvatures = curvatures + (np.maximum(length / radius - 1, 0) * length**2 / slope)[:, None]
    return slopes / curvatures
