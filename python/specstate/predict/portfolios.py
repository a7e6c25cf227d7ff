"""A portfolio of several series of returns: its weights, and the distribution of its return."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.data.reading.words import listed
from specstate.errors import InputError
from specstate.numerics.arrays import Array
from specstate.predict.fitted import Fitted
from specstate.predict.predictive import Predictive, Simulated, normals, strata
from specstate.predict.variances import VarianceFilter, has_components

_MORE_FUTURES = 2  # times as many of the volatilities as a forecast of one series takes
_RETURNS_A_FUTURE = 10
_MOST_NUMBERS_A_FUTURE = 1000  # returns times series
_MIXED_FUTURES = 2048
_NODES = 64
_LEAST_SKEW = 1e-6


def checked_weights(weights: Any, names: list[str]) -> Array:
    """One for each series. By name, those that are left out are zero."""
    if isinstance(weights, pd.Series) and not isinstance(weights.index, pd.RangeIndex):
        if weights.index.has_duplicates:
            raise InputError(
                f"The weights name {weights.index[weights.index.duplicated()][0]!r} twice."
            )
        weights = weights.to_dict()
    if isinstance(weights, Mapping):
        named = {str(name): x for name, x in weights.items()}
        if unknown := [repr(name) for name in named if name not in names]:
            raise InputError(
                f"The weights name {listed(unknown)}, which the series do not have; choose from "
                f"{listed(names)}."
            )
        weights = [named.get(name, 0) for name in names]
    try:
        values = np.array(weights, float)
    except (TypeError, ValueError):
        raise InputError("weights must be numbers, in a list or by the series' names.") from None
    if values.shape != (len(names),):
        raise InputError(
            f"There are {values.size} weights for {len(names)} series; give one for each of "
            f"{listed(names)}, or give them by name."
        )
    if not np.isfinite(values).all() or not values.any():
        raise InputError("The weights must be finite, and not all zero.")
    return values


def weight_warnings(weights: Array, prices: bool) -> list[str]:
    if not prices or not np.isclose(weights.sum(), 100, rtol=0.01):
        return []
    return [
        "The weights add up to 100, so the answer is for a wealth of 100, or in percent; "
        "for a share of wealth, divide them by 100."
    ]


def require_weights(weights: Any, series: int) -> None:
    """Just where there are several series."""
    if series == 1 and weights is not None:
        raise InputError("weights are for a portfolio, and this is one series; leave them out.")
    if series > 1 and weights is None:
        raise InputError(
            f"The risk of {series} series is that of a portfolio; give its weights= (--weights), "
            f"such as [1 / {series}] * {series} for equal ones."
        )


def portfolio_of(fitted: Fitted, weights: Any) -> "Portfolio | None":
    """None for a fit of one series."""
    model = fitted.model
    if model.series > 1 and not has_components(fitted):
        raise InputError(
            f"A fit of {model.name} by {fitted.record.run.method} gives no summed return of a "
            "portfolio; fit fsv(k) to the returns, or to the prices with prices=True (--prices)."
        )
    require_weights(weights, model.series)
    if weights is None:
        return None
    assert fitted.removed_mean is not None
    values = checked_weights(weights, list(fitted.record.data.columns))
    return Portfolio(values, fitted.removed_mean, fitted.record.run.settings.prices)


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
    """It is bought now and held. `means` were taken off the returns, which are logs if `prices`."""

    weights: Array
    means: Array
    prices: bool

    def value(self, sums: Array, steps: int, held: Array | slice = slice(None)) -> Array:
        """Its return, from the summed returns of the series that are `held`, on the last axis."""
        sums = sums + steps * self.means[held]
        return (np.expm1(sums) if self.prices else sums) @ self.weights[held]

    def simulated(self, running: VarianceFilter, steps: int, count: int) -> Simulated:
        """`count` is the number of futures that a forecast of one series takes."""
        count *= _MORE_FUTURES
        rows, futures = running.futures(steps, count)
        sds = np.sqrt(sum(whole for _, whole in futures))
        held = np.flatnonzero(self.weights)
        of_series, of_factors = sds[:, held], sds[:, len(self.weights) :]
        loadings = running.components.loadings[:, held][rows]
        wanted = count * min(_RETURNS_A_FUTURE, _MOST_NUMBERS_A_FUTURE / len(held))
        values = []
        for _ in range(int(np.ceil(wanted / len(rows) / 2))):
            factors = of_factors * running.rng.standard_normal(of_factors.shape)
            sums = of_series * running.rng.standard_normal(of_series.shape)
            sums += np.einsum("dik,dk->di", loadings, factors)
            values += [self.value(sign * sums, steps, held) for sign in (1, -1)]
        return Simulated(np.concatenate(values))

    def mixture(self, running: VarianceFilter, steps: int) -> Skewed:
        """The same as a mixture, with the first three moments that the logs give the return."""
        rows, futures = running.futures(steps, _MIXED_FUTURES)
        exposures = np.einsum("dik,i->dk", running.components.loadings, self.weights)
        squares = np.hstack([np.tile(self.weights, (len(exposures), 1)), exposures]) ** 2
        variances = np.sort(np.sum(squares[rows] * sum(whole for _, whole in futures), axis=1))
        firsts, sizes = strata(len(rows), _NODES)
        variances = np.add.reduceat(variances, firsts)[None] / sizes
        mean = steps * self.means @ self.weights
        skew = _LEAST_SKEW / np.sqrt(variances.mean())
        if self.prices:
            covariance = running.covariance(steps)
            shared = covariance @ self.weights
            variance = shared @ self.weights
            skew += self.weights @ shared**2 / variance**2
            mean += (self.weights @ np.diag(covariance) - skew * variance) / 2
        base = normals(np.full(variances.shape, mean), variances, sizes / len(rows))
        return Skewed(base, np.array([skew]))
