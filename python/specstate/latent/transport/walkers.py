"""Eight Markov chains on the parameters x and the standardised shocks z, one a lane.

z is nearly a standard normal whatever x is. So x can move far while z is held, and a few steps
of HMC renew z.
"""

from typing import NamedTuple

import numpy as np

from specstate.latent.transport.shocks import JITTER, Shocks, mean_chance
from specstate.latent.transport.target import Target
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.sampling.mixtures import StudentMixture
from specstate.sampling.weights import or_impossible

_MOST_FOR_JUMPS = 10  # dimensions, beyond which an independent proposal is hardly ever taken
_BLOCK = 5  # dimensions that a local move takes
_DEGREES = 6  # of the t that a local move leaves as it is


class Tuning(NamedTuple):
    """The `proposal` of jumps; a centre, a root and an angle for pCN steps; HMC's step size.

    The pCN steps are made in the given `share` of the sweeps.
    """

    proposal: StudentMixture | None
    centre: Array
    root: Array
    pcn_angle: float
    step_size: float
    share: float = 1.0


class Accepted(NamedTuple):
    """The mean chance of acceptance, for each kind of move."""

    jumps: float
    pcn_steps: float
    trajectories: float


class Walkers:
    """`log_weights` has each one's log posterior density, less the standard normal's of its z."""

    def __init__(self, target: Target, x: Array, rng: np.random.Generator) -> None:
        self._target = target
        self._rng = rng
        self._shocks = Shocks(target.series, rng)
        self.x = x
        self.log_weights = self._weigh(x)

    def _weigh(self, x: Array) -> Array:
        target = self._target
        target.transport.centre(target.theta(x))
        return or_impossible(target.transport.weigh(self._shocks.z) + target.log_prior(x))

    def _offer(self, x: Array, log_ratios: Array) -> float:
        log_weights = self._weigh(x)
        with np.errstate(invalid="ignore"):
            log_ratios = np.nan_to_num(log_weights - self.log_weights + log_ratios, nan=-np.inf)
        taken = log_ratios > -self._rng.exponential(size=WIDTH)
        self.x = np.where(taken[:, None], x, self.x)
        self.log_weights = np.where(taken, log_weights, self.log_weights)
        return mean_chance(log_ratios)

    def _jump(self, proposal: StudentMixture) -> float:
        x = proposal.draw(self._rng, WIDTH)
        return self._offer(x, proposal.log_density(self.x) - proposal.log_density(x))

    def _pcn_step(self, tuning: Tuning, block: Array) -> float:
        """Some standardised coordinates take a preconditioned Crank-Nicolson (pCN) step.

        It is the form that leaves a t as it is (Grumitt, Karamanis and Seljak, 2024).
        """
        rng = self._rng
        old = np.linalg.solve(tuning.root, (self.x - tuning.centre).T).T[:, block]
        degrees = _DEGREES + len(block)
        squares = _DEGREES + np.sum(old**2, axis=1)
        angle = tuning.pcn_angle * rng.uniform(*JITTER, (WIDTH, 1))
        scale = np.sqrt(squares / rng.chisquare(degrees, WIDTH))[:, None]
        new = np.cos(angle) * old + np.sin(angle) * scale * rng.standard_normal(old.shape)
        log_ratios = degrees / 2 * np.log((_DEGREES + np.sum(new**2, axis=1)) / squares)
        return self._offer(self.x + (new - old) @ tuning.root[:, block].T, log_ratios)

    def sweep(self, tuning: Tuning) -> Accepted:
        """It leaves this thread's transport at the new x and z."""
        target = self._target
        jumps = 0.0
        pcn_steps = [0.0]
        if tuning.proposal and target.dim <= _MOST_FOR_JUMPS:
            jumps = self._jump(tuning.proposal)
        if tuning.proposal and self._rng.random() < tuning.share:
            blocks = np.array_split(self._rng.permutation(target.dim), -(-target.dim // _BLOCK))
            pcn_steps = [self._pcn_step(tuning, block) for block in blocks]
        transport = target.transport
        transport.centre(target.theta(self.x))
        trajectories = self._shocks.move(transport, tuning.step_size)
        self.log_weights = transport.weigh(self._shocks.z) + target.log_prior(self.x)
        return Accepted(jumps, float(np.mean(pcn_steps)), trajectories)
