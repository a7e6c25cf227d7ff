"""The correlations of the standardised returns, split into a market and the rest.

They are a mixture of exponentially weighted and long-run ones, shrunk towards those of a few
principal components. Each pair counts the days that both have, so that a panel may be ragged.
"""

from typing import NamedTuple

import numpy as np

from specstate.latent.tracking.volatilities import Parameters
from specstate.numerics.arrays import Array

ENOUGH_IN_COMMON = 60  # days, after which a pair's correlation rests on the pair alone
_LARGEST = 4.0  # standardised return that counts in full
_LEAST_EIGENVALUE = 1e-8
_TINY = 1e-300


class Sums(NamedTuple):
    """Of the products of each pair, and of the first one's squares on the second one's days."""

    products: Array
    squares: Array

    @classmethod
    def of(cls, z: Array, seen: Array, rate: float = 0.0) -> "Sums":
        clipped = np.clip(z, -_LARGEST, _LARGEST)
        weighted = clipped.T * (1 - rate) ** np.arange(len(z))[::-1]
        return cls(weighted @ clipped, (weighted * clipped.T) @ seen.astype(float))

    def plus(self, z: Array, seen: Array, rate: float = 0.0) -> "Sums":
        kept = (1 - rate) ** len(z)
        return Sums(*(kept * old + new for old, new in zip(self, Sums.of(z, seen, rate))))

    @property
    def days(self) -> Array:
        """About how many each pair has in common."""
        roots = np.sqrt(self.squares)
        return roots * roots.T

    @property
    def correlations(self) -> Array:
        return self.products / (self.days + _TINY)


def of_factors(correlations: Array, factors: int) -> Array:
    """Those that so many principal components imply (Tipping and Bishop, 1999)."""
    values, vectors = np.linalg.eigh(correlations)
    excess = values[-factors:] - max(values[:-factors].mean(), 0)
    loadings = vectors[:, -factors:] * np.sqrt(np.maximum(excess, 0))
    implied = loadings @ loadings.T
    np.fill_diagonal(implied, 1)
    return implied


class Structure(NamedTuple):
    """A correlation matrix, as the outer product of the market's `loadings` plus a `residual`."""

    loadings: Array
    residual: Array

    @classmethod
    def of(cls, correlations: Array) -> "Structure":
        """Pairs with different days can contradict one another. By how much sets the floor."""
        values, vectors = np.linalg.eigh(correlations)
        values = np.maximum(values, max(-values[0], _LEAST_EIGENVALUE))
        first, values[-1] = values[-1], values[:-1].mean()
        sign = 1 if vectors[:, -1].sum() >= 0 else -1
        loadings = sign * vectors[:, -1] * np.sqrt(max(first - values[-1], 0))
        return cls(loadings, (vectors * values) @ vectors.T)

    def root(self, among: Array, power: float) -> tuple[Array, float]:
        """The symmetric power of those series' residual matrix, and its log determinant.

        Of all the roots, the symmetric one keeps each shock nearest to a series of its own.
        """
        values, vectors = np.linalg.eigh(self.residual[np.ix_(among, among)])
        return (vectors * values**power) @ vectors.T, power * np.log(values).sum()

    def covariance(self, market: float, residual: float) -> Array:
        """Given the variances of those two."""
        return market * np.outer(self.loadings, self.loadings) + residual * self.residual


class Correlations(NamedTuple):
    """`start` stands in for a pair that has few days in common."""

    recent: Sums
    long_run: Sums
    start: Array
    factors: int

    @classmethod
    def before(cls, z: Array, seen: Array, factors: int) -> "Correlations":
        """Before these rows, from which only each series' loading on one factor is taken."""
        none = Sums.of(z[:0], seen[:0])
        return cls(none, none, of_factors(Sums.of(z, seen).correlations, 1), factors)

    def after(self, z: Array, seen: Array, p: Parameters) -> "Correlations":
        recent = self.recent.plus(z, seen, p["correlation_rate"])
        return self._replace(recent=recent, long_run=self.long_run.plus(z, seen))

    def matrix(self, p: Parameters) -> Array:
        mixed = _between(self.recent.correlations, self.long_run.correlations, p["long_run_share"])
        mixed = _between(self.start, mixed, np.minimum(self.long_run.days / ENOUGH_IN_COMMON, 1))
        return _between(mixed, of_factors(mixed, self.factors), p["shrinkage"])

    def effective_days(self, first: int, second: int, p: Parameters) -> float:
        """The number of equally weighted days that would give a pair's correlation as well."""
        days = max(self.long_run.days[first, second], 1)
        recent = min(days, 2 / p["correlation_rate"])
        return 1 / _between(1 / days, 1 / recent, (1 - p["long_run_share"]) ** 2)


def _between(first: Array, second: Array, share: Array) -> Array:
    return first + share * (second - first)


def patterns(seen: Array) -> list[tuple[Array, Array]]:
    """The rows that have the same series, with those series. Empty rows are left out."""
    rows: dict[bytes, list[int]] = {}
    for t in np.flatnonzero(seen.any(axis=1)):
        rows.setdefault(seen[t].tobytes(), []).append(t)
    return [(np.array(x), np.flatnonzero(seen[x[0]])) for x in rows.values()]
