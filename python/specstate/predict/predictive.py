"""The predictive distribution, of which forecasts, risk, checks and backtests are views."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import expit, log_ndtr, logit, logsumexp, ndtr, ndtri

from specstate.models.design import Design
from specstate.models.full_law import Distribution
from specstate.models.laws.lognormal import LOGNORMAL
from specstate.models.laws.normal_returns import NORMAL
from specstate.numerics.arrays import Array

_STRAIGHT = 4  # typical sds, beyond which a quantile is sought on a log scale
_FIRST_REACH = 0.6
_WIDENINGS = 9
_ROOT_STEPS = 40
_TOLERANCE = 1e-6  # in the normal score of a quantile's level
_TINY = 1e-300
_OUTERMOST = 2.5  # draws in each of the two outermost strata
_SPREAD_NODES = np.linspace(-3.6, 3.6, 17)  # whose sinh, in widths, is where a cdf is integrated
_COUNT_NODES = 40
_COUNT_REACH = 8  # sds
FEW = 0.001  # of the weight: four draws in four thousand, or else the largest component alone,
_LARGEST_OF_FEW = 0.03  # if that has no more weight than this
MOST_OF_FEW = 0.25  # their share of a mean or an sd, beyond which it is not given
_WIDE_EDGES = np.sinh(np.linspace(-12, 12, 241))  # in widths, of the cells of a wide distribution


class Forecast(Protocol):
    """What a backtest asks of the distributions at a run of times."""

    def expectation(self) -> Array: ...

    def quantile(self, level: float) -> Array: ...

    def tail_mean(self, level: float, quantile: Array) -> Array: ...

    def log_density(self, y: Array) -> Array: ...

    def pit(self, y: Array, rng: np.random.Generator) -> Array: ...

    def crps(self, y: Array) -> Array: ...


def strata(count: int, nodes: int) -> tuple[Array, Array]:
    """The first ranks and the sizes of about so many strata, which are finer in the tails."""
    reach = -ndtri(_OUTERMOST / count)
    edges = count * ndtr(np.linspace(-reach, reach, nodes - 1))
    firsts = np.unique(np.append(0, edges.astype(int)))
    return firsts, np.diff(firsts, append=count)


def normals(means: Array, variances: Array, weights: Array) -> "Predictive":
    return Predictive(NORMAL, {}, np.log(np.maximum(variances, _TINY)), means, weights)


def sample_crps(sample: Array, y: Array) -> Array:
    """The continuous ranked probability score of one sample's distribution, at each y."""
    sample = np.sort(sample)
    count = len(sample)
    below = np.searchsorted(sample, y)
    sums = np.append(0, np.cumsum(sample))
    distance = (y * (2 * below - count) + sums[-1] - 2 * sums[below]) / count
    return distance - (2 * np.arange(count) + 1 - count) @ sample / count**2


def _beyond(cdf: Callable[[Array], Array], u: Array, level: float) -> Array:
    """Each u, doubled until it lies past the quantile."""
    for _ in range(_WIDENINGS):
        short = np.sign(u) * (cdf(u) - level) <= 0
        if not short.any():
            break
        u = np.where(short, 2 * u, u)
    return u


def _root(cdf: Callable[[Array], Array], low: Array, high: Array, level: float) -> Array:
    """By the Illinois rule on normal scores, in which a mixture is nearly straight."""

    def miss(y: Array) -> Array:
        return ndtri(np.clip(cdf(y), _TINY, 1 - 1e-16)) - ndtri(level)

    at_low = miss(low)
    at_high = miss(high)
    for _ in range(_ROOT_STEPS):
        going = np.abs(at_high) > _TOLERANCE
        if not going.any():
            break
        trial = np.where(going, high - at_high * (high - low) / (at_high - at_low), high)
        found = miss(trial)
        crossed = found * at_high < 0
        low = np.where(crossed, high, low)
        at_low = np.where(crossed, at_high, at_low / 2)
        high = trial
        at_high = found
    return high


class Predictive(NamedTuple):
    """Of one series at a run of times, each a mixture. The arrays are (times, components).

    `scores` has the log density of each time's value, where it is known better than the
    components give it. `logs` is the distribution of the logarithm, if that is what was modelled.
    """

    law: Distribution
    params: dict[str, Array]
    state: Array
    mean: Array
    weights: Array
    scores: Array | None = None
    logs: "Predictive | None" = None

    def exponentiated(self) -> "Predictive":
        """Of a mixture of normals."""
        variances = np.exp(self.state)
        lognormal = (
            {"spread": np.sqrt(variances)},
            self.mean + variances / 2,
            np.zeros(self.mean.shape),
        )
        return Predictive(LOGNORMAL, *lognormal, self.weights, logs=self)

    def at(self, times: Array | slice) -> "Predictive":
        params = {name: x[times] for name, x in self.params.items()}
        scores = None if self.scores is None else self.scores[times]
        weights = np.broadcast_to(self.weights, self.state.shape)[times]
        logs = None if self.logs is None else self.logs.at(times)
        return Predictive(
            self.law, params, self.state[times], self.mean[times], weights, scores, logs
        )

    def expectation(self) -> Array:
        return self._mixed(self.mean + self.law.mean(self.params, self.state))

    def sd(self) -> Array:
        away = self.mean + self.law.mean(self.params, self.state) - self.expectation()[:, None]
        with np.errstate(over="ignore"):
            return np.sqrt(self._mixed(self.law.sd(self.params, self.state) ** 2 + away**2))

    def state_sd(self) -> Array:
        return np.sqrt(self._mixed((self.state - self._mixed(self.state)[:, None]) ** 2))

    def decided_by_few(self) -> tuple[Array, Array]:
        """At each time, whether the mean, and whether the sd, rests on a few extreme draws.

        Another seed would then give quite another figure, and the true one may be infinite.
        """
        means = self.law.mean(self.params, self.state)
        with np.errstate(over="ignore"):
            squares = self.law.sd(self.params, self.state) ** 2 + means**2
        of_mean = self._top_heavy(np.abs(means), MOST_OF_FEW)
        return of_mean, of_mean | self._top_heavy(squares, 1 - (1 - MOST_OF_FEW) ** 2)

    def _top_heavy(self, terms: Array, most: float) -> Array:
        """Whether the largest of these, with little weight, make over this share of their mean."""
        order = np.argsort(-terms, axis=1)
        weights = np.take_along_axis(np.broadcast_to(self.weights, terms.shape), order, axis=1)
        shares = np.take_along_axis(terms, order, axis=1) * weights
        held = np.cumsum(weights, axis=1)
        top = (held - weights < FEW) & (held < _LARGEST_OF_FEW)
        return ~(np.sum(shares, axis=1, where=top) <= most * shares.sum(axis=1))

    def _mixed(self, each: Array) -> Array:
        """Not by BLAS, whose rounding of one row depends on how many there are."""
        return np.sum(each * self.weights, axis=1)

    def cdf(self, y: Array) -> Array:
        return self._mixed(self.law.cdf(self.params, self.state, y[:, None] - self.mean))

    def log_density(self, y: Array) -> Array:
        if self.scores is not None:
            return self.scores
        each = self.law.log_density(self.params, self.state, y[:, None] - self.mean)
        return logsumexp(each, axis=1, b=self.weights)

    def pit(self, y: Array, rng: np.random.Generator) -> Array:
        """The probability of a lower value. A count's own probability is shared out at random."""
        upper = self.cdf(y)
        if not self.law.discrete:
            return upper
        return upper - rng.random(len(y)) * (upper - self.cdf(y - 1))

    def quantile(self, level: float) -> Array:
        """Each time's is found by itself, so that no other time can move it."""
        if self.logs is not None:
            return np.exp(self.logs.quantile(level))
        value = self._search_scale()

        def cdf(u: Array) -> Array:
            return self.cdf(value(u))

        starts = np.full(len(self.state), _FIRST_REACH)
        low, high = (_beyond(cdf, sign * starts, level) for sign in (-1, 1))
        if self.law.discrete:
            return self._count(value(low), value(high), level)
        return value(_root(cdf, low, high, level))

    def _search_scale(self) -> Callable[[Array], Array]:
        """A value at each number. Near an end of the support, the numbers are its logarithms."""
        centre, width = self._bulk()
        low, high = self.law.ends
        if self.law.discrete or np.isinf(low):
            return lambda u: centre + _STRAIGHT * width * np.sinh(u)
        if np.isinf(high):
            return lambda u: low + (centre - low) * np.exp(u)
        middle = logit(np.clip((centre - low) / (high - low), _TINY, 1 - 1e-16))
        return lambda u: low + (high - low) * expit(middle + u)

    def _bulk(self) -> tuple[Array, Array]:
        """A centre and a width by medians, since a few components can decide the mean and sd."""
        means, sds = self.law.centre_and_spread(self.params, self.state)
        centre = np.median(self.mean + means, axis=1)
        spreads = sds + np.abs(self.mean + means - centre[:, None])
        return centre, np.median(spreads, axis=1) + self.law.discrete

    def _count(self, low: Array, high: Array, level: float) -> Array:
        low = np.floor(low)
        high = np.ceil(high)
        while True:
            middle = np.floor((low + high) / 2)
            going = (low < middle) & (middle < high)  # doubles skip whole numbers beyond 2^53
            if not going.any():
                return high
            under = self.cdf(middle) < level
            low = np.where(going & under, middle, low)
            high = np.where(going & ~under, middle, high)

    def tail_mean(self, level: float, quantile: Array) -> Array:
        """The mean of the lowest share `level` of the distribution."""
        return quantile - self._mean_shortfall(quantile) / level

    def _mean_shortfall(self, y: Array) -> Array:
        """The mean of y less the value, where that is positive."""
        rest = y[:, None] - self.mean
        mass = self.law.cdf(self.params, self.state, rest)
        return self._mixed(rest * mass - self.law.below(self.params, self.state, rest))

    def crps(self, y: Array) -> Array:
        if self.logs is not None:
            return _lognormal_crps(self.logs, y)
        scores = self._crps_by_moments(y)
        if (wide := self.decided_by_few()[1]).any():
            scores[wide] = self.at(wide)._crps_by_cells(y[wide])
        return scores

    def _crps_by_cells(self, y: Array) -> Array:
        """The defining integral of (F - 1[x >= y])^2, which is slower but needs no moment."""
        centre, width = self._bulk()
        edges = np.sort(np.vstack([centre + width * _WIDE_EDGES[:, None], y]), axis=0)
        edges = np.floor(edges) if self.law.discrete else edges
        middles = (edges[:-1] + edges[1:]) / 2
        misses = np.array([self.cdf(x) - (x >= y) for x in middles])
        return np.sum(np.diff(edges, axis=0) * misses**2, axis=0)

    def _crps_by_moments(self, y: Array) -> Array:
        """E|X - y|, less half of E|X - X'|, which is the integral of F (1 - F)."""
        centre = self.expectation()
        if self.law.discrete:
            reach = _COUNT_REACH * (self.sd() + 1)
            first = np.floor(np.maximum(centre - reach, 0))
            step = np.ceil((centre + reach - first) / _COUNT_NODES)
            nodes = [(first + np.floor((k + 0.5) * step), step) for k in range(_COUNT_NODES)]
        else:
            means, sds = self.law.centre_and_spread(self.params, self.state)
            width = self._mixed(sds + np.abs(self.mean + means - centre[:, None]))
            step = width * (_SPREAD_NODES[1] - _SPREAD_NODES[0]) / 2
            nodes = [(centre + width * np.sinh(u) / 2, step * np.cosh(u)) for u in _SPREAD_NODES]
        spread = sum(step * (below := self.cdf(x)) * (1 - below) for x, step in nodes)
        return centre - y + 2 * self._mean_shortfall(y) - spread


def _lognormal_crps(logs: Predictive, y: Array) -> Array:
    """Of the exponential of a mixture of normals, as y + E min(X, X') - 2 E min(X, y).

    That form does without the mean, which may be vast.
    """
    variances = np.exp(logs.state)
    weights = np.broadcast_to(logs.weights, variances.shape)

    def mean_where_lower(other_mean: Array, other_variance: Array | float) -> Array:
        """Of each component's X, counted as zero where it exceeds another log-normal value."""
        score = (other_mean - logs.mean - variances) / np.sqrt(variances + other_variance)
        return np.sum(weights * np.exp(logs.mean + variances / 2 + log_ndtr(score)), axis=1)

    others = zip(weights.T, logs.mean.T[..., None], variances.T[..., None])
    of_two = 2 * sum(weight * mean_where_lower(*other) for weight, *other in others)
    with_y = mean_where_lower(np.log(y)[:, None], 0.0) + y * (1 - logs.cdf(np.log(y)))
    return y + of_two - 2 * with_y


class Simulated(NamedTuple):
    """Draws of one value, such as a sum, whose distribution is no mixture of one law.

    `last` has it as a mixture all the same, given everything but its last term.
    """

    values: Array
    last: Predictive | None = None

    def expectation(self) -> Array:
        return self.last.expectation() if self.last else self.values.mean(keepdims=True)

    def log_density(self, y: Array) -> Array:
        assert self.last is not None
        return self.last.log_density(y)

    def pit(self, y: Array, rng: np.random.Generator) -> Array:
        assert self.last is not None
        return self.last.pit(y, rng)

    def crps(self, y: Array) -> Array:
        return sample_crps(self.values, y)

    def quantile(self, level: float) -> Array:
        return np.quantile(self.values, [level])

    def tail_mean(self, level: float, quantile: Array) -> Array:
        return self.values[self.values <= quantile].mean(keepdims=True)


class Outlook(NamedTuple):
    """One series' next values, and the wanted quantiles of any state, (quantiles, steps)."""

    values: Predictive
    states: Array | None


class Filter(Protocol):
    """Joint draws of all the parameters, each with what it knows of the state after some values.

    It has `collapsed` once later values have left too few of the draws with any weight.
    """

    collapsed: bool

    def ahead(self, future: Design, levels: Sequence[float] = ()) -> list[Outlook]:
        """For each series, over these rows."""

    def total(self, future: Design) -> Predictive | Simulated:
        """Of the sum of one series' values, or of a portfolio's, over these rows."""

    def paths(self, future: Design, count: int, rng: np.random.Generator) -> Array:
        """So many joint draws of the values at these rows: (steps, count, series)."""

    def through(self, y: Array, design: Design) -> list[Predictive]:
        """Take in rows (n, series), and give each series' forecasts of them one step ahead.

        It may stop early, and does after a row at which it collapses.
        """


class PanelFilter(Filter, Protocol):
    """Of several series of returns. `closed` says by step and series when one does not move."""

    rng: np.random.Generator

    def covariance(self, steps: int, closed: Array | None = None, capped: bool = True) -> Array:
        """Of the next returns' sum; or with no steps, of today's returns."""

    def sums(self, held: Array, steps: int, closed: Array | None) -> Iterator[Array]:
        """Batches of draws of these series' summed returns, (draws, held)."""

    def mixture(self, weights: Array, steps: int, closed: Array | None) -> Predictive:
        """Of the weighted sum of those, as normals whose weights are the same every day."""

    def see(self, y: Array, scored: bool = False) -> float:
        """Take in the next day's returns. If `scored`, it returns their log density."""
