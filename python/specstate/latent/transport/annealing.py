"""The likelihood of known parameters, by annealed importance sampling (Neal, 2001).

The transport's shocks begin as standard normals, and move to their posterior as the power of their
weight rises from zero to one.
"""

from collections.abc import Iterator

import numpy as np

from specstate.latent.transport.guesses import settle
from specstate.latent.transport.paths import Transport
from specstate.latent.transport.shocks import Shocks, first_step_size
from specstate.latent.transport.space import StateSpace
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH

_TRIAL_BATCHES = 8
_TUNING_MOVES = 20
_STAGES_A_VARIANCE = 20  # of the plain log weights, which leaves the annealed ones an sd near 0.3
_STAGES = (4, 2000)


def annealed_weights(
    series: StateSpace, theta: Array, rng: np.random.Generator
) -> Iterator[tuple[Array, int]]:
    """Without end: the logs of eight unbiased estimates, and the stages that they took."""
    transport = Transport(series)
    settle(transport, theta)
    transport.centre(np.tile(theta, (WIDTH, 1)))
    shocks = Shocks(series, rng)

    def afresh() -> Array:
        shocks.redraw()
        return transport.weigh(shocks.z)

    plain = np.concatenate([afresh() for _ in range(_TRIAL_BATCHES)])
    spread = plain[np.isfinite(plain)].var() if np.isfinite(plain).any() else 0
    stages = int(np.clip(_STAGES_A_VARIANCE * spread, *_STAGES))
    step_size = shocks.equilibrate(transport, first_step_size(series), _TUNING_MOVES)
    powers = np.linspace(0, 1, stages + 1) ** 2  # closer at first, where the weights vary most
    while True:
        total = powers[1] * afresh()
        for power, rise in zip(powers[1:], np.diff(powers)[1:]):
            shocks.move(transport, step_size, power)
            total += rise * transport.weigh(shocks.z)
        yield total, stages
