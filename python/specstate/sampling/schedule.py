"""How long Markov chains run: in rounds, until their draws are worth enough."""

import math
from collections.abc import Iterable

import numpy as np

from specstate.numerics.progress import progress

_MARGIN = 1.1  # on the sweeps that seem to be needed, so that one more round usually does
_GROWTH = (0.25, 2)  # the least and the most that a round adds, as a share of the sweeps so far


class Schedule:
    """`due` counts the sweeps of the next round, and is zero once there is to be none."""

    def __init__(self, first: int, most: int, wanted_ess: float, margin: float = _MARGIN) -> None:
        self.due = first
        self._done = 0
        self._margin = margin
        self._most = most
        self._wanted_ess = wanted_ess

    def sweeps(self) -> Iterable[int]:
        """Those of this round."""
        return progress(range(self.due), "Sampling")

    def plan(self, ess: float) -> None:
        """After a round, given the least effective sample size of all the draws so far."""
        self._done += self.due
        self.due = 0
        if ess < self._wanted_ess:
            growth = np.clip(self._margin * self._wanted_ess / ess - 1, *_GROWTH)
            self.due = max(min(math.ceil(self._done * growth), self._most - self._done), 0)
