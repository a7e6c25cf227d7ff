"""The metric of Hamiltonian trajectories, from points and the log density's gradients there."""

import numpy as np

from specstate.numerics.arrays import Array

_OLD_SHARE = 0.01  # of the old metric, which stands in any direction that the points do not span


def _fourth_root(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.maximum(values, _OLD_SHARE**2) ** 0.25 @ vectors.T


def fit_metric(root: Array, points: Array, gradients: Array) -> tuple[Array, float]:
    """A better `root` of a covariance, and the density's greatest sd in its units.

    That covariance is the geometric mean of the points' own and the inverse of the gradients'. For
    a Gaussian it is close as soon as there are more points than dimensions.
    """
    sound = np.isfinite(gradients).all(axis=1)
    if sound.sum() < 2:
        return root, 1.0
    old = _OLD_SHARE * np.eye(len(root))
    of_points = np.cov(np.linalg.solve(root, points[sound].T)) + old
    values, axes = np.linalg.eigh(np.cov((gradients[sound] @ root).T) + old)
    sizes = np.sqrt(np.maximum(values, _OLD_SHARE))
    middle = _fourth_root((axes * sizes).T @ of_points @ (axes * sizes))
    by_chance = 1 + np.sqrt(len(root) / sound.sum())  # Marchenko and Pastur's edge
    return root @ (axes / sizes) @ middle, max(np.linalg.eigvalsh(middle)[-1] / by_chance, 1.0)
