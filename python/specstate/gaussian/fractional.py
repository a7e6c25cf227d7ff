"""The filter (1 - rho L)^d as a short chain of first-order sections.

The whole part of d is differenced exactly. For the rest, with x = 1 - rho z and any analytic map
t(u) from the real line onto the positive numbers,

    x^d = product over u = ..., -h, 0, h, ... of (x + t(u - d h / 2)) / (x + t(u + d h / 2)),

but for a constant and a ripple of about 2 exp(-pi^2 / h). Our map is exp(u) over the sizes that x
takes, and runs off doubly exponentially beyond them, so that few sections are needed there.
"""

from typing import NamedTuple

import numpy as np

from specstate.numerics.arrays import Array

LARGEST_ORDER = 60  # of d, since each whole difference is a section
_TOP = 1.0  # where the map bends upwards: a little above log 2, the largest size of x
_BOTTOM = -0.3  # where it bends downwards, from the log of the smallest size
_BEYOND = 2.5  # past either bend, where a section differs from one by under a millionth


class Sections(NamedTuple):
    """Each is (1 - zero L) / (1 - pole L). Both arrays are (draws, series, sections)."""

    zeros: Array
    poles: Array


def sections(d: Array, rate: Array, spacing: float) -> Sections:
    """For rho = exp(-rate). `d` and `rate` are (draws, series), and `spacing` is h."""
    rho = np.exp(-rate)[..., None]
    whole = np.rint(d)[..., None]
    counted = np.arange(np.abs(whole).max())
    bottom = np.log(-np.expm1(-rate))[..., None] + _BOTTOM
    grid = np.arange(_TOP + _BEYOND, bottom.min() - _BEYOND, -spacing)[::-1]
    shift = (d[..., None] - whole) * spacing / 2

    def root(u: Array) -> Array:
        return rho / (1 + np.exp(u + np.exp(u - _TOP) - np.exp(bottom - u)))

    # A draw with a higher bottom needs fewer sections. Its spare ones are made to do nothing.
    needed = grid > bottom - _BEYOND
    zeros = [rho * (counted < whole), needed * root(grid - shift)]
    poles = [rho * (counted < -whole), needed * root(grid + shift)]
    return Sections(np.concatenate(zeros, axis=-1), np.concatenate(poles, axis=-1))
