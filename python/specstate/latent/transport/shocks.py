"""The standardised shocks z of eight paths, and HMC on them."""

import math

import numpy as np

from specstate.latent.transport.passes import fill_normals, kick_and_turn
from specstate.latent.transport.paths import Transport
from specstate.latent.transport.space import StateSpace
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH, aligned_empty
from specstate.numerics.lanes.random import new_stream
from specstate.sampling.weights import or_impossible

ACCEPTANCE = 0.88  # that the step is tuned for; a step costs far less than a change of parameters
MOST_LEAPFROGS = 24
JITTER = (0.5, 1.2)  # of a move's length, so that some suit a stiff part of the density


class Shocks:
    """z, with HMC on it under a transport that has been centred."""

    def __init__(self, series: StateSpace, rng: np.random.Generator) -> None:
        self.z, self._trial, self._momenta = aligned_empty(3, series.shocks, WIDTH)
        self._rng = rng
        self._stream = new_stream(rng)
        self.redraw()

    def redraw(self) -> None:
        """From the standard normal, which is exact under a Gaussian law."""
        fill_normals(self._stream, self.z)

    def equilibrate(self, transport: Transport, step_size: float, moves: int) -> float:
        """So many moves, while their step is tuned. Returns that."""
        for _ in range(moves):
            step_size *= math.exp(self.move(transport, step_size) - ACCEPTANCE)
        return min(step_size, math.pi / 2)

    def move(self, transport: Transport, step_size: float, power: float = 1.0) -> float:
        """About a quarter turn. The normal's part is followed exactly (Shahbaba et al., 2014).

        The rest, which is the transport's weight, may be raised to a `power`.
        """
        leapfrogs = min(math.ceil(math.pi / 2 / step_size), MOST_LEAPFROGS)
        angle = min(step_size, math.pi / 2 / leapfrogs) * self._rng.uniform(*JITTER, WIDTH)
        steps = np.array([power * angle / 2, np.cos(angle), np.sin(angle)])
        energy = np.zeros((1, WIDTH))
        self._trial[:] = self.z
        fill_normals(self._stream, self._momenta)
        motion = self._trial, self._momenta, transport.forces, steps, energy
        before = after = transport.weigh_with_gradient(self._trial)
        for _ in range(leapfrogs):
            kick_and_turn(*motion)
            steps[0] = power * angle
            after = transport.weigh_with_gradient(self._trial)
        steps[:] = power * angle / 2, 0 * angle + 1, 0 * angle
        kick_and_turn(*motion)
        with np.errstate(invalid="ignore"):
            log_ratios = or_impossible(power * (after - before) - energy[0])
        log_ratios[np.isfinite(after) & ~np.isfinite(before)] = 0
        np.copyto(self.z, self._trial, where=log_ratios > -self._rng.exponential(size=WIDTH))
        return mean_chance(log_ratios)


def first_step_size(series: StateSpace) -> float:
    """Tuning starts here."""
    return float(series.y.size**-0.125)


def mean_chance(log_ratios: Array) -> float:
    return float(np.exp(np.minimum(log_ratios, 0)).mean())
