"""Filtering a series for its one-step predictive distributions."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtr

from specstate.gaussian.exact.chandrasekhar import innovations_of
from specstate.gaussian.exact.kalman import run_filter
from specstate.gaussian.exact.whitening import Resolution, whitener_at
from specstate.models.design import Design, effects_of, errors_of
from specstate.models.differences import carried_over
from specstate.models.laws import NORMAL
from specstate.models.model import Model
from specstate.numerics.arrays import Array
from specstate.predict.particles import Particles
from specstate.predict.predictive import Predictive

_OUTERMOST = 3.2  # the normal score at which a cloud's outermost strata begin
_SHORTEST = 5000  # a length to resolve long memory for, which must not depend on the future
_MOST_STATES = 64  # of a Kalman filter, which takes gaps; with more, it is too slow


def by_particles(
    cloud: Particles, model: Model, y: Array, design: Design, nodes: int
) -> Predictive:
    """Carry the cloud through y. One particle from each of its strata stands for it."""
    assert model.observation.law is not None
    edges = np.concatenate([[0], ndtr(np.linspace(-_OUTERMOST, _OUTERMOST, nodes - 1)), [1]])
    ranks = (len(cloud.state) * (edges[1:] + edges[:-1]) / 2).astype(int)
    state, mean = np.empty((2, len(y), nodes))
    params = {name: np.empty_like(state) for name in model.dynamics[2:]}
    scores = np.empty(len(y))
    for t, value in enumerate(y):
        cloud.advance(design, t)
        cloud.select(np.argsort(cloud.state))  # which also makes resampling steadier
        state[t] = cloud.state[ranks]
        mean[t] = cloud.mean[ranks]
        for name, kept in params.items():
            kept[t] = cloud.params[name][ranks]
        scores[t] = cloud.observe(value)[0]
    return Predictive(model.observation.law, params, state, mean, np.diff(edges), scores)


def innovations(
    model: Model, params: Mapping[str, float], y: Array, design: Design, last: int
) -> tuple[Array, Array]:
    """A Gaussian model's one-step predictions for the `last` rows of y, and their variances.

    Both are (last, series), and NaN at a gap or at a difference that touches one. Each of several
    series is also given the earlier ones at that time.
    """
    levels = np.array([params[name] for name in model.levels])
    errors = errors_of(model, design, params, y) - levels
    resolution = Resolution.for_length(max(len(errors) - last, _SHORTEST))
    w = whitener_at(model, [dict(params)], resolution)
    if model.series == 1 and w.states > _MOST_STATES:
        held = pd.DataFrame(errors).ffill().fillna(0).to_numpy()
        surprises, variances = (x[-last:, None] for x in innovations_of(w, held[:, 0]))
        expected = held[-last:] - surprises
    else:
        _, means, spreads = run_filter(w, np.ascontiguousarray(errors), back=last)
        expected = means[0, ..., 0]
        variances = spreads[0]
    effects = effects_of(model, design, params)[0].reshape(y.shape)
    carried = carried_over(y - effects, design.differences)
    expected = expected + levels + effects[-last:] + carried[-last:]
    return np.where(np.isnan(errors[-last:]), np.nan, expected), variances


def by_kalman(
    model: Model, draws: list[dict[str, float]], y: Array, design: Design, last: int
) -> Predictive:
    """For the `last` rows of one series, (n, 1), with a component for each draw."""
    means, variances = zip(*(innovations(model, params, y, design, last) for params in draws))
    weights = np.full(len(draws), 1 / len(draws))
    return Predictive(NORMAL, {}, np.log(np.hstack(variances)), np.hstack(means), weights)
