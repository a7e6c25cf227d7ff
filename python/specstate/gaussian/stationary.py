"""The exact likelihood of a stationary Gaussian series, by whichever way is quicker."""

from functools import cached_property
from typing import final

import numpy as np

from specstate.gaussian.circulant import Circulant, Edges, edges_of
from specstate.gaussian.conditionals import drawn_level, level_of_flat_prior
from specstate.gaussian.costs import Sizes, presample_seconds
from specstate.gaussian.kalman import run_filter
from specstate.gaussian.levels import Integrated, LevelPrior, Quadratic, integrate, widened
from specstate.gaussian.likelihood import FURTHEST, MOST_GAINED, Likelihood, in_batches
from specstate.gaussian.presample import arma_quadratic
from specstate.gaussian.whitening import (
    Resolution,
    Whitener,
    circular_squares,
    effort,
    whitener,
)
from specstate.models.model import Model
from specstate.models.singularities import as_frequencies, inverse_roots
from specstate.numerics.arrays import Array
from specstate.spectral.panels import Panels
from specstate.spectral.periodogram import periodogram

_CLEARANCE = 5.0  # of the panels: 5^-16 is 7e-12, and the join can outweigh the data by far
FEWEST_TO_COMPRESS = 250  # nodes; the panels would leave about as many
_FORGOTTEN = 12  # e-foldings; the second octave of single values doubles them
_ROUNDING_LIMIT = 1e-3  # of the circulant form; beyond, or if the moving average forgets fewer
_LEAST_TURNS = 0.1  # e-foldings than this in a turn, a draw gets the recursion,
_RESCUE_SECONDS = 0.05  # if that takes no longer than this


class CentredSeries:
    """A series, (n, series), less its mean; and what any likelihood of it can reuse."""

    def __init__(self, y: Array) -> None:
        columns = y.reshape(len(y), -1)
        self.gaps = int(np.isnan(columns).sum())
        self.mean = np.nanmean(columns, axis=0) if self.gaps else columns.mean(axis=0)
        self._y = columns
        self._edges: dict[int, Edges] = {}

    def __len__(self) -> int:
        return len(self._y)

    def centred(self) -> Array:
        return np.ascontiguousarray(self._y - self.mean)

    @cached_property
    def with_ones(self) -> Array:
        return np.column_stack([self.centred(), np.ones(len(self))])

    def edges(self, reach: int, roots: Array) -> Edges:
        """With single values at least to `reach`, and as far as any of these roots is felt.

        `roots` are those of a moving average, as complex frequencies.
        """
        decay = roots.imag.min(initial=np.inf)
        wanted = min(max(reach, _FORGOTTEN / max(decay, 1 / len(self))), len(self))
        reach = 1 << (int(wanted) - 1).bit_length()
        if reach not in self._edges:
            self._edges[reach] = edges_of(self.centred(), reach)
        return self._edges[reach]

    @cached_property
    def panels(self) -> Panels:
        return Panels(periodogram(self._y[:, 0] if self._y.shape[1] == 1 else self._y))


@final
class StationaryLikelihood(Likelihood):
    """A series with gaps, or one so short that it is quicker, gets the whole recursion."""

    def __init__(
        self,
        model: Model,
        series: CentredSeries,
        levels: LevelPrior,
        threads: int,
        resolution: Resolution | None = None,
    ) -> None:
        self.model = model
        self.series = series
        self.gaps = series.gaps
        self.levels = levels
        self.threads = threads
        self.resolution = resolution or Resolution.for_length(len(series))
        sizes = Sizes.of(model, len(series), self.resolution)
        self._recursion_seconds = sizes.kalman
        circulant = np.inf if series.gaps else sizes.circulant
        orders = None if series.gaps else model.plain_orders
        presample = presample_seconds(*orders, len(series)) if orders else np.inf
        self.seconds = min(sizes.kalman, circulant, presample)
        self.recursive = self.seconds < circulant
        self._orders = orders if presample == self.seconds else None

    def finer(self) -> "StationaryLikelihood":
        finer = self.resolution.finer()
        return StationaryLikelihood(self.model, self.series, self.levels, self.threads, finer)

    def fixed_at(self, values: Array) -> "StationaryLikelihood":
        levels = LevelPrior.fixed(values)
        return StationaryLikelihood(self.model, self.series, levels, self.threads, self.resolution)

    def errors(self) -> CentredSeries:
        return self.series

    def draw_coefficients(self, dynamics: Array, free: Array, rng: np.random.Generator) -> Array:
        if self.levels.sd[0] and not self.levels.flat[0]:
            return drawn_level(self, dynamics, free, rng)
        return level_of_flat_prior(self, dynamics, rng)

    def __call__(self, theta: Array) -> Integrated:
        centred = self.levels._replace(mean=self.levels.mean - self.series.mean)
        with np.errstate(all="ignore"):
            quadratic = self.quadratic(theta)
            value, mean, covariance = integrate(quadratic, centred)
            possible = 2 * value + quadratic.volume < MOST_GAINED * self.model.series
        usable = possible & np.isfinite(value) & (np.abs(theta) < FURTHEST).all(axis=1)
        return Integrated(np.where(usable, value, -np.inf), mean + self.series.mean, covariance)

    def quadratic(self, theta: Array) -> Quadratic:
        """In the levels less the series' mean."""
        theta = np.clip(np.nan_to_num(theta), -FURTHEST, FURTHEST)
        if self._orders:
            return self._by_presample(theta, self._orders[0])
        order = np.argsort(effort(self.model.dynamics, theta), kind="stable")
        y = self.series.centred() if self.recursive else np.empty(0)
        panels = None if self.recursive else self.series.panels  # before the threads ask for it

        def evaluate(rows: Array) -> Quadratic:
            with np.errstate(all="ignore"):
                w = whitener(self.model.form_at(rows), self.resolution)
                plain = self._by_circulant(w, panels) if panels else run_filter(w, y).quadratic
                return widened(plain, w.constant)

        parts = in_batches(evaluate, theta[order], self.seconds, self.threads)
        return Quadratic(*(x[np.argsort(order)] for x in parts))

    def _by_presample(self, theta: Array, p: int) -> Quadratic:
        def evaluate(rows: Array) -> Quadratic:
            with np.errstate(all="ignore"):
                return arma_quadratic(rows, p, self.series.with_ones)

        return Quadratic(*in_batches(evaluate, theta, self.seconds, self.threads))

    def _by_circulant(self, w: Whitener, panels: Panels) -> Quadratic:
        """The sum has 1 / f alone, so only the moving average's roots decide its panels."""
        roots = _moving_average_roots(w)
        table = panels.full
        if len(table.nodes) > FEWEST_TO_COMPRESS:
            table = panels.compress(panels.refined(panels.base(), roots.ravel(), _CLEARANCE))
        nodes, _, ordinates = table
        circulant = Circulant(w, self.series.edges(self.resolution.reach, roots))
        quadratic, rounding = circulant.quadratic(circular_squares(w, nodes, ordinates))
        turns = len(self.series) * roots.imag.min(axis=1, initial=np.inf)
        doubtful = ~(rounding < _ROUNDING_LIMIT) | (turns < _LEAST_TURNS)
        if doubtful.any() and self._recursion_seconds < _RESCUE_SECONDS:
            rescued = run_filter(Whitener(*(x[doubtful] for x in w)), self.series.centred())
            quadratic.volume[doubtful], quadratic.gram[doubtful] = rescued.quadratic
        else:
            quadratic.volume[~(rounding < 1)] = np.inf
        return quadratic


def _moving_average_roots(w: Whitener) -> Array:
    return as_frequencies(inverse_roots(-w.ma))


def excess_over_whittle(
    model: Model, series: CentredSeries, levels: LevelPrior, theta: Array
) -> Array:
    """The exact log likelihood less Whittle's, which needs no sum over frequencies."""
    resolution = Resolution.for_length(len(series))
    with np.errstate(all="ignore"):
        w = whitener(model.form_at(np.clip(theta, -FURTHEST, FURTHEST)), resolution)
        circulant = Circulant(w, series.edges(resolution.reach, _moving_average_roots(w)))
        quadratic = widened(circulant.quadratic(np.zeros(len(theta)))[0], w.constant)
        centred = levels._replace(mean=levels.mean - series.mean)
        return integrate(quadratic, centred).log_likelihood + circulant.log_spectrum()
