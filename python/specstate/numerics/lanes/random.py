"""Random numbers on lanes, for loops in which NumPy's generator would take most of the time."""

import math

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.doubles import WIDTH, Lanes, load, random_mantissa, splat, sqrt, store
from specstate.numerics.lanes.elementary import cis, log


def new_stream(rng: np.random.Generator) -> Array:
    """The state of one generator a lane, seeded from `rng`."""
    return rng.integers(1, 2**64, (4, WIDTH), dtype=np.uint64)


@inlined
def uniform(stream: Array) -> Lanes:
    """Uniform on the open interval (0, 1)."""
    return random_mantissa(stream) - (1.0 - 2.0**-53)


@inlined
def normal_pair(stream: Array) -> tuple[Lanes, Lanes]:
    """Two independent standard normals by Box and Muller's method."""
    radius, (cos, sin) = sqrt(-2.0 * log(uniform(stream))), cis(math.tau * (uniform(stream) - 0.5))
    return radius * cos, radius * sin


@inlined
def fill_normal(stream: Array, out: Array) -> None:
    """Fill a table whose rows are a multiple of twice the lane width long."""
    for row in range(out.shape[0]):
        for column in range(0, out.shape[1], 2 * WIDTH):
            first, second = normal_pair(stream)
            store(out, row, column, first)
            store(out, row, column + WIDTH, second)


def gaussian_draws(mean: Array, root: Array, stream: Array, count: int) -> Array:
    """Draws of shape (dim, count), the layout that the kernels read."""
    out = np.empty((len(mean), count + -count % WIDTH))
    fill_gaussian(mean, root, stream, out)
    return out[:, :count]


@compiled
def fill_gaussian(mean: Array, root: Array, stream: Array, out: Array) -> None:
    """The same into a table whose rows are a multiple of the lane width long."""
    dim, count = out.shape
    normals = np.empty((dim, count + count % (2 * WIDTH)))
    fill_normal(stream, normals)
    for i in range(dim):
        for column in range(0, count, WIDTH):
            total = splat(mean[i])
            for k in range(dim):
                total += root[i, k] * load(normals, k, column)
            store(out, i, column, total)
