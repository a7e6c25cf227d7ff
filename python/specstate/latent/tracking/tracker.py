"""All that `portfolio` knows after some rows, and how further rows change it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from specstate.latent.tracking.correlations import Correlations, Structure
from specstate.latent.tracking.shocks import Scales, Whitened
from specstate.latent.tracking.volatilities import (
    REMEMBERED,
    Days,
    Parameters,
    Volatilities,
    follow,
)
from specstate.numerics.arrays import Array

RUN_IN = 500  # rows, after which the two scales have forgotten where they began
_DECOMPOSED_DAILY = 20  # series; with k times as many, past correlations stand for k rows


class Stretch(NamedTuple):
    """Rows that share one correlation matrix, with what was forecast of each before it."""

    correlations: Correlations
    structure: Structure
    logs: Array
    whitened: Whitened
    scales: Array  # the market's and the residuals' variances, (2, rows)

    @property
    def variances(self) -> Array:
        """Of each series, and then of the market: (rows, series + 1)."""
        market, residual = self.scales[..., None]
        parts = market * self.structure.loadings**2 + residual * np.diag(self.structure.residual)
        mean = np.exp(self.logs.mean(axis=1, keepdims=True))
        of_market = mean * market * np.mean(self.structure.loadings**2)
        return np.hstack([np.exp(self.logs) * parts, of_market])


def standardised(
    state: Volatilities, days: Days, p: Parameters
) -> tuple[Array, Array, Volatilities]:
    """The log variances and the standardised returns of these rows, and the state after them."""
    logs, z = np.empty((2, len(days.y), *state.slow.shape))
    after = state
    for t, day in enumerate(follow(state, days, p)):
        logs[t], z[t], after = day
    return logs, z, after


class Tracker:
    """It is built before the rows `y`, and then goes through them by `history`, or `catch_up`.

    Its parameters were estimated from so many `rows`, which alone decide where it starts.
    """

    def __init__(self, y: Array, p: Parameters, factors: int, rows: int | None = None) -> None:
        self.p = p
        start = Volatilities.first(p, y.shape[1])
        self._days = Days.of(y)
        self._logs, self._z, self.volatilities = standardised(start, self._days, p)
        self.correlations = Correlations.before(self._z[:rows], self._days.seen[:rows], factors)
        self.scales = Scales()
        self._decomposed: Correlations | None = None
        self._last_rows = y[-REMEMBERED:]

    def history(self, first: int = 0) -> Iterator[Stretch]:
        """From that row to the last. The scales begin there."""
        count, series = self._z.shape
        self.correlations = self.correlations.after(
            self._z[:first], self._days.seen[:first], self.p
        )
        length = -(-series // _DECOMPOSED_DAILY)
        for row in range(first, count, length):
            rows = slice(row, row + length)
            yield self._take(self._logs[rows], self._z[rows], self._days.rows(rows))

    def catch_up(self) -> "Tracker":
        for _ in self.history(max(len(self._z) - RUN_IN, 0)):
            pass
        return self

    def see(self, y: Array) -> Stretch:
        """One more row."""
        self._last_rows = np.vstack([self._last_rows, y])[-REMEMBERED:]
        day = Days.of(self._last_rows).rows(slice(-1, None))
        logs, z, self.volatilities = standardised(self.volatilities, day, self.p)
        return self._take(logs, z, day)

    @property
    def structure(self) -> Structure:
        """For the next row."""
        if self._decomposed is not self.correlations:
            self._decomposed = self.correlations
            self._structure = Structure.of(
                self.correlations.matrix(self.p), self.correlations.direction
            )
        return self._structure

    def covariance(self) -> Array:
        """Of the next row."""
        sds = np.exp(self.volatilities.logs / 2)
        return np.outer(sds, sds) * self.structure.covariance(*self.scales.variances(self.p))

    def _take(self, logs: Array, z: Array, days: Days) -> Stretch:
        whitened = Whitened.of(self.structure, z, logs, days)
        variances, self.scales = self.scales.through(whitened, self.p)
        stretch = Stretch(self.correlations, self.structure, logs, whitened, variances[:, 0])
        self.correlations = self.correlations.after(z, days.seen, self.p)
        return stretch
