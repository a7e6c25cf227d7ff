"""Forecasts of a Gaussian regression at draws of its dynamics, its coefficients integrated out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from specstate.gaussian.chandrasekhar import filter_columns, in_blocks, innovations_of
from specstate.gaussian.kalman import run_filter
from specstate.gaussian.levels import LevelPrior, Quadratic, integrate
from specstate.gaussian.regression import Regression
from specstate.gaussian.whitening import Whitener, matrices
from specstate.models.differences import carried_over, difference, undifference
from specstate.numerics import stacks
from specstate.numerics.arrays import Array

_UNKNOWN_WIDTH = 100  # of a gap's prior, in the series' own sds


class Moments(NamedTuple):
    """Each is (draws, times, series)."""

    means: Array
    variances: Array


class _Ahead(NamedTuple):
    """The likelihood, and what the filter says of the next steps, each (draws, steps, series, ...).

    means      of the errors, and then of each column in each series
    responses  to each standardised shock
    effects    of independent standard normals that make up what is unsure in the states
    """

    quadratic: Quadratic
    means: Array
    responses: Array
    effects: Array


class Forecaster:
    """`centre` has rough coefficients, by column and series. `fast` takes Chandrasekhar's filter.

    Only the first `known` rows of the data bear on anything but their own forecasts.
    """

    def __init__(self, data: Regression, centre: Array, known: int, fast: bool) -> None:
        self._data = data
        self._fast = fast
        self._known = known - sum(data.differences)
        self._centre = centre.reshape(-1, data.y.shape[1])
        # An unknown value is a coefficient, which is measured from the last value seen.
        self._y = data.y.copy()
        if len(data.unknown):
            self._y[data.unknown] = pd.DataFrame(data.y).ffill().bfill().to_numpy()[data.unknown]
        self._design = data.design()
        self._explained = self._design[:, : len(self._centre)] @ self._centre
        self._errors = np.ascontiguousarray(difference(self._y, data.differences) - self._explained)
        spread = _UNKNOWN_WIDTH * np.nanstd(self._y[:known] if self._known else self._y, axis=0)
        sds = (np.isnan(data.y[data.unknown]) * spread).ravel()
        self._prior = LevelPrior(
            np.append(data.prior.mean - centre, 0 * sds),
            np.append(data.prior.sd, sds),
            np.append(data.prior.flat, np.zeros(len(sds), bool)),
        )

    def _filter(self, w: Whitener, noise: Array | float, steps: int) -> _Ahead:
        errors = self._errors[: self._known]
        design = self._design[: max(self._known, 1)]
        if self._fast:
            blocks = in_blocks(np.hstack([errors, design[: self._known]]))
            quadratic, means, responses = filter_columns(
                w, blocks, 1 + design.shape[1], steps=steps
            )
            responses = responses[..., None, None]
            return _Ahead(quadratic, means[:, :, None], responses, responses[..., :0])
        quadratic, _, _, states = run_filter(w, errors, design, noise=noise)
        A, B, C = matrices(w)
        transition = A - B @ C
        loadings = np.empty((len(A), steps, *C.shape[1:]))
        for step in range(steps):
            loadings[:, step] = loadings[:, step - 1] @ transition if step else -C
        shock = stacks.cholesky(w.covariance)[:, None]
        responses = np.concatenate([shock, loadings[:, :-1] @ (B[:, None] @ shock)], axis=1)
        covariance, means = np.split(states[:, None], [w.states], axis=-1)
        return _Ahead(quadratic, loadings @ means, responses, loadings @ _root(covariance))

    def _coefficients(self, quadratic: Quadratic, w: Whitener) -> tuple[Array, Array]:
        """Their means and covariances. What decays too slowly for the filter widens the level's."""
        sd = np.tile(self._prior.sd, (len(w.constant), 1))
        slow = np.maximum(np.einsum("dii->di", w.constant), 0)
        sd[:, : slow.shape[1]] = np.sqrt(sd[:, : slow.shape[1]] ** 2 + slow)
        return integrate(quadratic, self._prior._replace(sd=sd))[1:]

    def ahead(self, w: Whitener, noise: Array | float, future: Array, summed: bool) -> Moments:
        """Of the values less their noise at the columns' `future` rows, or of their sums."""
        means, responses, effects = self._parts(w, noise, future)
        lags = self._data.differences
        if summed:
            lags = (*lags, 1)
            means = np.cumsum(means, axis=1)
        of_shocks, of_the_rest = (
            np.sum(undifference(x.swapaxes(0, 1), lags) ** 2, axis=-1) for x in (responses, effects)
        )
        return Moments(means, (np.cumsum(of_shocks, axis=0) + of_the_rest).swapaxes(0, 1))

    def paths(
        self, w: Whitener, noise: Array | float, future: Array, each: int, rng: np.random.Generator
    ) -> Array:
        """`each` joint draws of those values for every draw: (draws, each, steps, series)."""
        from scipy.signal import fftconvolve  # slow to import

        means, responses, effects = self._parts(w, noise, future)
        count, steps, _, kinds = responses.shape
        shocks = rng.standard_normal((each, count, steps, 1, kinds))
        changes = fftconvolve(responses[None], shocks, axes=2)[:, :, :steps].sum(axis=-1)
        normals = rng.standard_normal((each, count, effects.shape[-1]))
        changes += np.einsum("dtik,edk->edti", effects, normals)
        errors = undifference(changes.transpose(2, 1, 0, 3), self._data.differences)
        return means[:, None] + errors.transpose(1, 2, 0, 3)

    def _parts(
        self, w: Whitener, noise: Array | float, future: Array
    ) -> tuple[Array, Array, Array]:
        """The values' means; and as in `_Ahead`, their differences' responses and effects."""
        lags = self._data.differences
        steps = len(future)
        quadratic, forecasts, responses, effects = self._filter(w, noise, steps)
        shift, covariance = self._coefficients(quadratic, w)
        design = self._data.design(future)[-steps:]
        unexplained = self._by_series(design) - forecasts[..., 1:]
        changes = design[:, : len(self._centre)] @ self._centre + forecasts[..., 0]
        changes += (unexplained @ shift[:, None, :, None])[..., 0]
        means = np.array([undifference(x, lags, self._y) for x in changes])
        effects = np.concatenate([effects, unexplained @ _root(covariance)[:, None]], axis=-1)
        return means, responses, effects

    def one_step(self, w: Whitener, noise: Array | float) -> Moments:
        """Of each row after the known ones, and NaN at a gap or a difference that is left out."""
        rows = slice(self._known, None)
        count = len(self._errors) - self._known
        shift, covariance = self._coefficients(self._filter(w, noise, 0).quadratic, w)
        columns = self._by_series(self._design[rows])
        errors = self._errors[rows]
        if self._fast:
            table = np.hstack([self._errors, self._design])
            surprises, variances = innovations_of(w, in_blocks(table), table.shape[1], count)
            forecasts = (table[rows] - surprises)[:, :, None]
            variances = variances[..., None]
        else:
            _, forecasts, variances, _ = run_filter(w, self._errors, self._design, count, noise)
        means = forecasts[..., 0].copy()
        unexplained = columns - forecasts[..., 1:]
        if not covariance.any():
            means += (unexplained @ shift[:, None, :, None])[..., 0]
        # Recursive least squares: each value tells more of the coefficients.
        for t, i in np.argwhere(np.isfinite(errors) & covariance.any()):
            x = unexplained[:, t, i]
            spread = (covariance @ x[..., None])[..., 0]
            means[:, t, i] += np.sum(x * shift, axis=1)
            variances[:, t, i] += np.sum(x * spread, axis=1)
            gain = spread / variances[:, t, i, None]
            shift = shift + gain * (errors[t, i] - means[:, t, i, None])
            covariance = covariance - gain[..., None] * spread[:, None]
        means += self._explained[rows] + carried_over(self._y, self._data.differences)[rows]
        return Moments(np.where(np.isnan(errors + self._data.y[-count:]), np.nan, means), variances)

    def _by_series(self, design: Array) -> Array:
        """(rows, series, coefficients)."""
        return np.kron(design[:, None], np.eye(self._y.shape[1]))


def _root(covariance: Array) -> Array:
    """Of semi-definite matrices, whose entries may have very different units."""
    scales = np.sqrt(np.abs(np.einsum("...ii->...i", covariance)))[..., None] + 1e-150
    values, vectors = np.linalg.eigh(covariance / scales / scales.mT)
    return scales * vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
