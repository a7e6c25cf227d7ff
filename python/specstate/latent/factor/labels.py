"""The factors' signs and order, which the likelihood leaves open."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from specstate.latent.factor.panel import Panel
from specstate.numerics.arrays import Array

_ROUNDS = 2


def settle_labels(loadings: Array, reference: Array) -> tuple[Array, Array]:
    """For each draw of standardised loadings: which factor takes each place, and with what sign.

    Each draw is matched to the reference, and then to the mean of the matched draws. The factor
    that explains the most comes first, and each one's loadings have a positive sum.
    """
    for _ in range(_ROUNDS):
        likeness = reference.T @ loadings
        order = np.array([linear_sum_assignment(-np.abs(x))[1] for x in likeness])
        signs = np.where(np.take_along_axis(likeness, order[..., None], axis=2)[..., 0] < 0, -1, 1)
        reference = relabelled(loadings, order, signs).mean(axis=0)
    ranks = np.argsort(-np.sum(reference**2, axis=0), kind="stable")
    return order[:, ranks], (signs * np.where(reference.sum(axis=0) < 0, -1, 1))[:, ranks]


def relabelled(loadings: Array, order: Array, signs: Array) -> Array:
    return np.take_along_axis(loadings, order[:, None], axis=2) * signs[:, None]


def component_order(order: Array, series: int) -> Array:
    """The same order for all the components, (draws, components)."""
    return np.hstack([np.tile(np.arange(series), (len(order), 1)), series + order])


def with_settled_labels(panel: Panel, coordinates: Array) -> Array:
    """Draws of the model's coordinates, along the last axis."""
    if not panel.exchangeable:
        return coordinates
    theta, loadings = panel.held(coordinates.reshape(-1, coordinates.shape[-1]))
    order, signs = settle_labels(loadings, loadings[-1])
    theta = np.take_along_axis(theta, component_order(order, panel.series)[:, None], axis=2)
    return panel.coordinates(theta, relabelled(loadings, order, signs)).reshape(coordinates.shape)
