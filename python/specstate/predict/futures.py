"""Simulated futures of the model `portfolio`, in single precision.

Volatilities move along each future as they do along the data. The correlations' slow part stands
still, and each series' slow variance is held to its present mean, from which it would only drift.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from specstate.latent.tracking.shocks import MARKET_WEIGHTS, Scales, market_mixture
from specstate.latent.tracking.tracker import Tracker
from specstate.latent.tracking.volatilities import Volatilities
from specstate.numerics.arrays import Array

_POOL = 2**16  # quantiles of a t, from which it is drawn ten times as fast as afresh


class Step(NamedTuple):
    """By future: the returns, and the sds that the market and the residuals had in each series."""

    y: Array
    market: Array
    residual: Array


def single(x: Array | float) -> Array:
    return np.asarray(x, np.float32)


@lru_cache(4)
def _quantiles(nu: float) -> Array:
    lower = stdtrit(nu, (np.arange(_POOL // 2) + 0.5) / _POOL)
    return single(np.append(lower, -lower) / np.sqrt(np.mean(lower**2)))


def shared_sds(sigma: float, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Of the factor that a day's residuals share."""
    return np.exp(sigma * rng.standard_normal(shape, np.float32) / 2 - sigma**2 / 4)


class Futures:
    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self.structure = tracker.structure
        root = self.structure.root(np.arange(len(self.structure.loadings)), 0.5)[0]
        self.root = single(root)
        self._exposures = single(np.linalg.solve(root, self.structure.loadings))

    def _market(self, count: int, rng: np.random.Generator) -> Array:
        """Each of its normals comes as often as it should, to within one."""
        means, sds = market_mixture(self._tracker.p)
        places = (rng.permutation(count) + rng.random()) / count
        nodes = np.searchsorted(np.cumsum(MARKET_WEIGHTS)[:-1], places)
        return single(rng.normal(means[nodes], sds[nodes]))[:, None]

    def steps(self, opens: Array, count: int, rng: np.random.Generator) -> Iterator[Step]:
        """`opens` says by step and series which trade. The others are zero there."""
        p = self._tracker.p
        volatilities = Volatilities(*map(single, self._tracker.volatilities))
        scales = Scales(*map(single, self._tracker.scales))
        first = volatilities.slow
        shape = count, len(first)
        for number, is_open in enumerate(opens, 1):
            market, residual = (np.sqrt(single(x)) for x in scales.variances(p))
            u = _quantiles(p["residual_nu"])[rng.integers(_POOL, size=shape, dtype=np.uint16)]
            u *= residual * shared_sds(p["residual_sigma"], (count, 1), rng)
            u += market * self._market(count, rng) * self._exposures
            z = u @ self.root
            sds = np.exp(volatilities.logs / 2) * is_open
            yield Step(sds * z, np.atleast_2d(sds * market), np.atleast_2d(sds * residual))
            if number < len(opens):
                shares = single(is_open / len(is_open))
                scales = scales.after(u, self._exposures, shares, p)
                volatilities = volatilities.after(z, is_open, shares, p)
                drift = np.log(np.exp(volatilities.slow - first).mean(axis=0))
                volatilities = volatilities._replace(slow=volatilities.slow - drift)
