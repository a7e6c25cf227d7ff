"""What a sampler of the states gives back, when another method has drawn the parameters."""

from typing import NamedTuple

import numpy as np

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
    """The states' summaries by time, and the last states of the paths that gave them."""

    bands: dict[str, Array]
    last: LastStates
