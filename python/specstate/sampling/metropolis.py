"""A random walk on any log density."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all

_PIECE = 50  # steps between looks at the keyboard


def random_walk(
    log_density: Callable[[Array], float],
    start: Array,
    root: Array,
    length: int,
    rngs: Sequence[np.random.Generator],
    threads: int,
) -> Array:
    """A chain of Gaussian steps for each generator, (chains, length, dim)."""
    points = [start] * len(rngs)
    values = [log_density(start)] * len(rngs)
    out = np.empty((len(rngs), length, len(start)))

    def advance(first: int, i: int) -> None:
        for row in out[i, first : first + _PIECE]:
            proposal = points[i] + root @ rngs[i].standard_normal(len(root))
            value = log_density(proposal)
            if value + rngs[i].exponential() > values[i]:
                points[i] = proposal
                values[i] = value
            row[:] = points[i]

    for first in progress(range(0, length, _PIECE), "Sampling"):
        run_all(partial(advance, first), range(len(rngs)), threads)
    return out
