"""The states given draws of the parameters, by whichever sampler takes the model."""

import numpy as np

from specstate.latent.bands import PATHS
from specstate.latent.hessian import states as by_hessian
from specstate.latent.hessian.marginal import Marginal
from specstate.latent.smoothed import Smoothed
from specstate.models.design import Design
from specstate.models.model import Model
from specstate.models.process import Values
from specstate.numerics.arrays import Array


def smooth(
    model: Model,
    draws: Values,
    y: Array,
    design: Design,
    length: int,
    rng: np.random.Generator,
    threads: int,
    paths: int = PATHS,
) -> Smoothed:
    """Any long memory is resolved for this `length`."""
    theta = model.unconstrain(draws)
    if model.latent:
        return by_hessian.smooth_states(Marginal(model, y, threads, design), theta, rng)
    from specstate.latent.transport.paths import StateSpace  # which an AR(1) need not wait for
    from specstate.latent.transport.states import smooth_states

    return smooth_states(StateSpace(model, y, design, None, length), theta, rng, paths)
