"""The filter of the model `portfolio`. It is exact, given the estimates."""

import copy
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from specstate.latent.tracking.density import FINE, log_densities
from specstate.latent.tracking.shocks import MARKET_WEIGHTS, market_mixture
from specstate.models.design import Design
from specstate.numerics.arrays import Array
from specstate.predict.fitted import Fitted
from specstate.predict.futures import Futures, Step, shared_sds
from specstate.predict.predictive import Outlook, Predictive, Simulated, normals, strata

if TYPE_CHECKING:
    from specstate.predict.portfolios import Portfolio

_STREAM = 6
_MOST_WORK = 1.5e8  # steps times series times futures
_FEWEST_FUTURES = 4000
_AT_ONCE = 2**17  # futures times series, which then stay in the processor's cache
_FEWEST_AT_ONCE = 500
_SUMS_A_FUTURE = 20  # that a forecast takes
_MIXED_FUTURES = 2048
_STRATA = 16  # of the residuals' variance in a mixture


class TrackedFilter:
    """A `PanelFilter`. A forecast has so many `nodes`, which stand for `count` futures."""

    collapsed = False

    def __init__(
        self, fitted: Fitted, count: int, nodes: int, portfolio: "Portfolio | None" = None
    ) -> None:
        self.count = count
        self._nodes = nodes
        self._portfolio = portfolio
        self._fitted = fitted
        self._tracker = copy.copy(fitted.tracker)
        self._series = fitted.model.series
        self.rng = np.random.default_rng([fitted.seed, _STREAM, len(fitted.record.data)])
        p = self._tracker.p
        nu = p["residual_nu"]
        shared = shared_sds(p["residual_sigma"], (_MIXED_FUTURES, 1), self.rng) ** 2
        tails = shared / self.rng.chisquare(nu, (_MIXED_FUTURES, self._series))
        self._tails = tails / tails.mean(axis=0)  # what makes normals of the residuals

    def _opens(self, steps: int, closed: Array | None = None) -> Array:
        return np.ones((steps, self._series), bool) if closed is None else ~closed

    def _affordable(self, steps: int, count: int) -> int:
        return int(min(count, max(_MOST_WORK / (steps * self._series), _FEWEST_FUTURES)))

    def _batches(self, opens: Array, count: int) -> Iterator[Iterator[Step]]:
        futures = Futures(self._tracker)
        size = max(_AT_ONCE // self._series, _FEWEST_AT_ONCE)
        number = -(-self._affordable(len(opens), count) // size)
        for _ in range(number):
            yield futures.steps(opens, min(size, count), self.rng)

    def covariance(self, steps: int, closed: Array | None = None, capped: bool = True) -> Array:
        """That of the next returns' sum; or with no steps, today's. It needs no cap."""
        if not steps:
            return self._fitted.tracked_past.last_covariance()
        opens = self._opens(steps, closed)
        if steps == 1:
            return np.outer(opens, opens) * self._tracker.covariance()
        market, residual = np.zeros((2, self._series, self._series))
        count = 0
        for batch in self._batches(opens, self.count):
            count += 1
            for step in batch:
                market += step.market.T.astype(float) @ step.market / len(step.market)
                residual += step.residual.T.astype(float) @ step.residual / len(step.residual)
        loadings, of_residuals = self._tracker.structure
        return (market * np.outer(loadings, loadings) + residual * of_residuals) / count

    def sums(self, held: Array, steps: int, closed: Array | None) -> Iterator[Array]:
        for batch in self._batches(self._opens(steps, closed), _SUMS_A_FUTURE * self.count):
            yield np.sum([step.y[:, held] for step in batch], axis=0, dtype=float)

    def mixture(self, weights: Array, steps: int, closed: Array | None) -> Predictive:
        """The last step is normal given its tails. Any steps before it are simulated."""
        futures = Futures(self._tracker)
        opens = self._opens(steps, closed)
        opens = opens[: 1 + np.flatnonzero(opens[:, weights != 0].any(axis=1)).max(initial=0)]
        *before, last = futures.steps(opens, _MIXED_FUTURES if steps > 1 else 1, self.rng)
        exposure = last.market @ (weights * futures.structure.loadings)
        of_residuals = np.sum(((last.residual * weights) @ futures.root) ** 2 * self._tails, axis=1)
        means, sds = market_mixture(self._tracker.p)
        if steps > 1:
            nodes = self.rng.choice(len(means), _MIXED_FUTURES, p=MARKET_WEIGHTS)
            means = sum(step.y @ weights for step in before) + exposure * means[nodes]
            variances = (exposure * sds[nodes]) ** 2 + of_residuals
            chances = np.full(_MIXED_FUTURES, 1 / _MIXED_FUTURES)
            return normals(means[None] - means.mean(), variances[None], chances)
        firsts, sizes = strata(_MIXED_FUTURES, _STRATA)
        of_residuals = np.add.reduceat(np.sort(of_residuals), firsts) / sizes
        variances = np.add.outer((exposure * sds) ** 2, of_residuals).reshape(1, -1)
        chances = np.outer(MARKET_WEIGHTS, sizes / _MIXED_FUTURES).ravel()
        return normals(np.repeat(exposure * means, len(sizes))[None], variances, chances)

    def ahead(self, future: Design, levels: Sequence[float] = ()) -> list[Outlook]:
        """A node is a stratum of the simulated returns. Together they have the exact moments."""
        steps = len(future.columns)
        count = self._affordable(steps, self.count)
        firsts, sizes = strata(count, self._nodes)
        weights = sizes / count
        loadings, residual = self._tracker.structure
        means, variances, bands = [], [], []
        closed = self._fitted.closed_on(self._fitted.dates_ahead(steps))
        for step in Futures(self._tracker).steps(self._opens(steps, closed), count, self.rng):
            y = np.sort(step.y.T, axis=1).astype(float)
            given = (step.market * loadings) ** 2 + step.residual**2 * np.diag(residual)
            y -= y.mean(axis=1, keepdims=True)
            y *= np.sqrt(given.mean(axis=0) / np.maximum(y.var(axis=1), 1e-300))[:, None]
            means.append(np.add.reduceat(y, firsts, axis=1) / sizes)
            variances.append(np.add.reduceat(y**2, firsts, axis=1) / sizes - means[-1] ** 2)
            with np.errstate(divide="ignore"):  # where a series is closed
                bands.append(np.log(np.quantile(given, levels, axis=0)))
        by_series = np.swapaxes(means, 0, 1), np.swapaxes(variances, 0, 1), np.transpose(bands)
        return [Outlook(normals(m, v, weights), band) for m, v, band in zip(*by_series)]

    def total(self, future: Design) -> Simulated:
        assert self._portfolio is not None, "several series have a sum only with their weights"
        return self._portfolio.simulated(self, len(future.columns))

    def paths(self, future: Design, count: int, rng: np.random.Generator) -> Array:
        steps = len(future.columns)
        opens = self._opens(steps, self._fitted.closed_on(self._fitted.dates_ahead(steps)))
        futures = Futures(self._tracker).steps(opens, max(count, _FEWEST_AT_ONCE), rng)
        return np.array([step.y[:count].astype(float) for step in futures])

    def through(self, y: Array, design: Design) -> list[Predictive]:
        variances = np.vstack([self._tracker.see(today).variances for today in y])
        return self._fitted.tracked_past.of_each_series(variances)

    def see(self, y: Array, scored: bool = False) -> float:
        day = self._tracker.see(y)
        if not scored:
            return np.nan
        return float(log_densities(day.whitened, day.scales, self._tracker.p, FINE)[0])
