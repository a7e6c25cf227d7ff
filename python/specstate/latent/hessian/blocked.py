"""An exact sampler for a series so long that one proposal for the whole path is rarely accepted.

A sweep has two parts. First the path is cut at knots, and each block between them chooses by weight
among its current values and seven HESSIAN draws given the knots. Then the parameters move, with the
path's standardised distances from its HESSIAN centres held. Those distances are nearly independent
of the parameters, which can therefore move far: by one local step, and then by many independent
proposals.

The blocks are those of Shephard and Pitt (1997), and the choice by weight is Tjelmeland's (2004).
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from specstate.latent.bands import Bands
from specstate.latent.hessian.coordinates import Coordinates
from specstate.latent.hessian.marginal import Marginal
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.lanes.random import new_stream
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all
from specstate.sampling.newton import Mode
from specstate.sampling.proposal import Surrogate
from specstate.sampling.weights import or_impossible

_BLOCK_VARIANCE = 0.25  # of a block's log weight, at which most blocks move
_LONGEST_BLOCK = 1000
_STEP_SCALE = 1.5  # of the parameters' local moves, in posterior sds over the root of their number
_ROUGHENING = 10  # steps on the path alone, since the mode is far smoother than any draw
_MOST_BATCHES = 4  # of independent proposals in a sweep; each takes a block this much longer:
_LENGTH_A_BATCH = 500


def _choose(log_weights: Array, rng: np.random.Generator) -> Array:
    """One index along the last axis, in proportion to its weight."""
    return np.argmax(or_impossible(log_weights + rng.gumbel(size=log_weights.shape)), axis=-1)


def update_blocks(
    marginal: Marginal, theta: Array, path: Array, length: int, rng: np.random.Generator
) -> Array:
    """A new path that keeps every `length`-th state, from a random offset."""
    smoother = marginal.smoother
    times = np.arange(len(path))
    is_knot = (times + rng.integers(length)) % length == 0
    smoother.centre(
        marginal.batches(theta[None])[0], marginal.reference, np.where(is_knot, path, np.nan)
    )
    current = smoother.evaluate(path[:, None])[:, 0]
    log_weights = smoother.draw(new_stream(rng))
    log_weights[:, 0] = current
    smoother.paths[:, 0] = path
    block = np.cumsum(is_knot) - is_knot[0]
    return smoother.paths[times, _choose(log_weights, rng)[block]]


class Chain:
    """The current x and path, and the moves that hold the path's standardised distances."""

    def __init__(
        self, marginal: Marginal, coordinates: Coordinates, x: Array, rng: np.random.Generator
    ) -> None:
        self._marginal = marginal
        self._coordinates = coordinates
        self._rng = rng
        self.x = x
        self.path = marginal.reference
        self._noise = np.empty(0)
        self._value = -np.inf

    def move_path(self, length: int) -> None:
        theta = self._coordinates.point(self.x)
        self.path = update_blocks(self._marginal, theta, self.path, length, self._rng)

    def _log_densities(self, x: Array, standardise: bool = False) -> Array:
        """Of eight x and the held distances, which are taken afresh if the first x is current."""
        marginal = self._marginal
        smoother = marginal.smoother
        theta, log_prior = self._coordinates(x)
        smoother.centre(marginal.batches(theta)[0], marginal.reference)
        if standardise:
            smoother.evaluate(self.path[:, None])
            self._noise = smoother.noise[:, :1].copy()
        smoother.noise[:] = self._noise
        values = or_impossible(smoother.transport() + log_prior)
        return np.where(marginal.sane(theta), values, -np.inf)

    def _take(self, x: Array, values: Array, lane: int) -> None:
        self.x = x[lane]
        self._value = values[lane]
        self.path = self._marginal.smoother.paths[:, lane].copy()

    def move_locally(self, root: Array) -> None:
        """Choose among x and seven others. All of them scatter alike around one hidden centre."""
        steps = self._rng.standard_normal((WIDTH, len(self.x))) @ root.T
        x = self.x + (steps - steps[0])
        values = self._log_densities(x, standardise=True)
        self._take(x, values, int(_choose(values, self._rng)))

    def move_independently(self, proposal: Surrogate, x: Array) -> Iterator[None]:
        """After a local move, a Metropolis-Hastings step to each of eight proposals in turn."""
        values = self._log_densities(x)
        heights = proposal.log_height(np.vstack([x, self.x]))
        current = self._value - heights[-1]
        for lane, weight in enumerate(values - heights[:-1]):
            if weight + self._rng.exponential() > current:
                current = weight
                self._take(x, values, lane)
            yield


class Plan(NamedTuple):
    """A block's length, and the batches of independent proposals in a sweep."""

    block_length: int
    batches: int

    @classmethod
    def for_noise(cls, noise: float, n: int) -> "Plan":
        """`noise` is the sd of a whole path's log weight."""
        fitting = _BLOCK_VARIANCE * n / max(noise, 1) ** 2
        length = int(min(fitting, _LONGEST_BLOCK))
        return cls(length, int(min(fitting // _LENGTH_A_BATCH, _MOST_BATCHES)))

    @property
    def draws(self) -> int:
        """In a sweep."""
        return 1 + WIDTH * self.batches


class Blocked(NamedTuple):
    """All coordinates (chains, draws, dim), with the last states (chains, draws), and x."""

    theta: Array
    last: Array
    x: Array


def sample_blocked(
    marginal: Marginal,
    coordinates: Coordinates,
    mode: Mode,
    proposal: Surrogate,
    bands: Bands,
    plan: Plan,
    warmup: int,
    draws: int,
    rngs: Sequence[np.random.Generator],
) -> Blocked:
    """A chain for each generator."""
    chains = [Chain(marginal, coordinates, mode.theta, rng) for rng in rngs]
    root = _STEP_SCALE * mode.root / np.sqrt(len(mode.theta))
    warming = -(-warmup // plan.draws)
    kept = -(-draws // plan.draws)
    size = (warming + kept) * plan.batches * WIDTH
    offers = [iter(proposal.propose(rng, size).x.reshape(-1, WIDTH, len(root))) for rng in rngs]

    def sweep(i: int) -> list[Array]:
        """For each draw, x and the last state."""
        chain = chains[i]
        with np.errstate(all="ignore"):
            chain.move_path(plan.block_length)
            if number < -warming:
                return []
            chain.move_locally(root)
            rows = [np.append(chain.x, chain.path[-1])]
            for x in islice(offers[i], plan.batches):
                steps = chain.move_independently(proposal, x)
                rows += [np.append(chain.x, chain.path[-1]) for _ in steps]
        return rows

    sweeps: list[Array] = []
    for number in progress(range(-warming - _ROUGHENING, kept), "Sampling in blocks"):
        rows = run_all(sweep, range(len(chains)), marginal.threads)
        if number >= 0:
            sweeps.append(np.array(rows))
            bands.add(np.column_stack([chain.path for chain in chains]), np.zeros(len(chains)))
    table = np.concatenate(sweeps, axis=1)[:, :draws]
    theta = coordinates(table[..., :-1].reshape(-1, len(root)))[0]
    return Blocked(theta.reshape(len(chains), draws, -1), table[..., -1], table[..., :-1])
