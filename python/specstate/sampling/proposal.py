"""A proposal that follows a polynomial fitted to the target's log density.

Draws of a heavy-tailed base are thinned by the polynomial's ratio to it. The ratio is bounded on
both sides, so the tails stay heavy, and a poor polynomial costs efficiency but never exactness.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.progress import progress
from specstate.sampling.importance import adapt_proposal
from specstate.sampling.mixtures import StudentMixture, around_modes, student
from specstate.sampling.newton import Mode
from specstate.sampling.polynomials import monomials, term_count
from specstate.sampling.weights import log_mean

_DEGREES = {1: 6, 2: 6, 3: 5}  # by the number of curved coordinates
_DEGREE = 4
_POINTS_A_TERM = 6
_DEEPEST = 14  # log units below the typical draw, where the polynomial need not follow
_MOST_ABOVE = 2  # and above the best, where it can only have gone astray
_LEAST_RATIO = math.log(0.02)
_UNKNOWN_RATIO = math.log(0.4)  # beyond the points that were fitted
_MOST_RATIO = math.log(4.0)
_WIDENED = 2.0  # the base's second component, in the curved coordinates
_REWIDENED = 1.4  # and in all of them, for a base that is already fitted
_WIDENED_SHARE = 0.5
_SAFETY_WIDTHS = (4.0, 1.3)  # of the one that catches a missed tail: in those, and in the others
_SAFETY_SHARE = 0.08
_TAILS_SHARE = 0.6  # of that
_GOOD_ENOUGH = 0.85  # effective draws a draw
_ADAPTING_A_DIMENSION = 200
_ADAPTING_ROUNDS = 3
_CHUNK = 4096  # candidates at a time
_PART = 50_000  # draws between looks at the keyboard


class Proposed(NamedTuple):
    """Draws, their log density, and the standard error of its normalising constant."""

    x: Array
    log_density: Array
    error: float


class Surrogate:
    """Fitted to `log_target` at draws of `base`.

    The first `curved` coordinates get a polynomial of high degree. Given those, each of the others
    is Gaussian, with a mean and a precision that are linear in them.
    `efficiency` is the expected share of effective draws, by leaving each point out in turn.
    """

    def __init__(
        self,
        log_target: Callable[[Array], Array],
        base: StudentMixture,
        mode: Mode,
        curved: int,
        rng: np.random.Generator,
        degree: int | None = None,
    ) -> None:
        self._base = base
        self._curved = curved
        self._degree = degree or _DEGREES.get(curved, _DEGREE)
        self._centre = mode.theta
        self._whiten = np.linalg.inv(_triangular(mode))
        terms = term_count(curved, self._degree) + 2 * (len(mode.theta) - curved) * (1 + curved)
        x = base.draw(rng, _POINTS_A_TERM * max(terms, 32))
        values = log_target(x)
        log_base = base.log_density(x)
        self._coefficients: Array | None = None
        self.efficiency = 0.0
        if np.isfinite(values).mean() < 0.5:
            return
        self._mass = log_mean(values - log_base).value
        values = values - self._mass
        self._highest = values.max() + _MOST_ABOVE
        self.efficiency = _efficiency(values - log_base, np.zeros(len(x)))
        self._fit(x, values, log_base)

    def _terms(self, x: Array) -> tuple[Array, Array]:
        """(terms, points), and each point's squared distance from the mode."""
        z = self._whiten @ (x - self._centre).T
        curved, flat = np.split(z, [self._curved])
        products = np.vstack([flat, flat**2])[:, None] * monomials(curved, 1)
        terms = np.vstack([monomials(curved, self._degree), products.reshape(-1, len(x))])
        return terms, np.sum(z**2, axis=0)

    def _fit(self, x: Array, values: Array, log_base: Array) -> None:
        """Keep the polynomial if it does better than the base alone."""
        terms, distances = self._terms(x)
        depth = np.maximum(np.median(values) - values, 0)
        kept = depth < _DEEPEST
        weights = 1 / (1 + depth[kept])
        q, r = np.linalg.qr((terms[:, kept] * weights).T)
        coefficients = np.linalg.lstsq(r, q.T @ (values[kept] * weights), rcond=None)[0]
        predicted = coefficients @ terms
        leverage = np.minimum(np.sum(q**2, axis=1), 1 - 1e-9)
        predicted[kept] = values[kept] - (values - predicted)[kept] / (1 - leverage)
        self._furthest = distances[kept].max()
        efficiency = _efficiency(values - log_base, self._bounded(predicted - log_base, distances))
        if efficiency > self.efficiency:
            self.efficiency = efficiency
            self._coefficients = coefficients

    def _bounded(self, log_ratios: Array, distances: Array) -> Array:
        inside = np.clip(log_ratios, _LEAST_RATIO, _MOST_RATIO)
        return np.where(distances <= self._furthest, inside, _UNKNOWN_RATIO)

    def _log_ratios(self, x: Array, log_base: Array) -> Array:
        if self._coefficients is None:
            return np.zeros(len(x))
        terms, distances = self._terms(x)
        return self._bounded(self._coefficients @ terms - log_base, distances)

    def log_target(self, x: Array) -> Array:
        """The polynomial for the target itself, or NaN where it was not fitted."""
        if self._coefficients is None:
            return np.full(len(x), np.nan)
        terms, distances = self._terms(x)
        values = self._coefficients @ terms
        return np.where(
            (distances <= self._furthest) & (values < self._highest), values + self._mass, np.nan
        )

    def log_height(self, x: Array) -> Array:
        """The proposal's log density, up to a constant."""
        log_base = self._base.log_density(x)
        return log_base + self._log_ratios(x, log_base)

    def propose(self, rng: np.random.Generator, size: int) -> Proposed:
        parts = [
            self._thinned(rng, min(_PART, size - first))
            for first in progress(range(0, size, _PART), "Proposing")
        ]
        points, heights, masses = zip(*parts)
        mass = log_mean(np.concatenate(masses))
        return Proposed(np.concatenate(points), np.concatenate(heights) - mass.value, mass.error)

    def _thinned(self, rng: np.random.Generator, size: int) -> tuple[Array, Array, Array]:
        """Draws, their log heights, and the log ratios of all the candidates."""
        points = []
        heights = []
        ratios = []
        count = 0
        while count < size:
            x = self._base.draw(rng, _CHUNK)
            log_base = self._base.log_density(x)
            ratio = self._log_ratios(x, log_base)
            taken = ratio + rng.exponential(size=_CHUNK) > _MOST_RATIO
            count += taken.sum()
            points.append(x[taken])
            heights.append((log_base + ratio)[taken])
            ratios.append(ratio)
        return np.concatenate(points)[:size], np.concatenate(heights)[:size], np.concatenate(ratios)


def _triangular(mode: Mode) -> Array:
    """A lower root of its covariance, in which the first coordinates depend on no others."""
    return np.linalg.qr(mode.root.T).R.T


def _efficiency(log_weights: Array, log_ratios: Array) -> float:
    """Of the base times the ratios, from the base's own draws and their weights."""
    weights = np.exp(log_weights - log_weights.max())
    ratios = np.exp(log_ratios)
    return float(weights.mean() ** 2 / (ratios.mean() * np.mean(weights**2 / ratios)))


def fit_surrogate(
    log_target: Callable[[Array], Array],
    modes: list[Mode],
    curved: int,
    rng: np.random.Generator,
    earlier: StudentMixture | None = None,
    degree: int | None = None,
) -> Surrogate:
    """On a t around the mode; or, if that leaves much to gain, on an adapted mixture of them.

    A mixture that was fitted to `earlier` draws takes the place of both. Any `degree` is that of
    the first try alone.
    """
    mode = modes[0]
    root = _triangular(mode)
    is_curved = np.arange(len(root)) < curved
    first = around_modes(modes) if len(modes) > 1 else student(mode.theta, root)
    widened = student(mode.theta, root * np.where(is_curved, _WIDENED, 1))
    safety_net = student(mode.theta, root * np.where(is_curved, *_SAFETY_WIDTHS))
    # Points in a long tail, and searches that stopped short: adapting may lose sight of both.
    if tails := [x for x in modes[1:] if not x.converged]:
        safety_net = safety_net.blend(around_modes(tails), _TAILS_SHARE)
    if earlier:
        base = earlier.blend(earlier.widened(_REWIDENED), _WIDENED_SHARE)
        return Surrogate(log_target, base.blend(safety_net, _SAFETY_SHARE), mode, curved, rng)
    if len(modes) == 1:
        base = first.blend(widened, _WIDENED_SHARE).blend(safety_net, _SAFETY_SHARE)
        surrogate = Surrogate(log_target, base, mode, curved, rng, degree)
        if surrogate.efficiency > _GOOD_ENOUGH:
            return surrogate
    size = _ADAPTING_A_DIMENSION * len(mode.theta)
    base = adapt_proposal(log_target, first, safety_net, rng, size, _ADAPTING_ROUNDS)
    return Surrogate(log_target, base.blend(safety_net, _SAFETY_SHARE), mode, curved, rng)
