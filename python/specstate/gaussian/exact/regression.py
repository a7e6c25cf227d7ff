"""The exact likelihood of a regression whose errors, perhaps once differenced, are Gaussian.

All coefficients integrate out. They are those of the level, of the design's columns, and of one
more column for each gap that is treated as an unknown value; within each, they go by series.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from specstate.errors import InputError
from specstate.gaussian.exact.chandrasekhar import filter_columns, in_blocks
from specstate.gaussian.exact.costs import Sizes
from specstate.gaussian.exact.kalman import impulse_responses, run_filter
from specstate.gaussian.exact.levels import (
    Integrated,
    LevelPrior,
    Quadratic,
    coefficient_prior,
    integrate,
    widened,
)
from specstate.gaussian.exact.likelihood import FURTHEST, MOST_GAINED
from specstate.gaussian.exact.whitening import Resolution, Whitener, whitener
from specstate.models.design import Design
from specstate.models.differences import difference, undifference
from specstate.models.families import Family
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all

_SETTLED = 1e-9  # over the resolution's reach: a change in the gain that no longer counts
_SLOWEST = 1.0  # seconds for one likelihood, beyond which a fit would take hours
_PATIENCE = 0.03  # seconds, that are worth spending to keep every difference around the gaps
_RECENT_GAPS = 8  # that are unknowns in any case, since a forecast of differences leans on them
_WHITENING_LAGS = 6
_WHITENING_ROUNDS = 3
_WHITENING_ROWS = 200_000
_SECONDS_A_TASK = 0.01
_MOST_DRAWS_A_TASK = 256
_TASKS_A_WAVE = 16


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
        for i, own in enumerate(free.T):
            rest = y[:, i] - design @ coefficients[:, i]
            coefficients[own, i] += _whitened_least_squares(design[:, own], rest)
        return coefficients, y - design @ coefficients


def _whitened_least_squares(columns: Array, y: Array) -> Array:
    """Cochrane and Orcutt's, since plain least squares is far off under persistent errors."""
    table = np.column_stack([y, columns])
    lags = np.lib.stride_tricks.sliding_window_view(table, _WHITENING_LAGS + 1, axis=0)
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


def _costs(family: Family, data: Regression, resolution: Resolution) -> tuple[float, float]:
    """Nominal seconds a draw for the Kalman filter, and for Chandrasekhar's where it applies."""
    states = whitener(family, np.zeros((1, family.dim)), resolution).states
    columns = 1 + len(data.whole_prior.sd)
    sizes = Sizes(len(data), family.series, states, family.long_memory, columns)
    gapless = len(data.unknown) == np.isnan(data.y).any(axis=1).sum()
    fast = sizes.chandrasekhar if family.series == 1 and gapless else np.inf
    return sizes.kalman + sizes.integration, fast + sizes.integration


def plan_regression(
    family: Family, y: Array, columns: Array, differences: Sequence[int], prior: LevelPrior
) -> Regression:
    """Choose which gaps are unknowns: all of them where that is quick, and else the fewest."""
    y = y.reshape(len(y), -1)
    rows = np.flatnonzero(np.isnan(y).any(axis=1))
    recent = (rows >= len(y) - sum(differences)) | (
        np.arange(len(rows)) >= len(rows) - _RECENT_GAPS
    )
    every = Regression(y, columns, differences, prior, rows)
    fewest = replace(every, unknown=rows[recent & bool(differences)])
    resolution = Resolution.for_length(len(y))
    of_every, of_fewest = (min(_costs(family, x, resolution)) for x in (every, fewest))
    if len(rows) and min(of_every, of_fewest) > _SLOWEST and family.seasonal:
        raise InputError(
            f"Seasonal lags this long cannot be fitted across {len(rows):,} gaps; "
            "use seasons= (--seasons) in their place, or a stretch with fewer gaps."
        )
    return every if of_every <= max(of_fewest, _PATIENCE * bool(differences)) else fewest


def needs_regression(model: Model, design: Design) -> bool:
    """Whether there is more to the model than `ExactLikelihood` takes."""
    return bool(design.names or design.differences or model.family.seasonal)


def regression_of(model: Model, prior: Prior, y: Array, design: Design) -> Regression:
    coefficients = coefficient_prior(prior, model, difference(y, design.differences))
    return plan_regression(model.family, y, design.columns, design.differences, coefficients)


class RegressionLikelihood:
    """Of a family's coordinates. It serves a sampler as `ExactLikelihood` does."""

    recursive = True

    def __init__(
        self, family: Family, series: Regression, threads: int, resolution: Resolution | None = None
    ) -> None:
        self.family = family
        self.series = series
        self.threads = threads
        self.resolution = resolution or Resolution.for_length(len(series))
        kalman, fast = _costs(family, series, self.resolution)
        self.seconds = min(kalman, fast)
        rough, self._errors = series.rough
        self._rough = rough.ravel()
        self._prior = series.whole_prior._replace(mean=series.whole_prior.mean - self._rough)
        design = series.design()
        self._blocks = in_blocks(np.hstack([self._errors, design])) if fast < kalman else None
        self._design = design if self._blocks is None else design[:0]
        self._known = len(series.prior.sd)
        # An unknown value has a density of one, and not that of its stand-in normal's peak.
        sds = self._prior.sd[self._known :]
        self._constant = np.log(np.sqrt(2 * np.pi) * sds[sds > 0]).sum()

    def finer(self) -> "RegressionLikelihood":
        return RegressionLikelihood(self.family, self.series, self.threads, self.resolution.finer())

    def fixed_at(self, values: Array) -> "RegressionLikelihood":
        """Fixed at these, with any unknown values still integrated out."""
        data = replace(self.series, prior=LevelPrior.fixed(values))
        return RegressionLikelihood(self.family, data, self.threads, self.resolution)

    def _filter(self, w: Whitener, steps: int = 0) -> tuple[Quadratic, Array, Array]:
        """With the columns' forecasts (draws, steps, series, count), and their variances."""
        differences = self.series.differences
        if self._blocks is None:
            quadratic, ahead, variances = run_filter(w, self._errors, steps, self._design)
            if not (steps and differences):
                return quadratic, ahead, variances
            responses = impulse_responses(w, steps)
        else:
            settled = _SETTLED / self.resolution.reach
            count = 1 + len(self._rough)
            quadratic, ahead, responses = filter_columns(w, self._blocks, count, settled, steps)
            ahead = ahead[:, :, None]
            responses = responses[..., None, None]
        responses = undifference(responses.swapaxes(0, 1), differences if steps else ())
        return quadratic, ahead, np.cumsum(np.sum(responses**2, axis=-1), axis=0).swapaxes(0, 1)

    def _integrated(self, theta: Array) -> Integrated:
        known = self._known
        with np.errstate(all="ignore"):
            w = whitener(self.family, np.clip(theta, -FURTHEST, FURTHEST), self.resolution)
            quadratic = widened(self._filter(w)[0], w.constant)
            value, mean, covariance = integrate(quadratic, self._prior)
            possible = 2 * value + quadratic.volume < MOST_GAINED * len(self._rough)
        usable = possible & np.isfinite(value) & (np.abs(theta) < FURTHEST).all(axis=1)
        value = np.where(usable, value + self._constant, -np.inf)
        return Integrated(
            value, (mean + self._rough)[:, :known], covariance[:, :known, :known].copy()
        )

    def __call__(self, theta: Array) -> Integrated:
        """Where doubles fail, the likelihood counts as zero."""
        share = int(np.clip(_SECONDS_A_TASK / self.seconds, 8, _MOST_DRAWS_A_TASK)) // 8 * 8
        theta = np.nan_to_num(theta)
        tasks = [theta[first : first + share] for first in range(0, len(theta), share)]
        parts = []
        for first in progress(range(0, len(tasks), _TASKS_A_WAVE), "Exact likelihoods"):
            parts += run_all(self._integrated, tasks[first : first + _TASKS_A_WAVE], self.threads)
        return Integrated(*(np.concatenate(x) for x in zip(*parts)))

    def mode_heights(self, found: Integrated) -> Array:
        """What to add to the log likelihoods to have the flat coefficients at their best."""
        flat = np.flatnonzero(self.series.prior.flat)
        sds = self.series.prior.sd[flat]
        return (
            -np.linalg.slogdet(found.covariance[:, flat[:, None], flat] / np.outer(sds, sds))[1] / 2
        )

    def forecast(self, w: Whitener, future: Array) -> tuple[Array, Array]:
        """The means and variances (draws, steps, series) of y, given the columns' `future` rows."""
        data = self.series
        r = self.family.series
        steps = len(future)
        quadratic, ahead, variances = self._filter(w, steps)
        design = np.kron(data.design(future)[-steps:, None], np.eye(r))
        means = np.empty_like(variances)
        for i, slow in enumerate(np.einsum("dii->di", w.constant)):
            # What decays too slowly for the filter is more doubt about the level.
            sd = self._prior.sd.copy()
            sd[:r] = np.sqrt(sd[:r] ** 2 + np.maximum(slow, 0))
            own = Quadratic(*(x[i, None] for x in quadratic))
            _, (shift,), (doubt,) = integrate(own, self._prior._replace(sd=sd))
            unexplained = design - ahead[i, ..., 1:]
            changes = design @ self._rough + ahead[i, ..., 0] + unexplained @ shift
            means[i] = undifference(changes, data.differences, data.filled)
            unexplained = undifference(unexplained, data.differences)
            variances[i] += np.sum(unexplained @ doubt * unexplained, axis=-1)
        return means, variances
