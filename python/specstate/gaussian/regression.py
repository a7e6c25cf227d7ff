"""The exact likelihood of a regression whose errors, perhaps once differenced, are Gaussian.

All coefficients integrate out. They are those of the level, of the design's columns, and of one
more column for each gap that is treated as an unknown value; within each, they go by series.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import final

import numpy as np

from specstate.errors import InputError
from specstate.gaussian.chandrasekhar import filter_columns, in_blocks
from specstate.gaussian.conditionals import drawn_coefficients
from specstate.gaussian.costs import Sizes
from specstate.gaussian.kalman import diffuse_variance, run_filter
from specstate.gaussian.levels import (
    Integrated,
    LevelPrior,
    Quadratic,
    coefficient_prior,
    integrate,
    widened,
)
from specstate.gaussian.likelihood import FURTHEST, MOST_GAINED, Likelihood, in_batches
from specstate.gaussian.stationary import CentredSeries
from specstate.gaussian.whitening import Resolution, Whitener, whitener
from specstate.models.design import Design
from specstate.models.differences import difference
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array

_SETTLED = 1e-9  # over the resolution's reach: a change in the gain that no longer counts
_QUICK_ENOUGH = 7e-5  # seconds for one likelihood by the Kalman filter
_SLOWEST = 1.0  # seconds for one likelihood, beyond which a fit would take hours
_MOST_WORK = 4.5e8  # rows times squared unknowns, up to which all differences around gaps are kept
_RECENT_GAPS = 8  # that are unknowns in any case, since a forecast of differences leans on them
_WHITENING_LAGS = 6
_WHITENING_ROUNDS = 3
_WHITENING_ROWS = 200_000


@dataclass(frozen=True)
class Regression:
    """`y` is (n, series) with NaN for gaps, and `columns` (n, count); both are undifferenced.

    `prior` is that of the level's coefficients and the columns'. At the rows `unknown`, gaps are
    coefficients. Any others are left out, with each difference that they touch.
    """

    y: Array
    columns: Array
    differences: Sequence[int]
    prior: LevelPrior
    unknown: Array

    def __len__(self) -> int:
        return len(self.y) - sum(self.differences)

    @property
    def gaps(self) -> int:
        return int(np.isnan(self.y).sum())

    @property
    def left_out(self) -> int:
        """The differences that are lost to gaps, beyond one for each."""
        lost = np.isnan(difference(self.filled, self.differences)).sum()
        return max(int(lost - np.isnan(self.filled).sum()), 0)

    @cached_property
    def filled(self) -> Array:
        """y, with straight lines across the gaps that are unknowns."""
        filled = self.y.copy()
        for series in filled.T:
            seen = np.flatnonzero(np.isfinite(series))
            series[self.unknown] = np.interp(self.unknown, seen, series[seen])
        return filled

    def design(self, future: Array | None = None) -> Array:
        """Every column, differenced, with the level's first; over any `future` rows too."""
        columns = self.columns if future is None else np.vstack([self.columns, future])
        marks = np.zeros((len(columns), len(self.unknown)))
        marks[self.unknown, np.arange(len(self.unknown))] = 1
        changes = difference(np.hstack([columns, marks]), self.differences)
        return np.column_stack([np.ones(len(changes)), changes])

    @cached_property
    def whole_prior(self) -> LevelPrior:
        """With the unknown values, which are flat."""
        missing = np.isnan(self.y[self.unknown])
        sds = missing * np.nanstd(self.y, axis=0)
        more = (np.zeros(missing.size), sds.ravel(), missing.ravel())
        return LevelPrior(*(np.append(x, y) for x, y in zip(self.prior, more)))

    @cached_property
    def rough(self) -> tuple[Array, Array]:
        """Rough coefficients (columns, series), and the errors that they leave."""
        y = difference(self.filled, self.differences)
        design = self.design()
        prior = self.whole_prior
        coefficients = prior.mean.reshape(-1, y.shape[1]).copy()
        free = prior.sd.reshape(coefficients.shape) > 0
        free[len(free) - len(self.unknown) :] = False
        for i, estimated in enumerate(free.T):
            rest = y[:, i] - design @ coefficients[:, i]
            coefficients[estimated, i] += _whitened_least_squares(design[:, estimated], rest)
        return coefficients, y - design @ coefficients


def _whitened_least_squares(columns: Array, y: Array) -> Array:
    """Cochrane and Orcutt's, since plain least squares is far off under persistent errors."""
    table = np.column_stack([y, columns])
    width = min(_WHITENING_LAGS + 1, len(table))
    lags = np.lib.stride_tricks.sliding_window_view(table, width, axis=0)
    lags = lags[:: 1 + len(lags) // _WHITENING_ROWS]
    lags = lags[np.isfinite(lags[:, 0]).all(axis=1)]
    white = table[np.isfinite(y)]
    sizes = np.sqrt(np.mean(columns**2, axis=0))
    found = np.linalg.lstsq(white[:, 1:] / sizes, white[:, 0], rcond=None)[0] / sizes
    plain = found
    for _ in range(_WHITENING_ROUNDS * (len(lags) > 10 * _WHITENING_LAGS + 3 * len(sizes))):
        errors = np.append(1, -found) @ lags
        ar = np.linalg.lstsq(errors[:, :-1], errors[:, -1], rcond=None)[0]
        white = lags @ np.append(-ar, 1)
        rest = white @ np.append(1, -plain)
        found = plain + np.linalg.lstsq(white[:, 1:] / sizes, rest, rcond=1e-6)[0] / sizes
    return found


def _detrended(y: Array) -> Array:
    """A line is nothing to a diffuse slope, but the filter's start is only nearly diffuse."""
    times = np.arange(len(y)) - (len(y) - 1) / 2
    seen = np.isfinite(y[:, 0])
    slope = np.polyfit(times[seen], y[seen, 0], 1)[0]
    return y - slope * times[:, None]


def filter_costs(model: Model, data: Regression, resolution: Resolution) -> tuple[float, float]:
    """Nominal seconds a draw for the Kalman filter, and for Chandrasekhar's where it applies."""
    columns = 1 + len(data.prior.sd) + model.series * len(data.unknown)
    sizes = Sizes.of(model, len(data), resolution, columns)
    gapless = len(data.unknown) == np.isnan(data.y).any(axis=1).sum()
    plain = model.series == 1 and model.law.gaussian and not model.state
    fast = sizes.chandrasekhar if plain and gapless else np.inf
    return sizes.kalman + sizes.integration, fast + sizes.integration


def plan_regression(
    model: Model, y: Array, columns: Array, differences: Sequence[int], prior: LevelPrior
) -> Regression:
    """Choose which gaps are unknowns: all of them where that is quicker, and else the fewest.

    Under differences the fewest leave data out. So all are taken if they are few, which depends on
    the series alone, and its models are then fitted to the same data.
    """
    y = y.reshape(len(y), -1)
    rows = np.flatnonzero(np.isnan(y).any(axis=1))
    recent = (rows >= len(y) - sum(differences)) | (
        np.arange(len(rows)) >= len(rows) - _RECENT_GAPS
    )
    every = Regression(y, columns, differences, prior, rows)
    fewest = replace(every, unknown=rows[recent & bool(differences)])
    resolution = Resolution.for_length(len(y))
    of_every, of_fewest = (min(filter_costs(model, x, resolution)) for x in (every, fewest))
    if len(rows) and min(of_every, of_fewest) > _SLOWEST and model.process.period:
        raise InputError(
            f"Seasonal lags this long cannot be fitted across {len(rows):,} gaps; "
            "use seasons= (--seasons) in their place, or a stretch with fewer gaps."
        )
    unknowns = len(rows) * model.series**2
    few = (len(y) + 8 * unknowns) * unknowns**2 < _MOST_WORK
    return every if of_every <= of_fewest or (few and differences) else fewest


def regression_of(model: Model, prior: Prior, y: Array, design: Design) -> Regression:
    coefficients = coefficient_prior(prior, model, difference(y, design.differences))
    return plan_regression(model, y, design.columns, design.differences, coefficients)


@final
class RegressionLikelihood(Likelihood):
    """For a model with columns or differences, or one that no Whittle kernel takes."""

    recursive = True

    def __init__(
        self,
        model: Model,
        series: Regression,
        threads: int,
        resolution: Resolution | None = None,
        quickest: bool = False,
    ) -> None:
        """A filter that saves a fit little is not compiled, unless the `quickest` is asked for."""
        self.model = model
        self.series = series
        self.gaps = series.gaps
        self.left_out = series.left_out if series.differences else None
        self.threads = threads
        self.resolution = resolution or Resolution.for_length(len(series))
        kalman, fast = filter_costs(model, series, self.resolution)
        if kalman < _QUICK_ENOUGH and not quickest:
            fast = np.inf
        self.seconds = min(kalman, fast)
        rough, self._errors = series.rough
        if model.process.unit_roots > 1:
            self._errors = _detrended(self._errors)
        self._rough = rough.ravel()
        self._prior = series.whole_prior._replace(mean=series.whole_prior.mean - self._rough)
        design = series.design()
        self._blocks = in_blocks(np.hstack([self._errors, design])) if fast < kalman else None
        self._design = design if self._blocks is None else design[:0]
        self._known = len(series.prior.sd)
        # An unknown value has a density of one, and not that of its nominal normal's peak.
        sds = self._prior.sd[self._known :]
        self._constant = np.log(np.sqrt(2 * np.pi) * sds[sds > 0]).sum()

    def finer(self) -> "RegressionLikelihood":
        return RegressionLikelihood(self.model, self.series, self.threads, self.resolution.finer())

    def fixed_at(self, values: Array) -> "RegressionLikelihood":
        """Fixed at these, with any unknown values still integrated out."""
        data = replace(self.series, prior=LevelPrior.fixed(values))
        return RegressionLikelihood(self.model, data, self.threads, self.resolution)

    def errors(self) -> CentredSeries:
        return CentredSeries(self._errors)

    def draw_coefficients(self, dynamics: Array, free: Array, rng: np.random.Generator) -> Array:
        return drawn_coefficients(self, self.series.prior.sd, dynamics, rng)

    def _quadratic(self, w: Whitener, noise: Array | float) -> Quadratic:
        if self._blocks is None:
            volume, gram = run_filter(w, self._errors, self._design, noise=noise).quadratic
            if w.unit_roots > 1:  # a diffuse slope is to be as flat as the level is
                volume += np.log(self.series.prior.sd[0] ** 2 / diffuse_variance(w, noise))
            return Quadratic(volume, gram)
        settled = _SETTLED / self.resolution.reach
        return filter_columns(w, self._blocks, 1 + len(self._rough), settled)[0]

    def _integrated(self, theta: Array) -> Integrated:
        known = self._known
        with np.errstate(all="ignore"):
            near = np.clip(theta, -FURTHEST, FURTHEST)
            w = whitener(self.model.form_at(near), self.resolution)
            quadratic = widened(self._quadratic(w, self.model.noise_at(near)), w.constant)
            value, mean, covariance = integrate(quadratic, self._prior)
            possible = 2 * value + quadratic.volume < MOST_GAINED * len(self._rough)
        usable = possible & np.isfinite(value) & (np.abs(theta) < FURTHEST).all(axis=1)
        value = np.where(usable, value + self._constant, -np.inf)
        return Integrated(
            value, (mean + self._rough)[:, :known], covariance[:, :known, :known].copy()
        )

    def __call__(self, theta: Array) -> Integrated:
        parts = in_batches(self._integrated, np.nan_to_num(theta), self.seconds, self.threads)
        return Integrated(*parts)

    def profile(self, theta: Array) -> Array:
        found = self(theta)
        flat = np.flatnonzero(self.series.prior.flat)
        sds = self.series.prior.sd[flat]
        standardised = found.covariance[:, flat[:, None], flat] / np.outer(sds, sds)
        return found.log_likelihood - np.linalg.slogdet(standardised)[1] / 2
