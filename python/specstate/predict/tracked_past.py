"""What the model `portfolio` forecast of each fitted date, from the dates before it."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import cast

import numpy as np
from scipy.special import ndtri

from specstate.latent.tracking.tracker import RUN_IN, Stretch, Tracker, standardised
from specstate.latent.tracking.volatilities import Days, Volatilities
from specstate.models.full_law import Distribution
from specstate.models.laws.student_returns import STUDENT_RETURNS
from specstate.models.processes.tracked import OF_VOLATILITIES
from specstate.numerics.arrays import Array
from specstate.predict.fitted import QUANTILES
from specstate.predict.predictive import Predictive

_BAND_DRAWS = 16
_FISHER_LOSS = 3  # days, in the variance of a correlation's inverse hyperbolic tangent
_MOST_CORRELATED = 1 - 1e-12


class TrackedPast:
    """`draws` are the parameters', around the `estimates`. The `sizes` are a `Tracker`'s."""

    def __init__(
        self, y: Array, estimates: Mapping[str, float], draws: Mapping[str, Array], *sizes: int
    ) -> None:
        self._y = y
        self._p = estimates
        self._draws = draws
        self._sizes = sizes

    def tracker(self) -> Tracker:
        """Before the first row."""
        return Tracker(self._y, self._p, *self._sizes)

    def _history(self, first: int = 0) -> Iterator[Stretch]:
        return self.tracker().history(first)

    @cached_property
    def variances(self) -> Array:
        """Of each series and then of the market, by date."""
        return np.vstack([stretch.variances for stretch in self._history()])

    def last_covariance(self) -> Array:
        for stretch in self._history(max(len(self._y) - RUN_IN, 0)):
            last = stretch
        sds = np.exp(last.logs[-1] / 2)
        return np.outer(sds, sds) * last.structure.covariance(*last.scales[:, -1])

    def of_each_series(self, variances: Array) -> list[Predictive]:
        """Each taken alone is close to the t that its volatility was fitted under."""
        law = cast(Distribution, STUDENT_RETURNS.distribution)
        nu = {"nu": np.full((len(variances), 1), self._p["series_nu"])}
        states = np.log(variances.T[:-1, :, None])
        return [Predictive(law, nu, x, np.zeros(x.shape), np.ones(1)) for x in states]

    def _departures(self, rows: Array) -> Array:
        """Of the log variances, under these draws of the volatilities' parameters."""
        sets = {k: np.append(self._p[k], self._draws[k][rows])[:, None] for k in OF_VOLATILITIES}
        start = Volatilities.first(self._p, self._y.shape[1]).for_each(len(rows) + 1)
        logs = standardised(start, Days.of(self._y), sets)[0]
        departures = logs[:, 1:] - logs[:, :1]
        return np.concatenate([departures, departures.mean(axis=2, keepdims=True)], axis=2)

    def paths(self, rows: Array) -> Array:
        """Of the log variances: (time, draws, series and market)."""
        return np.log(self.variances)[:, None] + self._departures(rows)

    @cached_property
    def bands(self) -> dict[str, Array]:
        logs = np.log(self.variances)
        rows = np.arange(min(_BAND_DRAWS, len(self._draws["series_nu"])))
        sd = np.sqrt(np.mean(self._departures(rows) ** 2, axis=1))
        quantiles = {name: logs + ndtri(level) * sd for name, level in QUANTILES.items()}
        return {"mean": logs, "sd": sd} | quantiles

    def correlation(self, first: int, second: int) -> dict[str, Array]:
        """With the sampling error of so many days' correlation, by Fisher's transformation."""
        pair = [first, second]
        values, days = [], []
        for stretch in self._history():
            loadings = stretch.structure.loadings[pair]
            market, residual = stretch.scales[..., None, None]
            both = market * np.outer(loadings, loadings)
            both += residual * stretch.structure.residual[np.ix_(pair, pair)]
            values += list(both[:, 0, 1] / np.sqrt(both[:, 0, 0] * both[:, 1, 1]))
            days += [stretch.correlations.effective_days(first, second, self._p)] * len(both)
        mean = np.array(values)
        error = np.maximum(np.array(days) - _FISHER_LOSS, 1) ** -0.5
        centre = np.arctanh(np.clip(mean, -_MOST_CORRELATED, _MOST_CORRELATED))
        quantiles = {k: np.tanh(centre + ndtri(level) * error) for k, level in QUANTILES.items()}
        return {"mean": mean, "sd": (1 - mean**2) * error} | quantiles
