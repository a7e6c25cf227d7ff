"""Running a method on the compressed likelihood, and certifying it against the full sum."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from specstate.models.singularities import singularities
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly
from specstate.sampling.newton import Mode
from specstate.spectral.panels import Layout, halved
from specstate.spectral.posterior import WhittlePosterior

TOLERANCE = 1e-3
_CLEARANCE = 4.0  # at the mode and around it: 4^-16 is 2e-10
_ATTEMPTS = 2
_LEAST_SAVING = 3  # compression must divide the number of terms by this
_RELEVANT = 20  # log units below the best mode, within which another may be visited
_SCATTERED = 32  # points around each mode
_SCATTER_SDS = 2
_FURTHEST = 1.5  # from the mode in any coordinate, lest a flat direction ask for endless panels
_CANDIDATES = 400  # draws among which the certificate's points are chosen:
_SPREAD = 9  # so many evenly,
_TIGHTEST = 4  # so many that the panels suit least,
_LIKELIEST = 2  # and so many of the highest likelihood
_INCREDIBLE = 30  # log units above the best mode


class HasDraws(Protocol):
    @property
    def theta(self) -> Array:
        """The free coordinates that shape the spectrum, along the last axis."""


Result = TypeVar("Result", bound=HasDraws)


class Certificate(NamedTuple):
    """The terms of the full and the compressed sum, their largest gap, and the reruns needed."""

    frequencies: int
    nodes: int
    compression_error: float
    compression_failures: int


class Compressed(WhittlePosterior):
    """The full posterior on a layout's panels.

    Their weights may be negative. So far from the modes, where a wide proposal can land, the sum
    may be absurdly high. A density well above every mode's is therefore taken from the full sum.
    """

    def __init__(self, full: WhittlePosterior, layout: Layout, modes: list[Mode]) -> None:
        super().__init__(full.family, full.prior, full.panels.compress(layout), full.threads)
        self._full = full
        heights = super().log_density(np.array([mode.theta for mode in modes]))
        self._ceiling = np.fmax.reduce(heights) + _INCREDIBLE

    def log_density(self, theta: Array) -> Array:
        values = super().log_density(theta)
        if (doubtful := values > self._ceiling).any():
            values[doubtful] = self._full.log_density(theta[doubtful])
        return values


def _singular(full: WhittlePosterior, theta: Array) -> Array:
    with np.errstate(all="ignore"):
        return singularities(full.family, full.prior.expand(theta))


def layout_for(full: WhittlePosterior, modes: list[Mode]) -> Layout:
    """Panels that suit the modes that matter, and points scattered widely around them."""
    normals = np.random.default_rng(0).standard_normal((_SCATTERED, full.dim))
    points = []
    for mode in modes:
        if mode.value > modes[0].value - _RELEVANT:
            offsets = np.clip(_SCATTER_SDS * normals @ mode.root.T, -_FURTHEST, _FURTHEST)
            points += [mode.theta[None], mode.theta + offsets]
    singular = _singular(full, np.concatenate(points))
    return full.panels.refined(full.panels.base(), singular, _CLEARANCE)


def _witnesses(
    full: WhittlePosterior, small: WhittlePosterior, layout: Layout, draws: Array
) -> Array:
    """A spread of draws, with the likeliest ones and those that the panels suit least."""
    draws = draws[spread_evenly(len(draws), min(len(draws), _CANDIDATES))]
    room = full.panels.clearances(layout, _singular(full, draws)).min(axis=1)
    tightest = np.argsort(room)[:_TIGHTEST]
    likeliest = np.argsort(-small.log_likelihood(draws))[:_LIKELIEST]
    return draws[np.concatenate([spread_evenly(len(draws), _SPREAD), tightest, likeliest])]


def certified(
    full: WhittlePosterior,
    modes: list[Mode],
    compress: bool,
    method: Callable[[WhittlePosterior], Result],
) -> tuple[Result, Certificate]:
    """What `method` gives on the compressed posterior.

    If the compressed log likelihood is off by more than the tolerance at the mode or at some
    draws, the method runs again on finer panels, and failing that on the full sum.
    """
    count = len(full.periodogram.nodes)
    failures = 0
    layout = layout_for(full, modes) if compress else (0, count)
    while compress and failures < _ATTEMPTS:
        if _LEAST_SAVING * full.panels.order * len(layout) >= count:
            break
        small = Compressed(full, layout, modes)
        result = method(small)
        witnesses = _witnesses(full, small, layout, result.theta.reshape(-1, full.dim))
        points = np.vstack([modes[0].theta, witnesses])
        error = np.abs(small.log_likelihood(points) - full.log_likelihood(points)).max()
        if error <= TOLERANCE:
            return result, Certificate(count, len(small.periodogram.nodes), error, failures)
        layout = full.panels.refined(layout, _singular(full, points), _CLEARANCE)
        layout = halved(layout, range(len(layout) - 1))
        failures += 1
    return method(full), Certificate(count, count, 0.0, failures)
