"""The filter of several series of returns: the log variances of their components.

A particle filter would collapse in so many dimensions. So given each draw of the parameters, every
log variance is kept as a normal, which takes the mean and the variance of each day's posterior.
Straight after a fit there is no such approximation, since each draw has its own last day.
"""

import copy
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import logsumexp

from specstate.latent.factor.days import FLOOR
from specstate.models.covariances import by_series, innovation_covariance
from specstate.models.design import Design
from specstate.models.processes.factors import Components, as_factors, tail_scales
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly
from specstate.predict.fitted import Fitted
from specstate.predict.predictive import Outlook, Predictive, Simulated, normals, strata
from specstate.sampling.weights import normalise

if TYPE_CHECKING:
    from specstate.predict.portfolios import Portfolio

MOST_OVER_MEDIAN = 20  # for a draw's variance in a covariance
_STREAM = 5
_LARGEST = 300  # a log variance whose exponential still has a square
_NORMAL_NODES = np.linspace(-4, 8, 21)  # in sds, reaching far enough up for a crash
_HEAVY_NODES = np.linspace(-3.2, 4, 8)  # where the tails take that up instead
_TAIL_NODES = np.array([-2.2, -1.5, -0.8, -0.1, 0.6, 1.4, 2.4, 3.7, 5.5, 8.0])  # of log scales
_TURNS = 3  # in which the components share out a day's surprise
_REPEATS = 64  # of a few draws, for their forecasts
_MOST_WORK = 3e7  # steps times components times futures
_FEWEST_FUTURES = 2000
_NODES = 24
_MORE_FUTURES = 2  # times as many of the volatilities for a sum as for a forecast
_RETURNS_A_FUTURE = 10
_MOST_NUMBERS_A_FUTURE = 1000  # returns times series
_MIXED_FUTURES = 2048
_MIXED_NODES = 64


def has_components(fitted: Fitted) -> bool:
    """Whether it is of several series of returns, and has their last states."""
    exact = "last_state" in fitted.record.groups or fitted.model.correlated
    return fitted.model.series > 1 and exact


def _by_opening(opens: Array, variances: Iterable[Array]) -> list[tuple[Array, Array]]:
    """Each distinct row of `opens`, with the sum of the variances of the steps that have it."""
    sums: dict[bytes, tuple[Array, Array]] = {}
    for is_open, of_step in zip(opens, variances):
        key = is_open.tobytes()
        sums[key] = is_open, sums[key][1] + of_step if key in sums else of_step
    return list(sums.values())


def _components(fitted: Fitted) -> tuple[Components, Array | None]:
    """With the roots of their shocks' correlations, unless those are independent."""
    process = fitted.model.process
    if process.factors:
        return as_factors(process).components(fitted.parameters), None
    mu, phi, sigma = (
        by_series(fitted.parameters, k, process.series) for k in ("mu", "phi", "sigma")
    )
    roots = np.linalg.cholesky(innovation_covariance(fitted.parameters, process.series))
    return Components(mu, phi, sigma, None, np.empty((*mu.shape, 0))), roots / sigma[..., None]


class VarianceFilter:
    """A `PanelFilter`. `means` and `variances` are of today's log variances, (draws, components).

    A forecast has so many `nodes`, which stand for `count` futures. A sum is the `portfolio`'s.
    """

    collapsed = False

    def __init__(
        self,
        fitted: Fitted,
        rows: Array,
        means: Array,
        variances: Array | float = 0.0,
        *,
        count: int = _FEWEST_FUTURES,
        nodes: int = _NODES,
        portfolio: "Portfolio | None" = None,
    ) -> None:
        self.count = count
        self._nodes = nodes
        self._portfolio = portfolio
        components, roots = _components(fitted)
        self.components = components.take(rows)
        self._roots = None if roots is None else roots[rows]
        self.means = means
        self.variances = variances + np.zeros(means.shape)
        squares = np.nanmean(fitted.record.data.to_numpy() ** 2, axis=0)
        self._floors = FLOOR * np.append(squares, np.ones(fitted.model.process.factors))
        self.rng = np.random.default_rng([fitted.seed, _STREAM, len(fitted.record.data)])

    @classmethod
    def after(cls, fitted: Fitted, **sizes: Any) -> "VarianceFilter":
        """With every draw, and its own last day. The keywords are the constructor's."""
        used, last, _ = fitted.last_states
        return cls(fitted, used, last, **sizes)

    @classmethod
    def thinned(cls, fitted: Fitted, count: int) -> "VarianceFilter":
        """With so many draws, each of which takes the last day's moments from its neighbours."""
        used, last, _ = fitted.last_states
        loadings = _components(fitted)[0].loadings[used]
        loadings = loadings / np.nanstd(fitted.record.data, axis=0)[:, None]
        # A factor's level trades off against its loadings' length, so their sum is averaged.
        lengths = np.pad(np.log(np.sum(loadings**2, axis=1)), ((0, 0), (fitted.model.series, 0)))
        groups = np.array_split(np.arange(len(used)), min(count, len(used) // 2))
        middles = np.array([rows[len(rows) // 2] for rows in groups])
        last = last + lengths
        means = np.array([last[rows].mean(axis=0) for rows in groups])
        variances = np.array([last[rows].var(axis=0) for rows in groups])
        return cls(fitted, used[middles], means - lengths[middles], variances)

    @classmethod
    def stationary(cls, fitted: Fitted, draws: int) -> "VarianceFilter":
        """With so many draws, before the first day."""
        components = _components(fitted)[0]
        rows = spread_evenly(len(components.mu), draws)
        mu, phi, sigma, _, _ = components.take(rows)
        variances = sigma**2 / (1 - phi**2)
        return cls(fitted, rows, mu, variances, count=_REPEATS * len(rows))

    def _moments_ahead(self, steps: int) -> Iterator[tuple[Array, Array]]:
        mu, phi, sigma, _, _ = self.components
        means, variances = self.means, self.variances
        for _ in range(steps):
            means = mu + phi * (means - mu)
            variances = phi**2 * variances + sigma**2
            yield means, variances

    def covariance(self, steps: int, closed: Array | None = None, capped: bool = True) -> Array:
        """The mean of that of the next returns' sum; or with no steps, today's.

        A series does not move on the steps when it is `closed`.
        """
        moments = self._moments_ahead(steps) if steps else [(self.means, self.variances)]
        series = self.components.loadings.shape[1]
        opens = self._opens(max(steps, 1), closed)
        total = np.zeros((series, series))
        for is_open, variances in _by_opening(opens, (_mean_exp(*x) for x in moments)):
            variances = self._capped(variances) if capped else variances
            total += np.outer(is_open, is_open) * self.components.mean_covariance(variances)
        return total

    def _opens(self, steps: int, closed: Array | None) -> Array:
        series = self.components.loadings.shape[1]
        return np.ones((steps, series), bool) if closed is None else ~closed

    def sums(self, held: Array, steps: int, closed: Array | None) -> Iterator[Array]:
        count = _MORE_FUTURES * self.count
        series = self.components.loadings.shape[1]
        rows, futures = self.futures(steps, count)
        spells = _by_opening(self._opens(steps, closed)[:, held], (whole for _, whole in futures))
        of_series = np.sqrt(sum(is_open * variances[:, held] for is_open, variances in spells))
        loadings = self.components.loadings[:, held][rows]
        wanted = count * min(_RETURNS_A_FUTURE, _MOST_NUMBERS_A_FUTURE / len(held))
        for _ in range(int(np.ceil(wanted / len(rows) / 2))):
            sums = np.zeros(of_series.shape)
            for is_open, variances in spells:
                sds = np.sqrt(variances[:, series:])
                factors = sds * self.rng.standard_normal(sds.shape)
                sums += is_open * np.einsum("dik,dk->di", loadings, factors)
            sums += of_series * self.rng.standard_normal(of_series.shape)
            yield from (sums, -sums)

    def mixture(self, weights: Array, steps: int, closed: Array | None) -> Predictive:
        rows, futures = self.futures(steps, _MIXED_FUTURES)
        total = np.zeros(len(rows))
        for is_open, variances in _by_opening(self._opens(steps, closed), (x for _, x in futures)):
            exposures = np.einsum("dik,i->dk", self.components.loadings, is_open * weights)
            of_series = np.tile(is_open * weights, (len(exposures), 1))
            total += np.sum(np.hstack([of_series, exposures])[rows] ** 2 * variances, axis=1)
        firsts, sizes = strata(len(rows), _MIXED_NODES)
        nodes = np.add.reduceat(np.sort(total), firsts)[None] / sizes
        return normals(0 * nodes, nodes, sizes / len(rows))

    def _capped(self, variances: Array) -> Array:
        """The components' by draw, with none far above their median.

        Where a series is short, a few draws with explosive variances would decide their mean.
        """
        series = self.components.loadings.shape[1]
        # A factor's variance counts by what it adds to the series, each in units of its own
        # variance, to which the floors are proportional. Alone, it trades off with its loadings.
        lengths = np.sum(self.components.loadings**2 / self._floors[:series, None], axis=1)
        sizes = np.pad(lengths, ((0, 0), (series, 0)), constant_values=1)
        cap = MOST_OVER_MEDIAN * np.median(variances * sizes, axis=0)
        return np.minimum(variances, cap / sizes)

    def futures(self, steps: int, count: int) -> tuple[Array, Iterator[tuple[Array, Array]]]:
        """Each one's draw; and by step, its components' variances without and with their tails."""
        affordable = max(_MOST_WORK / (steps * self.means.shape[1]), _FEWEST_FUTURES)
        count = int(min(count, affordable))
        rows = np.arange(count) * len(self.means) // count
        return rows, self._futures_of(rows, steps)

    def _futures_of(self, rows: Array, steps: int) -> Iterator[tuple[Array, Array]]:
        mu, phi, sigma = (x[rows] for x in self.components[:3])
        nu = None if self.components.nu is None else self.components.nu[rows]
        logs = self.means[rows]
        if self.variances.any():
            logs += np.sqrt(self.variances[rows]) * self.rng.standard_normal(logs.shape)
        for _ in range(steps):
            shocks = self.rng.standard_normal(logs.shape)
            if self._roots is not None:
                shocks = np.einsum("dik,dk->di", self._roots[rows], shocks)
            logs = mu + phi * (logs - mu) + sigma * shocks
            variances = np.exp(np.minimum(logs, _LARGEST))
            yield variances, variances * tail_scales(nu, logs.shape, self.rng)

    def _of_series(self, rows: Array, of_components: Array) -> Array:
        """Their variances, in order, from the components' in each future: (series, futures)."""
        series = self.components.loadings.shape[1]
        whole = of_components[:, :series].copy()
        for k, loadings in enumerate(np.moveaxis(self.components.loadings, -1, 0)):
            whole += loadings[rows] ** 2 * of_components[:, series + k, None]
        return np.sort(np.ascontiguousarray(whole.T), axis=1)

    def ahead(self, future: Design, levels: Sequence[float] = ()) -> list[Outlook]:
        """A node is a stratum's mean variance, and the last one makes the whole mean exact."""
        steps = len(future.columns)
        rows, futures = self.futures(steps, self.count)
        firsts, sizes = strata(len(rows), self._nodes)
        weights = sizes / len(rows)
        ranks = (len(rows) * np.array(levels)).astype(int)
        mixtures = []
        bands = []
        for (plain, whole), moments in zip(futures, self._moments_ahead(steps)):
            by_series = np.add.reduceat(self._of_series(rows, whole), firsts, axis=1) / sizes
            short = (
                self.components.variances(_mean_exp(*moments)).mean(axis=0) - by_series @ weights
            )
            by_series[:, -1] = np.maximum(by_series[:, -1] + short / weights[-1], by_series[:, -2])
            mixtures.append(by_series)
            if len(ranks):
                bands.append(np.log(self._of_series(rows, plain)[:, ranks]))
        variances = np.swapaxes(mixtures, 0, 1)
        states = np.stack(bands, axis=-1) if bands else [None] * len(variances)
        return [Outlook(normals(0 * x, x, weights), band) for x, band in zip(variances, states)]

    def total(self, future: Design) -> Simulated:
        assert self._portfolio is not None, "several series have a sum only with their weights"
        return self._portfolio.simulated(self, len(future.columns))

    def paths(self, future: Design, count: int, rng: np.random.Generator) -> Array:
        running = copy.copy(self)
        running.rng = rng
        rows = rng.permutation(max(len(self.means), count))[:count] % len(self.means)
        loadings = self.components.loadings[rows]
        series = loadings.shape[1]
        values = []
        for _, variances in running._futures_of(rows, len(future.columns)):
            shocks = np.sqrt(variances) * rng.standard_normal(variances.shape)
            values.append(
                shocks[:, :series] + np.einsum("dik,dk->di", loadings, shocks[:, series:])
            )
        return np.array(values)

    def through(self, y: Array, design: Design) -> list[Predictive]:
        count = self.count
        firsts, sizes = strata(count, self._nodes)
        mixtures = []
        for today in y:
            rows, ((_, whole),) = self.futures(1, count)
            mixtures.append(np.add.reduceat(self._of_series(rows, whole), firsts, axis=1) / sizes)
            self.see(today)
        return [normals(0 * x, x, sizes / count) for x in np.swapaxes(mixtures, 0, 1)]

    @cached_property
    def _grid(self) -> tuple[Array, Array, Array]:
        """For each node: its sds from the mean, its scale, and each component's weight there."""
        nu = self.components.nu
        if nu is None:
            return _NORMAL_NODES, np.ones(1), normalise(-(_NORMAL_NODES**2) / 2)
        nu = nu[..., None]
        logs = _TAIL_NODES * np.sqrt(np.minimum(4 / nu, 1))
        heights = -nu / 2 * logs - (nu - 2) / 2 * np.exp(-logs) + np.log(np.gradient(_TAIL_NODES))
        weights = normalise(heights)[..., None] * normalise(-(_HEAVY_NODES**2) / 2)
        scales = np.exp(logs).repeat(len(_HEAVY_NODES), axis=-1)
        return np.tile(_HEAVY_NODES, len(_TAIL_NODES)), scales, weights.reshape(scales.shape)

    def _left_out(self, y: Array, variances: Array) -> tuple[Array, Array, Array]:
        """Given the components' variances: each one's squared error and its spread, as the others
        predict it; and the day's log density."""
        loadings = self.components.loadings
        count, _, k = loadings.shape
        rows = np.concatenate([loadings, np.broadcast_to(np.eye(k), (count, k, k))], axis=1)
        seen = np.isfinite(y)
        weights = seen / variances
        y = np.nan_to_num(y)
        root = np.linalg.cholesky((rows * weights[..., None]).mT @ rows)
        white = rows @ np.linalg.inv(root).mT
        mean = (weights * y)[:, None] @ white
        errors = y - np.sum(white * mean, axis=2)
        spreads = np.sum(white**2, axis=2)
        free = np.maximum(1 - weights * spreads, 1e-12)
        log_density = np.sum(seen * np.log(2 * np.pi * variances) + weights * errors**2, axis=1)
        log_density += 2 * np.log(np.einsum("dkk->dk", root)).sum(axis=1) - k * np.log(2 * np.pi)
        return (errors / free) ** 2, spreads / free, -log_density / 2

    def see(self, y: Array, scored: bool = False) -> float:
        """The score is by importance sampling from the components' own posteriors."""
        ((means, variances),) = self._moments_ahead(1)
        y = np.append(y, np.zeros(self.components.loadings.shape[2]))
        seen = np.isfinite(y)
        places, scales, weights = self._grid
        logs = np.clip(
            means[..., None] + np.sqrt(variances)[..., None] * places, -_LARGEST, _LARGEST
        )
        nodes = np.exp(logs) * scales + self._floors[:, None]
        typical = np.exp(means) + self._floors
        for _ in range(_TURNS):
            squares, spreads, _ = self._left_out(y, typical)
            precisions = 1 / (nodes + spreads[..., None])
            heights = seen[:, None] * (np.log(precisions) - squares[..., None] * precisions) / 2
            top = heights.max(axis=-1, keepdims=True)
            shares = weights * np.exp(heights - top) + 1e-300
            masses = shares.sum(axis=-1, keepdims=True)
            shares /= masses
            precisions *= shares
            typical = np.einsum("dcn,dcn->dc", precisions, nodes) / precisions.sum(axis=-1)
        self.means = np.where(seen, np.einsum("dcn,dcn->dc", shares, logs), means)
        spread = np.einsum("dcn,dcn->dc", shares, (logs - self.means[..., None]) ** 2)
        self.variances = np.where(seen, spread, variances)
        if not scored:
            return np.nan
        picks = np.sum(np.cumsum(shares, axis=-1)[..., :-1] < self.rng.random(top.shape), axis=-1)
        drawn, height = (np.take_along_axis(x, picks[..., None], -1) for x in (nodes, heights))
        log_weights = self._left_out(y, drawn[..., 0])[2] + np.sum(
            np.log(masses) + top - height, (1, 2)
        )
        return float(logsumexp(log_weights) - np.log(len(log_weights)))


def _mean_exp(means: Array, variances: Array) -> Array:
    return np.exp(np.minimum(means + variances / 2, _LARGEST))
