"""The likelihood of a level or a trend under Gaussian noise, with its start at its best."""

import numpy as np

from specstate.latent.transport.guesses import settle
from specstate.latent.transport.paths import StateSpace, Transport
from specstate.models.design import Design
from specstate.models.model import Model
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH


def profile_likelihood(model: Model, y: Array, design: Design, theta: Array) -> float:
    """At these coordinates. The backward pass is exact here, and its start is exactly diffuse."""
    transport = Transport(StateSpace(model, y, design, None))
    settle(transport, theta)
    integrated = transport.centre(np.tile(theta, (WIDTH, 1)))
    return float(integrated[0] + transport.gain_at_best_start()[0])
