"""HESSIAN approximations to the posterior of a latent path, and what they estimate."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from specstate.arrays import Array
from specstate.numerics.lanerandom import new_stream
from specstate.numerics.lanes import WIDTH, aligned_empty
from specstate.statespace import hessian_passes as passes
from specstate.statespace import observations
from specstate.statespace.hessian_passes import MODE, NOISE, PATH, SECOND_SMOOTH, TERM

_NO_STREAM = np.zeros((4, WIDTH), np.uint64)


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
    phi, precision = np.tanh(theta[:, 1]), np.exp(-theta[:, 2])
    prior = np.zeros((3, 3, WIDTH))
    prior[0], prior[1, :2] = precision, -phi * precision
    prior[0, 1] *= 1 + phi**2
    return prior


class Smoother:
    """Eight approximations for one series. Paths have shape (n, WIDTH), and leave out the level.

    `order` is a constant of `hessian_passes`. A path has a defensive step with probability about
    `defence`. One smoother serves one thread.
    """

    def __init__(
        self, kind: str, y: Array, order: int = SECOND_SMOOTH, defence: float = 0.01
    ) -> None:
        self.order, self._kind, self._defence = order, kind, defence / len(y)
        self._data = observations.FAMILIES.index(kind), observations.prepare(kind, y)
        self._seen, self._constant = np.isfinite(y).sum(), observations.data_constant(kind, y)
        self.work = aligned_empty(passes.TABLES, len(y), WIDTH)

    @property
    def paths(self) -> Array:
        return self.work[PATH]

    def centre(self, prior: Array, level: Array, shape: Array, start: Array) -> None:
        """Build the approximations, searching for each mode from the states `start`, (n,)."""
        self._problem = (*self._data, prior, np.array([level, shape], dtype=float), self.work)
        self._offset = self._constant + self._seen * observations.constant(self._kind, shape)
        np.subtract(start[:, None], level, out=self.work[MODE])
        passes.find_mode(*self._problem)
        passes.expand(*self._problem)

    def centre_at(self, theta: Array, start: Array) -> None:
        """The same for a stationary model, with a row of coordinates in each lane."""
        self.centre(
            stationary_prior(theta), theta[:, 0], observations.shape_of(self._kind, theta), start
        )

    def _walk(self, task: int, stream: Array = _NO_STREAM, order: int | None = None) -> Array:
        order = self.order if order is None else order
        passes.walk_back(*self._problem, order, task, self._defence, stream)
        total = np.ones(len(self.paths)) @ self.work[TERM] + self._offset
        return np.where(np.isnan(total), -np.inf, total)

    def draw(self, stream: Array) -> Array:
        """Draw paths, and return log f(path, y) - log g(path)."""
        return self._walk(passes.DRAW, stream)

    def evaluate(self, paths: Array) -> Array:
        """log f(path, y) - log g(path) at given paths."""
        self.work[PATH] = paths
        return self._walk(passes.EVALUATE)

    def transport(self, noise: Array) -> Array:
        """Make paths from standardised distances. Returns log f(noise, y) up to a constant."""
        self.work[NOISE] = noise
        return self._walk(passes.TRANSPORT)

    def laplace(self) -> Array:
        """Laplace's approximation to the log likelihood."""
        self.work[NOISE] = 0
        return self._walk(passes.TRANSPORT, order=passes.GAUSSIAN_ORDER)

    def log_weights(self, count: int, rng: np.random.Generator) -> Array:
        """Of `count` draws, where all lanes hold the same problem."""
        stream = new_stream(rng)
        return np.concatenate([self.draw(stream) for _ in range(0, count, WIDTH)])[:count]


def state_chain(smoother: Smoother, rng: np.random.Generator) -> Iterator[Array]:
    """An endless independence chain on the path, where all lanes hold the same problem."""
    stream, current = new_stream(rng), -np.inf
    while True:
        for lane, value in enumerate(smoother.draw(stream)):
            if current == -np.inf or value + rng.exponential() > current:
                current, path = value, smoother.paths[:, lane].copy()
            yield path


class Estimate(NamedTuple):
    value: float
    error: float


def log_mean(log_weights: Array) -> Estimate:
    """The log of the mean weight, which estimates the log likelihood, with its standard error."""
    weights = np.exp(log_weights - log_weights.max())
    error = weights.std(ddof=1) / weights.mean() / math.sqrt(weights.size)
    return Estimate(float(log_weights.max() + np.log(weights.mean())), float(error))


def independence_chain(log_weights: Array, rng: np.random.Generator) -> Array:
    """Which proposal a Metropolis-Hastings chain holds at each step. It starts at the first."""
    held, current = [], 0
    values, margins = log_weights.tolist(), rng.exponential(size=len(log_weights)).tolist()
    for i, value in enumerate(values):
        if value + margins[i] > values[current]:
            current = i
        held.append(current)
    return np.array(held)
