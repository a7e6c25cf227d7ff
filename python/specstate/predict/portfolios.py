"""A portfolio of several series of returns, and the distribution of its return."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from specstate.errors import InputError
from specstate.numerics.arrays import Array
from specstate.predict.fitted import Fitted
from specstate.predict.positions import Position
from specstate.predict.predictive import PanelFilter, Predictive, Simulated
from specstate.predict.variances import has_components
from specstate.predict.weights import checked_weights, require_weighable, require_weights

_LEAST_SKEW = 1e-6


def portfolio_of(fitted: Fitted, weights: Any) -> "Portfolio | None":
    """None for a fit of one series."""
    model = fitted.model
    if model.series > 1 and not has_components(fitted):
        raise InputError(
            f"A fit of {model.name} by {fitted.record.run.method} gives no summed return of a "
            "portfolio; fit the model portfolio to the returns, or to prices with prices=True."
        )
    require_weights(weights, model.series)
    if model.series == 1:
        return None
    assert fitted.removed_mean is not None
    record = fitted.record
    values = checked_weights(weights, record.given_columns, record.left_out)[record.data.columns]
    return Portfolio(values.to_numpy(), fitted.removed_mean, record.run.settings.prices)


def position_of(fitted: Fitted, weights: Any) -> Position | None:
    """Of a fit of one series, if it is given a weight."""
    if weights is None or fitted.model.series > 1:
        return None
    record = fitted.record
    require_weighable(fitted.model, record.run.settings.prices)
    values = checked_weights(weights, record.given_columns, record.left_out)
    return Position(values[record.data.columns[0]], record.run.settings.prices)


class Skewed(NamedTuple):
    """(exp(skew X) - 1) / skew, where X is `base`: one asset's simple return if skew is one."""

    base: Predictive
    skew: Array

    @classmethod
    def joined(cls, parts: list["Skewed"]) -> "Skewed":
        """Of their times in a row."""
        state, mean = (
            np.concatenate([getattr(x.base, k) for x in parts]) for k in ("state", "mean")
        )
        return cls(
            parts[0].base._replace(state=state, mean=mean), np.concatenate([x.skew for x in parts])
        )

    def _outer(self, x: Array) -> Array:
        return np.expm1(self.skew * x) / self.skew

    def _inner(self, y: Array) -> Array:
        return np.log(np.maximum(1 + self.skew * y, 1e-12)) / self.skew

    def expectation(self) -> Array:
        return self._outer(self.base.expectation() + self.skew * self.base.sd() ** 2 / 2)

    def quantile(self, level: float) -> Array:
        return self._outer(self.base.quantile(level))

    def tail_mean(self, level: float, quantile: Array) -> Array:
        """To second order, with the variance of an exponential tail."""
        edge = self._inner(quantile)
        mean = self.base.tail_mean(level, edge)
        return self._outer(mean + self.skew * (edge - mean) ** 2 / 2)

    def log_density(self, y: Array) -> Array:
        return self.base.log_density(self._inner(y)) - self.skew * self._inner(y)

    def pit(self, y: Array, rng: np.random.Generator) -> Array:
        return self.base.pit(self._inner(y), rng)

    def crps(self, y: Array) -> Array:
        """To first order."""
        return self.base.crps(self._inner(y)) * np.exp(self.skew * self._inner(y) / 2)


class Portfolio(NamedTuple):
    """It is bought now and held. `means` were taken off the returns, which are logs if `prices`.

    `closed` says by step and series when a market is, and a series does not move then.
    """

    weights: Array
    means: Array
    prices: bool
    closed: Array | None = None

    @property
    def held(self) -> Array:
        return np.flatnonzero(self.weights)

    def value(self, sums: Array) -> Array:
        """Its return, from the held series' summed returns with their means, on the last axis."""
        return (np.expm1(sums) if self.prices else sums) @ self.weights[self.held]

    def holdings(self, sums: Array) -> Array:
        """What each of them adds to that."""
        return (np.expm1(sums) if self.prices else sums) * self.weights[self.held]

    def drift(self, steps: int) -> Array:
        """What their means add to the held series' summed returns."""
        opens = steps if self.closed is None else np.sum(~self.closed[:, self.held], axis=0)
        return opens * self.means[self.held]

    def simulated(self, running: PanelFilter, steps: int) -> Simulated:
        return Simulated(np.concatenate(list(map(self.value, self.sums(running, steps)))))

    def sums(self, running: PanelFilter, steps: int) -> Iterator[Array]:
        """Batches of draws of the held series' summed returns, (draws, held)."""
        return (self.drift(steps) + x for x in running.sums(self.held, steps, self.closed))

    def mixture(self, running: PanelFilter, steps: int) -> Skewed:
        """The same as a mixture, with the first three moments that the logs give the return."""
        base = running.mixture(self.weights, steps, self.closed)
        mean = self.drift(steps) @ self.weights[self.held]
        skew = _LEAST_SKEW / base.sd()[0]
        if self.prices:
            covariance = running.covariance(steps, self.closed)
            shared = covariance @ self.weights
            variance = shared @ self.weights
            skew += self.weights @ shared**2 / variance**2
            mean += (self.weights @ np.diag(covariance) - skew * variance) / 2
        return Skewed(base._replace(mean=base.mean + mean), np.array([skew]))
