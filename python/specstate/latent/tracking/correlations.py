"""The correlations of the standardised returns, split into a market and the rest.

They are a mixture of exponentially weighted and long-run ones, shrunk towards those of a few
principal components. Each pair counts the days that both have, so that a panel may be ragged.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf

from specstate.latent.tracking.volatilities import Parameters
from specstate.numerics.arrays import Array

_ENOUGH_IN_COMMON = 60  # days, after which a pair's correlation rests on the pair alone
_FILLINGS = 6  # rounds in which a factor stands in for the other pairs, and is then found again
_LEAST_WEIGHT = 0.03  # of a series that has ended, where correlations must give way
_LARGEST = 4.0  # standardised return that counts in full
_LEAST_EIGENVALUE = 1e-8
_TIE_BREAK = 0.01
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

    @property
    def credit(self) -> Array:
        """How far each of those can be relied on."""
        return np.minimum(self.days / _ENOUGH_IN_COMMON, 1)


def _of_components(correlations: Array, factors: int) -> Array:
    """The covariances that so many principal components explain (Tipping and Bishop, 1999)."""
    values, vectors = np.linalg.eigh(correlations)
    excess = values[-factors:] - max(values[:-factors].mean(), 0)
    loadings = vectors[:, -factors:] * np.sqrt(np.maximum(excess, 0))
    return loadings @ loadings.T


def _target(correlations: Array, factors: int) -> Array:
    """Those components, with the correlations that they leave kept only where those are strong.

    So two classes of one share stay as close as they are. It is a smooth form of the threshold of
    Fan, Liao and Mincheva (2013).
    """
    explained = _of_components(correlations, factors)
    left = correlations - explained
    variances = np.maximum(np.diag(left), _LEAST_EIGENVALUE)
    squares = np.minimum(left**2 / np.outer(variances, variances), 1)
    return explained + left * (1 - (1 - squares) ** 2)


def _consistent(correlations: Array, days: Array) -> Array:
    """Pairs that have different days can contradict one another, and leave a negative variance.

    It is then made as far positive, at the cost of the series with the fewest recent `days`. That
    is one step of Higham's (2002) weighted projection.
    """
    if dpotrf(definite(correlations))[1] == 0:
        return correlations
    weights = np.maximum(days / days.max(), _LEAST_WEIGHT)
    values, vectors = np.linalg.eigh(correlations * np.outer(weights, weights))
    mended = (vectors * np.abs(values)) @ vectors.T
    return mended / np.sqrt(np.outer(np.diag(mended), np.diag(mended)))


def _direction(correlations: Array, z: Array) -> Array:
    """Along the first component, and the way that most series go.

    For a share and a bond that is a tie, which goes to the one whose falls are the larger.
    """
    skews = np.tanh(np.mean(np.clip(z, -_LARGEST, _LARGEST) ** 3, axis=0))
    up = 1 - _TIE_BREAK * skews
    first = np.linalg.eigh(correlations)[1][:, -1]
    return np.sign(first @ up) * first + _TIE_BREAK * up / len(up)


class Structure(NamedTuple):
    """A correlation matrix, as the outer product of the market's `loadings` plus a `residual`."""

    loadings: Array
    residual: Array

    @classmethod
    def of(cls, correlations: Array, direction: Array) -> "Structure":
        """The market's sign is that of the `direction`."""
        values, vectors = np.linalg.eigh(correlations)
        values = np.maximum(values, _LEAST_EIGENVALUE)
        first, values[-1] = values[-1], values[:-1].mean()
        sign = 1 if vectors[:, -1] @ direction >= 0 else -1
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
    """`start` stands in for a pair that has few days in common.

    `direction` says which way is up for the market, so that its skew and leverage keep their sense.
    """

    recent: Sums
    long_run: Sums
    start: Array
    direction: Array
    factors: int

    @classmethod
    def before(cls, z: Array, seen: Array, factors: int) -> "Correlations":
        """Before these rows, from which only each series' loading on one factor is taken."""
        none = Sums.of(z[:0], seen[:0])
        whole = Sums.of(z, seen)
        start = np.eye(z.shape[1])
        for _ in range(_FILLINGS if whole.credit.min() < 1 else 1):
            start = _of_components(_between(start, whole.correlations, whole.credit), 1)
            np.fill_diagonal(start, 1)
        return cls(none, none, start, _direction(start, z), factors)

    def after(self, z: Array, seen: Array, p: Parameters) -> "Correlations":
        recent = self.recent.plus(z, seen, p["correlation_rate"])
        return self._replace(recent=recent, long_run=self.long_run.plus(z, seen))

    def matrix(self, p: Parameters) -> Array:
        mixed = _between(self.recent.correlations, self.long_run.correlations, p["long_run_share"])
        mixed = _between(self.start, mixed, self.long_run.credit)
        shrunk = _between(mixed, _target(mixed, self.factors), p["shrinkage"])
        return _consistent(shrunk, np.diag(self.recent.squares))

    def effective_days(self, first: int, second: int, p: Parameters) -> float:
        """The number of equally weighted days that would give a pair's correlation as well."""
        days = max(self.long_run.days[first, second], 1)
        recent = min(days, 2 / p["correlation_rate"])
        return 1 / _between(1 / days, 1 / recent, (1 - p["long_run_share"]) ** 2)


def _between(first: Any, second: Any, share: Any) -> Any:
    return first + share * (second - first)


def definite(correlations: Array) -> Array:
    """Even if one series repeats another."""
    return correlations + _LEAST_EIGENVALUE * np.eye(len(correlations))


def patterns(seen: Array) -> list[tuple[Array, Array]]:
    """The rows that have the same series, with those series. Empty rows are left out."""
    rows: dict[bytes, list[int]] = {}
    for t in np.flatnonzero(seen.any(axis=1)):
        rows.setdefault(seen[t].tobytes(), []).append(int(t))
    return [(np.array(x), np.flatnonzero(seen[x[0]])) for x in rows.values()]
