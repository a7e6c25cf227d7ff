"""Estimators of the Whittle likelihood: the whole sum, or a sample of groups with control variates.

After Salomone, Quiroz, Kohn, Villani and Tran (2020), section 4.
"""

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.progress import progress
from specstate.sampling.newton import Mode
from specstate.spectral.coresets import geodesic_ascent
from specstate.spectral.kernels.whittle import Whittle
from specstate.spectral.periodogram import Periodogram
from specstate.spectral.posterior import WhittlePosterior
from specstate.spectral.walk import Estimator

_GROUPS_A_CALL = 50


def _scaled(table: Periodogram, factors: Array) -> Periodogram:
    return Periodogram(table.nodes, table.weights * factors, (table.ordinates.T * factors).T)


def systematic_groups(full: Periodogram, count: int) -> Periodogram:
    """Group g takes every `count`-th frequency from g. Weightless nodes pad all to whole lanes."""
    size = -(-len(full.nodes) // (count * WIDTH)) * WIDTH

    def dealt(x: Array, padding: Array | float) -> Array:
        out = np.empty((count, size, *x.shape[1:]), x.dtype)
        rounds, rest = divmod(len(x), count)
        turns = out.swapaxes(0, 1)
        turns[:rounds] = x[: len(x) - rest].reshape(turns[:rounds].shape)
        turns[rounds:] = padding
        turns[rounds : rounds + 1, :rest] = x[len(x) - rest :]
        return out.reshape(-1, *x.shape[1:])

    return Periodogram(*map(dealt, full, (full.nodes[-1], 0, 0)))


def _estimator(base: WhittlePosterior, groups: Array, centre: Array, taylor: Array) -> Estimator:
    prior = base.prior
    whittle = base.whittle
    rows = np.vstack([taylor, taylor.sum(axis=0)])
    return Estimator(
        whittle.table,
        whittle.plain,
        groups,
        prior.expand(centre),
        rows,
        prior.positions,
        prior.table(),
        whittle.orders,
    )


def whole(posterior: WhittlePosterior, centre: Array) -> Estimator:
    return _estimator(posterior, np.empty((0, 0)), centre, np.empty((0, 0)))


def taylor(posterior: WhittlePosterior, mode: Mode, count: int) -> Estimator:
    """Each group's control variate is its quadratic expansion at the mode."""
    grouped = posterior.on(systematic_groups(posterior.periodogram, count))
    size = grouped.whittle.size // count
    point = grouped.prior.expand(mode.theta)
    rows = []
    for first in progress(range(0, count, _GROUPS_A_CALL), "Control variates"):
        starts = size * np.arange(first, min(first + _GROUPS_A_CALL, count))
        parts = grouped.free(grouped.whittle.group_derivatives(point, starts, size))
        rows.append(np.hstack([x.reshape(len(starts), -1) for x in parts]))
    estimator = _estimator(grouped, grouped.whittle.table, mode.theta, np.vstack(rows))
    return estimator._replace(base=np.empty((0, 0)))


def coresets(
    posterior: WhittlePosterior,
    mode: Mode,
    count: int,
    steps: int,
    projections: int,
    rng: np.random.Generator,
    centred: bool = True,
) -> Estimator:
    """Each group's control variate is a reweighted few of its own terms, plus a constant.

    The terms are `centred` on their means before they are matched. Salomone et al. match the log
    densities themselves, which in their convention have log(2 pi) added.
    """
    table = systematic_groups(posterior.periodogram, count)
    whittle = posterior.on(table).whittle
    dim = posterior.dim
    draws = posterior.prior.expand(
        mode.theta + rng.standard_normal((projections, dim)) @ mode.root.T
    )
    weights = np.zeros((count, whittle.size // count))
    rows = np.zeros((count, 1 + dim + dim * dim))
    for g in progress(range(count), "Coresets"):
        first, last = g * weights.shape[1], (g + 1) * weights.shape[1]
        terms = whittle.terms(draws, first, last)
        offsets = terms.mean(axis=1) if centred else -np.log(2 * np.pi) * table.weights[first:last]
        weights[g] = geodesic_ascent(terms - offsets[:, None], steps)
        rows[g, 0] = (1 - weights[g]) @ offsets
    kept = weights.ravel() > 0
    base = _scaled(Periodogram(*(x[kept] for x in table)), weights.ravel()[kept])
    rest = posterior.on(_scaled(table, 1 - weights.ravel()))
    return _estimator(posterior.on(base), rest.whittle.table, mode.theta, rows)


def true_variances(
    posterior: WhittlePosterior, estimator: Estimator, theta: Array, sampled: int
) -> Array:
    """The estimator's variance at each row of `theta`, from all the groups.

    A chain's own estimate of it rests on the few sampled groups, and a chain that has gone astray
    has done so by finding groups for which that estimate is too small.
    """
    whittle = Whittle.of_table(posterior.family, estimator.groups, posterior.threads)
    count = len(estimator.taylor) - 1
    size = whittle.size // count
    sums = whittle.group_values(posterior.prior.expand(theta), size * np.arange(count), size)
    moves = theta - estimator.centre[estimator.positions]
    squares = (moves[:, :, None] * moves[:, None] / 2).reshape(len(moves), -1)
    quadratics = estimator.taylor[:-1] @ np.column_stack([np.ones(len(moves)), moves, squares]).T
    return count**2 / sampled * np.var(sums - quadratics, axis=0)
