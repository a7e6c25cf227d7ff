"""Draws of the levels and the coefficients, which are normal given the dynamics."""

import numpy as np

from specstate.gaussian.likelihood import Likelihood
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly
from specstate.numerics.stacks import cholesky
from specstate.sampling.polynomials import Polynomial

_SECONDS = 0.02  # for the coefficients' conditionals; draws beyond that borrow a neighbour's
_FEWEST_POINTS = 256
_ROWS = 4096
_MOST_NUMBERS = 2e7  # in their covariances
_LEVEL_SECONDS = 10  # for a level's conditional at every draw; beyond, it is interpolated
_LEVEL_POINTS = 64
_AVERAGED = 32  # draws from which an integrated level's interval is taken, at the least
_INTERVAL_SECONDS = 0.1  # for more of them, since near a unit root a few draws decide it


def drawn_coefficients(
    likelihood: Likelihood, prior_sds: Array, dynamics: Array, rng: np.random.Generator
) -> Array:
    """The levels and coefficients, given each row of the other coordinates.

    A row that borrows its nearest neighbour's conditional moves the mean along their common slope.
    """
    count = len(prior_sds)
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
    free = np.flatnonzero(prior_sds > 0)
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


def drawn_level(
    likelihood: Likelihood, dynamics: Array, free: Array, rng: np.random.Generator
) -> Array:
    """One series' level under a normal prior. Only the `free` columns of the dynamics vary."""
    everywhere = len(dynamics) * likelihood.seconds < _LEVEL_SECONDS
    points = dynamics if everywhere else dynamics[spread_evenly(len(dynamics), _LEVEL_POINTS)]
    _, mean, covariance = likelihood(points)
    mean, log_variance = mean[:, 0], np.log(covariance[:, 0, 0])
    if not everywhere:
        mean = Polynomial(points[:, free], mean, 2)(dynamics[:, free])
        log_variance = Polynomial(points[:, free], log_variance, 2)(dynamics[:, free])
    return rng.normal(mean, np.exp(log_variance / 2))[:, None]


def level_of_flat_prior(likelihood: Likelihood, dynamics: Array, rng: np.random.Generator) -> Array:
    """A fixed level counts as one too. Only a mean and an interval are kept, so some rows do."""
    count = max(_SECONDS / likelihood.seconds, _AVERAGED)
    count = max(count, min(_INTERVAL_SECONDS / likelihood.seconds, _FEWEST_POINTS))
    _, means, covariances = likelihood(dynamics[spread_evenly(len(dynamics), int(count))])
    rows = np.resize(np.flatnonzero(np.isfinite(means).all(axis=1)), len(dynamics))
    sds = np.sqrt(np.abs(np.einsum("dii->di", covariances)))
    level = rng.normal(means[rows], sds[rows])
    return level + (np.nanmean(means, axis=0) - level.mean(axis=0))
