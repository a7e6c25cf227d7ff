"""The published HESSIAN approximations as the paper uses them: on one problem in all lanes."""

from collections.abc import Iterator

import numpy as np

from scripts.mccausland.approximations import Approximations
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.lanes.random import new_stream


def markov_prior(intercepts: Array, slopes: Array, precisions: Array) -> Array:
    """The prior of x_t = intercepts[t] + slopes[t] x_(t-1) + N(0, 1 / precisions[t]), in all lanes.

    The first slope is ignored.
    """
    off = np.append(-precisions[1:] * slopes[1:], 0)
    diagonal = precisions - off * np.append(slopes[1:], 0)
    covector = precisions * intercepts + off * np.append(intercepts[1:], 0)
    return np.repeat(np.array([diagonal, off, covector])[..., None], WIDTH, axis=2)


def stationary_prior(theta: Array) -> Array:
    """The prior of a stationary AR(1) around zero, for a row of coordinates in each lane."""
    phi = np.tanh(theta[:, 1])
    precision = np.exp(-theta[:, 2])
    prior = np.zeros((3, 3, WIDTH))
    prior[0] = precision
    prior[1, :2] = -phi * precision
    prior[0, 1] *= 1 + phi**2
    return prior


class Smoother(Approximations):
    def centre_at(self, theta: Array, start: Array) -> None:
        """Build the approximations for a stationary model, with its coordinates in each lane."""
        of_law = zip(self.law.links.items(), theta[:, 3:].T)
        params = {name: link.natural(x) for (name, link), x in of_law}
        self.centre(stationary_prior(theta), theta[:, 0], params, start)

    def log_weights(self, count: int, rng: np.random.Generator) -> Array:
        """Of `count` draws, where all lanes hold the same problem."""
        stream = new_stream(rng)
        return np.concatenate([self.draw(stream) for _ in range(0, count, WIDTH)])[:count]


def state_chain(smoother: Smoother, rng: np.random.Generator) -> Iterator[Array]:
    """An endless independence chain on the path, where all lanes hold the same problem."""
    stream = new_stream(rng)
    current = -np.inf
    while True:
        for lane, value in enumerate(smoother.draw(stream)):
            if current == -np.inf or value + rng.exponential() > current:
                current = value
                path = smoother.paths[:, lane].copy()
            yield path
