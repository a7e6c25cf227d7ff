"""An independence chain on the path, and the numerical efficiency of its batch means."""

import numpy as np

from scripts.common.single import WIDTH, get, put
from scripts.mccausland.passes import SECOND
from scripts.mccausland.proposals import BLOCK, Approximations, Noise
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled
from specstate.sampling.weights import independence_chain


@compiled(allocates=False)
def _add_moments(paths: Array, stays: Array, sums: Array) -> None:
    """`sums` has a lane for each of the first moment's partial sums, and then for the second's."""
    for t in range(len(paths)):
        first, second = get(sums, 2 * t * WIDTH), get(sums, (2 * t + 1) * WIDTH)
        for i in range(0, BLOCK, WIDTH):
            x = get(paths, t * BLOCK + i)
            first += get(stays, i) * x
            second += get(stays, i) * x * x
        put(sums, 2 * t * WIDTH, first)
        put(sums, (2 * t + 1) * WIDTH, second)


class IndependenceChain:
    """It proposes from the second refinement, and keeps sums of its states in place of them."""

    def __init__(self, approximations: Approximations) -> None:
        self._approximations = approximations
        self._path = np.zeros(len(approximations.mode))
        self._log_weight = -np.inf
        self._sums = np.zeros((len(self._path), 2, WIDTH), np.float32)
        self._steps = 0

    def advance(self, steps: int, noise: Noise, paths: Array, rng: np.random.Generator) -> None:
        """Through the first proposals that `noise` makes, a block at most. They fill `paths`."""
        drawn = self._approximations.draw(SECOND, noise, paths)[:steps]
        log_weights = np.append(self._log_weight, drawn)
        held = independence_chain(log_weights, rng)[1:]
        stays = np.bincount(held, minlength=BLOCK + 1).astype(np.float32)
        if stays[0]:
            self._sums[..., 0] += stays[0] * np.column_stack([self._path, self._path**2])
        _add_moments(paths, stays[1:], self._sums)
        self._steps += len(held)
        if held[-1]:
            self._path = paths[:, held[-1] - 1].astype(float)
            self._log_weight = log_weights[held[-1]]

    def end_batch(self) -> Array:
        """By time, since the last call: the mean, the mean square, and the square of the mean."""
        mean, square = self._sums.sum(axis=2, dtype=float).T / self._steps
        self._sums[:] = self._steps = 0
        return np.array([mean, square, mean**2])


def efficiency(moments: Array, batches: int, length: int) -> float:
    """Relative to independent draws, averaged over time. `moments` adds up `end_batch`."""
    mean, square, squared_mean = moments.astype(float) / batches
    between = (squared_mean - mean**2) * batches / (batches - 1)
    return float(1 / np.mean(length * between / (square - mean**2)))
