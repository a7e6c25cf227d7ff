"""Integrals over a normal x, by the trapezoid rule, for several draws at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from specstate.numerics.arrays import Array

_NODES = 64
_REACH = 7.0  # sds of the first grid
_NEGLIGIBLE = 16  # log units below the peak
_MOST_GRIDS = 12
_FORECAST_REACH = 5.0
_FORECAST_NODES = 96  # over all the draws,
_FEWEST_A_DRAW = 12  # but so many for each


class Posterior(NamedTuple):
    """x's nodes and their weights, (draws, nodes), and the log density of the value that it saw."""

    nodes: Array
    weights: Array
    log_density: Array

    def average(self, values: Array) -> Array:
        return np.sum(self.weights * values, axis=1)

    @property
    def mean(self) -> Array:
        return self.average(self.nodes)

    @property
    def variance(self) -> Array:
        return self.average((self.nodes - self.mean[:, None]) ** 2)


def posterior_nodes(log_law: Callable[[Array], Array], mean: Array, variance: Array) -> Posterior:
    """Each grid moves and shrinks until it covers the posterior's bulk, however sharp or far."""
    sd = np.sqrt(variance)[:, None]
    low, high = np.full((2, len(mean), 1), [[[-_REACH]], [[_REACH]]])
    for _ in range(_MOST_GRIDS):
        step = (high - low) / (_NODES - 1)
        u = low + step * np.arange(_NODES)
        with np.errstate(all="ignore"):
            heights = np.fmax(log_law(mean[:, None] + sd * u) - u**2 / 2, -1e300)
        top = heights.max(axis=1, keepdims=True)
        bulk = heights > top - _NEGLIGIBLE
        if not bulk[:, [0, -1]].any() and bulk.sum(axis=1).min() > _NODES / 3:
            break
        # An end that is still in the bulk moves out by the grid's width.
        first = bulk.argmax(axis=1)[:, None]
        last = _NODES - 1 - bulk[:, ::-1].argmax(axis=1)[:, None]
        high = low + step * (last + np.where(bulk[:, -1:], _NODES, 1.5))
        low = low + step * (first - np.where(bulk[:, :1], _NODES, 1.5))
    weights = np.exp(heights - top)
    total = weights.sum(axis=1, keepdims=True)
    log_density = top + np.log(total * step / np.sqrt(2 * np.pi))
    return Posterior(mean[:, None] + sd * u, weights / total, log_density[:, 0])


def shifted_grids(draws: int) -> tuple[Array, Array]:
    """Nodes of a standard normal and their weights, (draws, nodes).

    Each draw's are shifted, so that together they are fine enough for a sharp law.
    """
    count = max(_FORECAST_NODES // draws, _FEWEST_A_DRAW)
    places = np.arange(count) + (np.arange(draws)[:, None] + 0.5) / draws
    nodes = _FORECAST_REACH * (2 * places / count - 1)
    weights = np.exp(-(nodes**2) / 2)
    return nodes, weights / weights.sum(axis=1, keepdims=True)
