"""Moments of a posterior in a few dimensions, by the midpoint rule on a grid that zooms in."""

from collections.abc import Callable

import numpy as np

from specstate.numerics.arrays import Array


def grid_posterior(
    log_density: Callable[[Array], Array], low: Array, high: Array, points: int = 70
) -> tuple[Array, Array]:
    """Nodes (n, dim) and weights (n,) that cover all but a negligible part of the mass."""
    for _ in range(3):
        axes = np.linspace(low, high, points).T
        nodes = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
        height = np.nan_to_num(log_density(nodes), nan=-np.inf)
        kept = nodes[height > height.max() - 16]
        step = (high - low) / (points - 1)
        low = kept.min(axis=0) - step
        high = kept.max(axis=0) + step
    weights = np.exp(height - height.max())
    return nodes, weights / weights.sum()


def moments(values: Array, weights: Array) -> tuple[float, float]:
    """The mean and standard deviation."""
    mean = weights @ values
    return float(mean), float(np.sqrt(weights @ (values - mean) ** 2))
