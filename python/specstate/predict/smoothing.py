"""The states given draws of the parameters, by whichever sampler takes the model."""

from typing import NamedTuple

import numpy as np

from specstate.gaussian.bands import PATHS
from specstate.hessian import states as by_hessian
from specstate.hessian.marginal import Marginal
from specstate.models.design import Design
from specstate.models.model import Model
from specstate.models.process import Values
from specstate.numerics.arrays import Array


class LastStates(NamedTuple):
    """Some draws of the parameters, by their rows, and the last state that goes with each.

    A state that is no AR(1) also has the process's own `vector`, (draws, entries).
    """

    used: Array
    state: Array
    vector: Array | None = None

    def resized(self, count: int) -> "LastStates":
        """With each repeated about equally, side by side."""
        picks = np.arange(count) * len(self.used) // count
        vector = None if self.vector is None else self.vector[picks]
        return LastStates(self.used[picks], self.state[picks], vector)


class Smoothed(NamedTuple):
    bands: dict[str, Array]
    last: LastStates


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
    """Of one series. Any long memory is resolved for this `length`."""
    theta = model.unconstrain(draws)
    if model.latent:
        bands, used, last = by_hessian.smooth_states(
            Marginal(model, y, threads, design), theta, rng
        )
        return Smoothed(bands, LastStates(used, last))
    from specstate.transport.paths import Series  # which an AR(1) need not wait for
    from specstate.transport.states import smooth_states

    bands, used, ends = smooth_states(Series(model, y, design, None, length), theta, rng, paths)
    return Smoothed(bands, LastStates(used, ends.last[:, 0], ends.vector))
