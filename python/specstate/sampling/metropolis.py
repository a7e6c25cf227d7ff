"""The papers' plain random walk, on a density that is evaluated in batches.

`spectral.walk` is the same walk compiled around a Whittle kernel, whose step is over sooner than a
call from Python. `population` is no paper's: it adapts, and mixes in other moves.
"""

from collections.abc import Callable, Sequence

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.progress import progress

_AHEAD = 8  # proposals from one point; at the usual acceptance rate they make four steps
_PIECE = 200  # steps between looks at the keyboard


def random_walk(
    log_density: Callable[[Array], Array],
    start: Array,
    root: Array,
    length: int,
    rngs: Sequence[np.random.Generator],
) -> Array:
    """A chain of Gaussian steps for each generator, (chains, length, dim).

    Each chain's next proposals are evaluated together, as if all were to be rejected. Those that
    follow an accepted one are discarded, so the chain is the same as without them.
    """
    points = np.tile(start, (len(rngs), 1))
    values = log_density(points)
    out = np.empty((len(rngs), length + _AHEAD, len(start)))
    done = np.zeros(len(rngs), int)
    for first in progress(range(0, length, _PIECE), "Sampling"):
        while going := np.flatnonzero(done < min(first + _PIECE, length)).tolist():
            normals = np.array([rngs[i].standard_normal((_AHEAD, len(root))) for i in going])
            proposals = points[going, None] + normals @ root.T
            heights = log_density(proposals.reshape(-1, len(root))).reshape(len(going), -1)
            for i, offered, height in zip(going, proposals, heights):
                accepted = np.flatnonzero(height + rngs[i].exponential(size=_AHEAD) > values[i])
                out[i, done[i] : done[i] + _AHEAD] = points[i]
                done[i] += accepted[0] + 1 if len(accepted) else _AHEAD
                if len(accepted):
                    out[i, done[i] - 1] = points[i] = offered[accepted[0]]
                    values[i] = height[accepted[0]]
    return out[:, :length]
