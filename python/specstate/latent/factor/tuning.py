"""The proposals of each component in each chain, and how a warm-up fits them."""

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH

_FIRST_SD = 0.3
_FIRST_WIDTH = 0.4
_WIDEST = 1.5  # of the points that quadratics are fitted at
_FIRST_BLOCK = 20.0
_SHORTEST_BLOCK = 4.0
_BLOCK_ACCEPTANCE = 0.7
_BLOCK_JITTER = (0.3, 1.5)
_ACCEPTANCE = 0.3  # of the parameters' moves
_WIDEST_ANGLE = 1.5
_ANGLE_JITTER = (0.6, 1.1)
_DEGREES = 5  # of the t that a move of the parameters leaves as it is
_AGREEING = 1.5  # the variance between chains over that within them
_TRUSTED = 5  # sweeps that count for as much as the last covariance
_LAG = 5  # sweeps, at which a component's mixing is judged
_CORRELATIONS = (0.1, 0.99)  # between which that can be told
_SLOW = 1.3  # times the median autocorrelation time
_FURTHER_TURNS = 6  # in a sweep, for all the components together
_MOST_TURNS = 4
_RATE = 0.25  # at which the sizes of moves adapt


class Tuning:
    """Arrays begin with the components and end with the lanes. `guess` is of the log variances."""

    def __init__(self, theta: Array, logs: Array, free: Array) -> None:
        """From the chains' first mu, phi and sigma, (components, 3, lanes), and which are free."""
        count = len(theta)
        self._free = free[..., None]
        self.guess = logs.copy()
        self.widths = np.full((count, 1, WIDTH), _FIRST_WIDTH)
        self.centres = theta.copy()
        self.roots = np.tile(_FIRST_SD * np.eye(3)[..., None], (count, 1, 1, WIDTH))
        self.angles = np.ones((count, WIDTH))
        self.lengths = np.full(count, _FIRST_BLOCK)
        self.turns = np.ones(count, int)

    def blocks(self, rng: np.random.Generator) -> tuple[list[int], list[int]]:
        """Each component's first knot, and the days from one to the next."""
        lengths = 2 + (self.lengths * rng.uniform(*_BLOCK_JITTER, len(self.lengths))).astype(int)
        return rng.integers(lengths).tolist(), lengths.tolist()

    def propose(self, theta: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """An autoregressive step that suits a t around the centre, and its log Hastings ratio."""
        old = theta - self.centres
        for a in range(3):
            old[:, a] -= np.sum(self.roots[:, a, :a] * old[:, :a], axis=1)
            old[:, a] *= self._free[:, a] / self.roots[:, a, a]
        degrees = _DEGREES + self._free.sum(axis=1)
        squares = _DEGREES + np.sum(old**2, axis=1)
        angles = self.angles * rng.uniform(*_ANGLE_JITTER, squares.shape)
        scales = np.sin(angles) * np.sqrt(squares / rng.chisquare(degrees, squares.shape))
        new = np.cos(angles)[:, None] * old + scales[:, None] * rng.standard_normal(old.shape)
        new *= self._free
        log_ratios = degrees / 2 * np.log((_DEGREES + np.sum(new**2, axis=1)) / squares)
        return theta + self._free * np.einsum("cabw,cbw->caw", self.roots, new - old), log_ratios

    def follow(self, logs: Array, memory: float) -> None:
        """Move the guess towards these paths, as a running mean over so many sweeps."""
        for guess, width, path in zip(self.guess, self.widths, logs):
            away = path - guess
            guess += away / memory
            squares = np.einsum("tw,tw->w", away, away) / len(away)
            width[:] = np.minimum(np.sqrt(width**2 + (squares - width**2) / memory), _WIDEST)

    def resize(self, moved: Array, accepted: Array) -> None:
        """From the shares of days that moved, and which moves of the parameters were accepted."""
        self.lengths *= np.exp(2 * _RATE * (moved.mean(axis=1) - _BLOCK_ACCEPTANCE))
        self.lengths = np.clip(self.lengths, _SHORTEST_BLOCK, 2 * self.guess.shape[1])
        self.angles = np.minimum(
            self.angles * np.exp(_RATE * (accepted - _ACCEPTANCE)), _WIDEST_ANGLE
        )

    def refit(self, visited: Array) -> None:
        """To parameters by sweep, (sweeps, components, 3, lanes). Chains that agree pool theirs."""
        means = visited.mean(axis=0)
        between = means.var(axis=-1) / (visited.var(axis=0).mean(axis=-1) + 1e-300)
        pooled = (between.max(axis=1) < _AGREEING)[:, None, None]
        self.centres = np.where(pooled, means.mean(axis=-1, keepdims=True), means)
        away = visited - self.centres
        old = np.einsum("cadw,cbdw->cwab", self.roots, self.roots)
        covariance = np.einsum("scaw,scbw->cwab", away, away) + _TRUSTED * old
        covariance = np.where(pooled[..., None], covariance.mean(axis=1, keepdims=True), covariance)
        self.roots = np.moveaxis(
            np.linalg.cholesky(covariance / (len(away) + _TRUSTED)), 1, -1
        ).copy()

    def share_turns(self, visited: Array) -> None:
        """Give further turns in each sweep to the components whose parameters mix worst."""
        jumps = np.mean((visited[_LAG:] - visited[:-_LAG]) ** 2, axis=(0, 3))
        variances = visited.var(axis=0).mean(axis=-1)
        correlations = self._free[..., 0] * (1 - jumps / (2 * variances + 1e-300))
        times = -_LAG / np.log(np.clip(correlations.max(axis=1), *_CORRELATIONS))
        for _ in range(_FURTHER_TURNS):
            left = times / self.turns * (self.turns < _MOST_TURNS)
            self.turns[left.argmax()] += left.max() > _SLOW * np.median(times)
