"""A state's posterior after further values, by reweighting its draws.

It is a step of sequential Monte Carlo on the parameters and the state together, as in Chopin's
(2002) iterated batch importance sampling, but with no move after the resampling. Each draw gets
several particles, which the bootstrap filter (Gordon, Salmond and Smith, 1993) takes through the
new values. A draw that predicts them well is left with more particles, and so is kept more often.
"""

from typing import NamedTuple

import numpy as np

from specstate.latent.smoothed import LastStates
from specstate.models.design import Design
from specstate.numerics.arrays import Array
from specstate.predict.filters import particles_after
from specstate.predict.fitted import Fitted

_FUTURES_A_DRAW = 4
_FEWEST_PARTICLES = 16_000
_STREAM = 4


class Reweighted(NamedTuple):
    """Which draw takes each one's place, with its last state; and the new values' log density."""

    last: LastStates
    log_density: float
    error: float


def reweight(fitted: Fitted, y: Array, design: Design) -> Reweighted | None:
    """None if the particles collapse. Repeats of a draw stay side by side."""
    size = len(fitted.last_states.used)
    each = max(_FUTURES_A_DRAW, -(-_FEWEST_PARTICLES // size))
    cloud = particles_after(fitted, each * size, _STREAM + len(fitted.record.data))
    cloud.through(y, design)
    if cloud.collapsed:
        return None
    by_draw = np.argsort(cloud.draw, kind="stable")
    kept = by_draw[cloud.rng.integers(each) :: each]  # systematic resampling, back to `size`
    vector = None if fitted.model.latent else np.vstack([cloud.drifts, cloud.vector]).T[kept]
    last = LastStates(cloud.draw[kept], cloud.state[kept], vector)
    return Reweighted(last, cloud.log_evidence, np.sqrt(cloud.noise / size))
