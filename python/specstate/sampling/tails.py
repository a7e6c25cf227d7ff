"""Gaussians along a tail that bends away from the mode, for a proposal to start from.

Where a variance may vanish, its logarithm has a long tail, along which the other parameters move
to take over its work. A proposal that is fitted around the mode seldom finds that out.
"""

from collections.abc import Callable

import numpy as np

from specstate.numerics.arrays import Array
from specstate.sampling.differences import by_differences
from specstate.sampling.newton import Mode, covariance_root, maximise

_DROPS = (1.0, 2.5, 4.5, 7.0)  # of the coordinate below the mode's
_WIDTH = 1.0  # of each Gaussian in that coordinate, so that they overlap
_DEEPEST = 8  # log units below the mode, beyond which the tail holds nothing
_COVERED = 3  # sds from the mode, within which its own Gaussian serves
_DIFFERENCE = 0.02
_NEWTON_STEPS = 15
_NEWTON_TOLERANCE = 0.05


def along_lower_tail(log_density: Callable[[Array], Array], mode: Mode, place: int) -> list[Mode]:
    """The density's profile as the coordinate at `place` falls, with the rest at their best."""
    found = []
    last = mode
    for drop in _DROPS if len(mode.theta) > 1 else ():
        best = _best_given(log_density, last.theta, place, mode.theta[place] - drop)
        if best is None or best.value < mode.value - _DEEPEST:
            break
        last = best
        if np.linalg.norm(np.linalg.solve(mode.root, best.theta - mode.theta)) > _COVERED:
            found.append(best)
    return found


def _best_given(
    log_density: Callable[[Array], Array], start: Array, place: int, value: float
) -> Mode | None:
    rest = np.delete(start, place)
    steps = np.full(len(rest), _DIFFERENCE)
    objective = by_differences(lambda x: log_density(np.insert(x, place, value, axis=1)), steps)
    with np.errstate(all="ignore"):
        modes = maximise(objective, rest[None], _NEWTON_STEPS, _NEWTON_TOLERANCE)
    if not modes:
        return None
    curvature = np.insert(np.insert(modes[0].curvature, place, 0, axis=0), place, 0, axis=1)
    curvature[place, place] = _WIDTH**-2
    theta = np.insert(modes[0].theta, place, value)
    return Mode(theta, modes[0].value, curvature, covariance_root(curvature), converged=False)
