"""The likelihood under Gaussian noise of a state whose start is diffuse."""

import numpy as np

from specstate.latent.transport.guesses import settle
from specstate.latent.transport.paths import Transport, flat_gain
from specstate.latent.transport.space import StateSpace
from specstate.models.design import Design
from specstate.models.model import Model
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH


def profile_likelihood(model: Model, y: Array, design: Design, theta: Array) -> float:
    """At these coordinates, with the start at its best."""
    transport, integrated = _filtered(model, y, design, theta)
    return float(integrated + transport.gain_at_best_start()[0])


def flat_likelihood(model: Model, y: Array, design: Design, theta: Array) -> float:
    """The same with the start integrated out under a density of one."""
    return _filtered(model, y, design, theta)[1] + flat_gain(model)


def _filtered(model: Model, y: Array, design: Design, theta: Array) -> tuple[Transport, float]:
    """The backward pass is exact here, and its start is exactly diffuse."""
    # The start absorbs any straight line, so the series' own is taken off, lest it cost digits.
    seen = np.isfinite(y).ravel()
    line = np.vander(np.arange(len(y)), model.process.unit_roots)
    y = y.ravel() - line @ np.linalg.lstsq(line[seen], y.ravel()[seen])[0]
    theta = theta if model.process.stationary else np.append(0, theta[1:])
    transport = Transport(StateSpace(model, y, design, None))
    settle(transport, theta)
    return transport, float(transport.centre(np.tile(theta, (WIDTH, 1)))[0])
