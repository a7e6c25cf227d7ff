"""A fit's forecasts of the rows that follow it, each from the rows before, and their scores."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.data.series.preparing import Prepared
from specstate.models.design import Design
from specstate.numerics.arrays import Array
from specstate.predict.filters import filter_after, variances_after
from specstate.predict.fitted import Fitted
from specstate.predict.portfolios import Portfolio, Skewed, portfolio_of, position_of
from specstate.predict.positions import Held
from specstate.predict.predictive import (
    Filter,
    Forecast,
    PanelFilter,
    Predictive,
    Simulated,
    sample_crps,
)
from specstate.predict.weights import are_min_variance, min_variance

_RECENT = 10  # rows without a return, after which a series is no longer bought


class Question(NamedTuple):
    """What a backtest asks."""

    horizon: int
    levels: list[float]
    weights: Any


class Replay:
    """`series` has the fit's rows and then later ones. `done` counts those that the filter saw.

    A forecast begins at a row, and its target ends `horizon - 1` rows later.
    """

    def __init__(
        self, fitted: Fitted, series: Prepared, design: Design, done: int, question: Question
    ) -> None:
        settings = fitted.record.run.settings
        self._fitted = fitted
        self._series = series
        self._y = series.frame.to_numpy()
        self._design = design
        self._known = self.done = done
        self._horizon, self._levels, weights = question
        self._rebalanced = are_min_variance(weights)
        if self._rebalanced:  # the naive forecast takes the past returns of the first day's
            covariance = variances_after(fitted, "backtest", 1).covariance(1)
            weights = dict(zip(series.frame, min_variance(covariance, self._trading(done))))
        self._portfolio = portfolio_of(fitted, weights)
        self._joint_scores = np.full(len(self._y), np.nan)
        self._position = position_of(fitted, weights)
        self._returns = fitted.model.meaning.fitted_as_returns(settings.prices)
        self._log = bool(settings.log)
        assert fitted.removed_mean is not None
        self._shift = 0.0 if self._portfolio else self._horizon * fitted.removed_mean[0]
        self._rng = np.random.default_rng([fitted.seed, done])
        self._targets, self._naive = self._targets_and_naive()

    def _trading(self, row: int) -> Array:
        """The series that have had a return shortly before this row."""
        recent = np.isfinite(self._y[max(row - _RECENT, 0) : row]).any(axis=0)
        return recent if recent.any() else ~recent

    def _targets_and_naive(self) -> tuple[Array, Array]:
        """By first row. The naive forecast is no return, or the last value seen."""
        table = pd.DataFrame(np.exp(self._y) if self._log else self._y)
        if not self._returns:
            return table[0].shift(1 - self._horizon).to_numpy(), table[0].ffill().shift().to_numpy()
        sums = self._sums
        if not self._portfolio:
            total = self._position.value(sums[:, 0]) if self._position else sums[:, 0]
            return total, np.zeros(len(table))
        held = self._portfolio.held
        idle = self._series.closed[:, held].all(axis=1)
        return np.where(idle, np.nan, self._portfolio.value(sums[:, held])), np.zeros(len(table))

    @cached_property
    def _sums(self) -> Array:
        """By first row and series, with their means. Of prices, only the two ends are needed."""
        assert self._fitted.removed_mean is not None
        returns = pd.DataFrame(
            np.where(self._series.closed, 0, self._y + self._fitted.removed_mean)
        )
        sums = sum(returns.shift(-lag) for lag in range(self._horizon))
        if self._series.log_prices is None:
            return np.asarray(sums)
        logs = pd.DataFrame(self._series.log_prices)
        return np.where(np.isnan(sums), logs.shift(1 - self._horizon) - logs.shift(), sums)

    @property
    def _plain(self) -> bool:
        return self._horizon == 1 and not self._portfolio

    def run(self, first: int, stop: int) -> pd.DataFrame:
        """Forecasts that begin from `first` to before `stop`, or until the filter collapses.

        Its index has the row at which each begins.
        """
        wanted = np.isfinite(self._targets) | self._rebalanced
        wanted[:first] = False
        if self._portfolio:
            source = self._of_portfolio(self._portfolio, wanted, stop)
        else:
            source = self._of_series(wanted, stop)
        parts = [dict(self._scores(rows, forecast), row=rows) for rows, forecast in source]
        if not parts:
            return pd.DataFrame(index=pd.Index([], int))
        table = pd.DataFrame({k: np.concatenate([x[k] for x in parts]) for k in parts[0]})
        table = table.set_index("row")
        if self._portfolio and self._horizon == 1:
            place = 1 + list(table).index("log_score")
            table.insert(place, "joint_log_score", self._joint_scores[table.index])
        errors = (self._targets - self._naive)[: max(self._known - self._horizon + 1, 0)]
        table["naive"] = self._naive[table.index]
        missed = (table["observed"] - table["naive"]).to_numpy()
        errors = errors[np.isfinite(errors)]
        table["naive_crps"] = sample_crps(errors, missed) if len(errors) else np.abs(missed)
        return table

    def _in_own_units(self, predictive: Predictive) -> Predictive:
        return predictive.exponentiated() if self._log else predictive

    def _last_of(self, running: Filter, future: Design, target: float) -> Predictive:
        last = running.ahead(future)[0].values.at(slice(-1, None))
        if hasattr(running, "score_ahead") and not self._log:
            last = last._replace(scores=np.array([running.score_ahead(future, target)]))
        return self._in_own_units(last)

    def _of_series(self, wanted: Array, stop: int) -> Iterator[tuple[Array, Forecast]]:
        running = filter_after(self._fitted, "backtest")
        while self.done < stop and not running.collapsed:
            row = self.done
            if not self._plain and wanted[row]:
                future = self._design.rows(slice(row, row + self._horizon))
                if self._returns:
                    yield np.array([row]), running.total(future)
                else:
                    yield np.array([row]), self._last_of(running, future, self._targets[row])
            rows = slice(row, stop if self._plain else row + 1)
            (forecasts,) = running.through(self._y[rows], self._design.rows(rows))
            self.done += len(forecasts.mean)
            scored = wanted[row : self.done] & np.isfinite(forecasts.mean[:, 0])
            if self._plain and scored.any():
                yield row + np.flatnonzero(scored), self._in_own_units(forecasts.at(scored))

    def _of_portfolio(
        self, portfolio: Portfolio, wanted: Array, stop: int
    ) -> Iterator[tuple[Array, Forecast]]:
        running = variances_after(self._fitted, "backtest", self._horizon)
        mixtures = {}
        for row in range(self.done, stop):
            held = portfolio._replace(closed=self._series.closed[row : row + self._horizon])
            if wanted[row] and self._rebalanced:
                held = self._least_variable(held, running, row)
            if wanted[row] and np.isfinite(self._targets[row]):
                mixtures[row] = held.mixture(running, self._horizon)
            self._joint_scores[row] = running.see(self._y[row], scored=self._horizon == 1)
        self.done = stop
        if mixtures:
            yield np.array(list(mixtures)), Skewed.joined(list(mixtures.values()))

    def _least_variable(self, portfolio: Portfolio, running: PanelFilter, row: int) -> Portfolio:
        """Of the series that can be bought at this row and valued at its target, which it sets."""
        among = self._trading(row) & ~self._series.closed[row] & np.isfinite(self._sums[row])
        self._targets[row] = np.nan
        if among.any():
            weights = min_variance(running.covariance(self._horizon, portfolio.closed), among)
            portfolio = portfolio._replace(weights=weights)
            self._targets[row] = portfolio.value(self._sums[row, among])
        return portfolio

    def _scores(self, rows: Array, forecast: Forecast) -> Iterator[tuple[str, Array]]:
        shift = self._shift
        if self._position:
            assert isinstance(forecast, Predictive | Simulated)
            forecast, shift = Held(forecast, self._position, shift), 0.0
        y = self._targets[rows] - shift
        yield "observed", self._targets[rows]
        mean = point = forecast.expectation() + shift
        if isinstance(forecast, Predictive) and (unstable := forecast.decided_by_few()[0]).any():
            mean = np.where(unstable, np.nan, mean)
            point = np.where(unstable, forecast.quantile(0.5) + shift, mean)
        yield "mean", mean
        yield "point", point
        yield "log_score", forecast.log_density(y)
        yield "pit", forecast.pit(y, self._rng)
        for level in self._levels:
            quantile = forecast.quantile(level)
            yield f"var_{level:g}", quantile + shift
            yield f"es_{level:g}", forecast.tail_mean(level, quantile) + shift
        yield "crps", forecast.crps(y)
