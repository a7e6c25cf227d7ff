"""Shocks to the state that are drawn with the next value in view.

A value such as a large count fixes its state far more closely than the past does, so that few
blind shocks land near it. Each particle then draws from Laplace's approximation to its shock's
posterior, as Doucet, Godsill and Andrieu (2000) propose.
"""

from collections.abc import Callable

import numpy as np

from specstate.numerics.arrays import Array

_DIFFERENCE = 1e-3  # in the shock's sds, as is the next
_LONGEST_STEP = 3.0
_NEWTON_STEPS = 12
_TOLERANCE = 0.1  # in the posterior's sds


def guided_shocks(log_density: Callable[[Array], Array], normals: Array) -> tuple[Array, Array]:
    """Standardised shocks and their log weights, given the value's log density at any shocks."""
    centre = np.zeros(len(normals))
    for _ in range(_NEWTON_STEPS):
        below, here, above = (log_density(centre + k * _DIFFERENCE) for k in (-1, 0, 1))
        slope = (above - below) / (2 * _DIFFERENCE) - centre
        precision = 1 + np.fmax((2 * here - above - below) / _DIFFERENCE**2, 0)
        step = np.nan_to_num(slope / precision)
        centre = centre + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        if np.max(step**2 * precision) < _TOLERANCE**2:
            break
    shocks = centre + normals / np.sqrt(precision)
    return shocks, log_density(shocks) + (normals**2 - shocks**2 - np.log(precision)) / 2
