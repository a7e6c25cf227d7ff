"""Differencing a series at given lags, and undoing it."""

from collections.abc import Sequence

import numpy as np

from specstate.numerics.arrays import Array


def difference(x: Array, lags: Sequence[int]) -> Array:
    """Down the rows, of which the first sum(lags) are lost."""
    for lag in lags:
        x = x[lag:] - x[:-lag]
    return x


def carried_over(x: Array, lags: Sequence[int]) -> Array:
    """Each row less its difference, from earlier rows alone."""
    carried = np.zeros_like(x)
    for lag in lags:
        carried = carried[lag:] + x[:-lag]
        x = difference(x, [lag])
    return carried


def undifference(changes: Array, lags: Sequence[int], past: Array | None = None) -> Array:
    """The rows that follow `past`, or zeros, and have these differences."""
    if not lags:
        return changes
    first, *others = lags
    first = first if past is not None else max(min(first, len(changes)), 1)  # zeros add nothing
    changes = undifference(changes, others, None if past is None else difference(past, [first]))
    whole = np.zeros((first + len(changes) + -len(changes) % first, *changes.shape[1:]))
    whole[:first] = 0 if past is None else past[-first:]
    whole[first : first + len(changes)] = changes
    summed = np.cumsum(whole.reshape(-1, first, *changes.shape[1:]), axis=0)
    return summed.reshape(whole.shape)[first : first + len(changes)]
