"""The exact likelihood of a series with no gaps, as a sum over frequencies mended at the join.

The whitening filter is x' = A x + B y and e = C x + y. Run round the series as a circle, it has
residuals whose squares are the Whittle sum, and starts from the state c that it ends in. The true
start is N(0, P), and the residuals are linear in it, so it integrates out. That needs two sums
over the data, which die away from the two ends.
"""

from typing import NamedTuple

import numpy as np

from specstate.gaussian.levels import Quadratic
from specstate.gaussian.whitening import Whitener, matrices, state_scales
from specstate.numerics import stacks
from specstate.numerics.arrays import Array

_LEAST_VARIANCE = 1e-20  # of a state, in its innovation variances, so that P has a root
_ROUNDING = 1e-15  # of the terms that cancel


class Edges(NamedTuple):
    """A series of mean zero, inwards from each end, as arrays (octaves, reach, 2 series).

    The first two octaves hold single values. Each later one holds the means and slopes of blocks
    twice as wide as the one before, since only slowly decaying states reach that far.
    """

    length: int
    head: Array
    tail: Array
    alternating: Array  # the transform at pi over the root of n, if that is a Fourier frequency


def edges_of(y: Array, reach: int) -> Edges:
    """`y` is (n, series), and `reach` a power of two."""
    n = len(y)
    alternating = (y[::2].sum(axis=0) - y[1::2].sum(axis=0)) / np.sqrt(n) * (n % 2 == 0)
    return Edges(n, _octaves(y, reach), _octaves(y[::-1], reach), alternating)


def _octaves(y: Array, reach: int) -> Array:
    octaves = []
    start = 0
    while start < len(y):
        width = max(start // reach, 1)
        stretch = y[start : start + reach * width]
        octave = np.zeros((reach, 2, y.shape[1]))
        offsets = np.arange(width) - (width - 1) / 2
        line = np.array([np.full(width, 1 / width), offsets / (offsets @ offsets or 1)])
        whole, rest = divmod(len(stretch), width)
        blocks = np.ascontiguousarray(stretch[: whole * width]).reshape(whole, width, y.shape[1])
        octave[:whole] = line @ blocks
        octave[whole : whole + 1] = line[:, :rest] @ stretch[whole * width :]
        octaves.append(octave.reshape(reach, -1))
        start += reach * width
    return np.array(octaves)


def _decaying_sum(powers: list[Array], loading: Array, octaves: Array) -> Array:
    """The sum over t of A^t `loading` y_t, (draws, states, 1), from `doublings` of A."""
    log_reach = octaves.shape[1].bit_length() - 1
    total = np.zeros((*loading.shape[:2], 1))
    level = loading  # the response to a block of ones
    slope = np.zeros_like(loading)
    for octave, lines in enumerate(octaves):
        log_width = max(octave - 1, 0)
        if octave and log_reach + log_width >= len(powers):
            break
        if log_width:  # a block's response is that of its two halves
            later = powers[log_width - 1]
            offset = 2.0 ** (log_width - 2) * level
            slope = slope - offset + later @ (slope + offset)
            level = level + later @ level
        both = np.concatenate([level, slope], axis=2)
        of_octave = _horner(powers[log_width : log_width + log_reach], both, lines)
        total += powers[log_reach + log_width] @ of_octave if octave else of_octave
    return total


def _horner(powers: list[Array], loading: Array, y: Array) -> Array:
    """The same over the first 2^len(powers) rows of y, in runs of about the root of that."""
    half = (len(powers) + 1) // 2
    run = loading
    for x in powers[:half]:
        run = np.concatenate([run, x @ run], axis=2)
    runs = y[: 1 << len(powers)].reshape(-1, run.shape[2])
    terms = (run.reshape(-1, run.shape[2]) @ runs.T).reshape(*run.shape[:2], -1)
    for x in powers[half:]:
        terms = terms[..., ::2] + x @ np.ascontiguousarray(terms[..., 1::2])
    return terms


class Circulant:
    """For a batch of whiteners, all but the sum over the frequencies between zero and pi."""

    def __init__(self, w: Whitener, edges: Edges) -> None:
        self._w = w
        self._edges = edges
        self._A, self._B, self._C = matrices(w)
        self._root = stacks.cholesky(w.covariance)
        self._white = stacks.inverse(self._root)
        self._forgetting = stacks.doublings(self._A)
        self._process = stacks.doublings(self._A - self._B @ self._C)
        self._unit = np.eye(w.states)

    def _response(self, z: float) -> tuple[Array, Array]:
        """The state and the whitened residual under each unit input of the form z^t, z = +-1."""
        state = stacks.solve(z * self._unit - self._A, self._B)
        return state, self._white @ self._C @ state + self._white

    def _at_pi(self) -> Array:
        return np.sum((self._response(-1)[1] @ self._edges.alternating) ** 2, axis=1)

    def quadratic(self, squares: Array) -> tuple[Quadratic, Array]:
        """The likelihood, given the sum of tr(f^-1 I) over the frequencies between zero and pi.

        With it comes the rough size of its rounding error. That is large where the join outweighs
        the data by far, or where the whitener hardly forgets within one turn.
        """
        n = self._edges.length
        A, B = self._A, self._B
        seen = self._white @ self._C  # the start's effect on a whitened residual
        backwards = [np.ascontiguousarray(x.mT) for x in self._forgetting]
        whole_turn = stacks.power(self._forgetting, n)
        forever = stacks.gramian(backwards, seen.mT @ seen)
        information = forever - whole_turn.mT @ forever @ whole_turn

        # The circle's start c, and the residuals' pull on it: for the data, then for each level.
        left = _decaying_sum(self._forgetting, B, self._edges.tail)
        start = stacks.solve(self._unit - whole_turn, left)
        entering = seen.mT @ self._white + A.mT @ forever @ B
        pull = _decaying_sum(backwards, entering, self._edges.head)
        pull += information @ start - whole_turn.mT @ forever @ left
        level_start, level_residual = self._response(1)
        level_pull = stacks.solve(self._unit - A.mT, seen.mT @ level_residual)
        level_pull -= whole_turn.mT @ level_pull

        stationary = stacks.gramian(self._process, B @ self._w.covariance @ B.mT)
        spread = stacks.cholesky(stationary, _LEAST_VARIANCE * state_scales(self._w))
        standard = stacks.forward(spread, np.concatenate([start, level_start], axis=2))
        posterior = stacks.cholesky(self._unit + spread.mT @ information @ spread)
        pulls = spread.mT @ np.concatenate([pull, level_pull], axis=2)
        explained = stacks.forward(posterior, pulls + standard)

        gram = standard.mT @ standard - explained.mT @ explained
        gram[:, 0, 0] += 2 * squares + self._at_pi()
        gram[:, 1:, 1:] += n * level_residual.mT @ level_residual
        volume = self._innovations_volume() + stacks.log_determinant(posterior)
        held = np.einsum("dii->di", forever) * (
            start[..., 0] ** 2 + np.einsum("dii->di", stationary)
        )
        cancelled = np.abs(squares) + np.sum(standard[..., 0] ** 2 + held, axis=1)
        return Quadratic(volume, gram), np.where(gram[:, 0, 0] > 0, _ROUNDING * cancelled, np.inf)

    def _innovations_volume(self) -> Array:
        r = self._root.shape[1]
        return self._edges.length * (r * np.log(2 * np.pi) + stacks.log_determinant(self._root))

    def log_spectrum(self) -> Array:
        """The sum of log |f| over the frequencies between zero and pi, in closed form."""
        n = self._edges.length
        total = n * stacks.log_determinant(self._root)
        for powers, sign in ((self._forgetting, 2), (self._process, -2)):
            total += sign * np.linalg.slogdet(self._unit - stacks.power(powers, n))[1]
        for z in (1, -1)[: 2 - n % 2]:
            total += 2 * np.linalg.slogdet(self._response(z)[1])[1]
        return total / 2
