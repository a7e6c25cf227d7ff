"""The part of `exact` for a model with regressors, seasons, seasonal lags or differences."""

import numpy as np

from specstate.gaussian.exact.regression import RegressionLikelihood
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly
from specstate.numerics.stacks import cholesky

_SECONDS = 0.02  # for the coefficients' conditionals; draws beyond that borrow a neighbour's
_FEWEST_POINTS = 256
_MOST_LOST = 0.02  # of the values, without a word
_ROWS = 4096
_MOST_NUMBERS = 2e7  # in their covariances


def drawn_coefficients(
    likelihood: RegressionLikelihood, dynamics: Array, rng: np.random.Generator
) -> Array:
    """The levels and coefficients, given each row of the other coordinates.

    A row that borrows its nearest neighbour's conditional moves the mean along their common slope.
    """
    count = len(likelihood.series.prior.sd)
    affordable = min(_SECONDS / likelihood.seconds, _MOST_NUMBERS / count**2)
    points = dynamics[spread_evenly(len(dynamics), int(max(affordable, _FEWEST_POINTS)))]
    value, mean, covariance = likelihood(points)
    points, mean, covariance = (x[np.isfinite(value)] for x in (points, mean, covariance))
    centre = points.mean(axis=0)
    _, sizes, axes = np.linalg.svd(points - centre, full_matrices=False)
    varying = sizes > 1e-9 * sizes[0]
    known, wanted = ((x - centre) @ axes[varying].T / sizes[varying] for x in (points, dynamics))
    nearest = _nearest(known, wanted)
    slope = known.T @ (mean - mean.mean(axis=0))
    drawn = mean[nearest] + (wanted - known[nearest]) @ slope
    free = np.flatnonzero(likelihood.series.prior.sd > 0)
    if len(free):
        roots = cholesky(covariance[:, free[:, None], free])
        for i, root in enumerate(roots):
            rows = np.flatnonzero(nearest == i)
            drawn[np.ix_(rows, free)] += rng.standard_normal((len(rows), len(free))) @ root.T
    return drawn


def _nearest(known: Array, wanted: Array) -> Array:
    lengths = np.sum(known**2, axis=1)
    parts = np.array_split(wanted, 1 + len(wanted) // _ROWS)
    return np.concatenate([np.argmin(lengths - 2 * x @ known.T, axis=1) for x in parts])


def regression_warnings(likelihood: RegressionLikelihood) -> list[str]:
    data = likelihood.series
    if (lost := data.left_out) < _MOST_LOST * data.y.size:
        return []
    return [
        f"There are too many gaps to difference across, so {lost:,} further differences that touch "
        "them were left out; the fit is sound, but less precise than the data allow."
    ]
