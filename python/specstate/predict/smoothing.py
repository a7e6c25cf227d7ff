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
from specstate.numerics.lanes.doubles import WIDTH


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
    if model.suits_hessian:
        return by_hessian.smooth_states(Marginal(model, y, threads, design), theta, rng)
    from specstate.latent.transport.space import StateSpace  # which an AR(1) need not wait for
    from specstate.latent.transport.states import smooth_states

    return smooth_states(StateSpace(model, y, design, None, length), theta, rng, paths)


def state_paths(
    model: Model,
    theta: Array,
    y: Array,
    design: Design,
    length: int,
    rng: np.random.Generator,
    threads: int,
) -> Array:
    """One for each row of coordinates: (time, rows, series)."""
    if model.suits_hessian:
        marginal = Marginal(model, y, threads, design)
        marginal.settle(np.median(theta, axis=0))
        batches = [paths for _, paths in by_hessian.chosen_paths(marginal, theta, rng)]
    else:
        from specstate.latent.transport.space import StateSpace
        from specstate.latent.transport.states import moved_paths

        whole = np.pad(theta, ((0, -len(theta) % WIDTH), (0, 0)), "edge")
        series = StateSpace(model, y, design, None, length)
        batches = [
            x.paths.copy() for x in moved_paths(series, whole, np.median(theta, axis=0), rng)
        ]
    return np.hstack(batches)[:, : len(theta)].reshape(len(y), model.series, -1).swapaxes(1, 2)
