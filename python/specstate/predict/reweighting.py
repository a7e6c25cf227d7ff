"""A latent AR(1)'s posterior after further values, by reweighting its draws."""

from typing import NamedTuple

import numpy as np

from specstate.models.design import Design
from specstate.numerics.arrays import Array
from specstate.predict.fitted import Fitted
from specstate.predict.particles import Particles

_FUTURES_A_DRAW = 4
_FEWEST_PARTICLES = 16_000
_LEAST_EFFICIENCY = 0.05  # of one value's weights; a value that surprising needs a refit
_STREAM = 4


class Reweighted(NamedTuple):
    """Which draw takes each one's place, with its last state; and the new values' log density."""

    draw: Array
    last: Array
    log_density: float
    error: float


def reweight(fitted: Fitted, y: Array, design: Design) -> Reweighted | None:
    """None if some value leaves too few particles. Repeats of a draw stay side by side."""
    size = len(fitted.last_states[1])
    each = max(_FUTURES_A_DRAW, -(-_FEWEST_PARTICLES // size))
    cloud = Particles.after(fitted, each * size, _STREAM + len(fitted.record.data))
    total = 0.0
    variance = 0.0
    for t, value in enumerate(y):
        cloud.advance(design, t)
        log_density, efficiency = cloud.observe(value)
        if not efficiency > _LEAST_EFFICIENCY:
            return None
        total += log_density
        variance += (1 / efficiency - 1) / size
    kept = slice(cloud.rng.integers(each), None, each)
    return Reweighted(cloud.draw[kept], cloud.state[kept], total, float(np.sqrt(variance)))
