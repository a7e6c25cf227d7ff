"""Estimators of the Whittle likelihood: the whole sum, or a sample of groups with control variates.

After Salomone, Quiroz, Kohn, Villani and Tran (2020), section 4.
"""

from copy import copy

import numpy as np

from specstate.arrays import Array
from specstate.numerics.compiled import compiled
from specstate.numerics.lanes import WIDTH
from specstate.numerics.newton import Peak
from specstate.numerics.progress import progress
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
        (rounds, rest), turns = divmod(len(x), count), out.swapaxes(0, 1)
        turns[:rounds], turns[rounds:] = x[: len(x) - rest].reshape(turns[:rounds].shape), padding
        turns[rounds : rounds + 1, :rest] = x[len(x) - rest :]
        return out.reshape(-1, *x.shape[1:])

    return Periodogram(*map(dealt, full, (full.nodes[-1], 0, 0)))


def _estimator(base: WhittlePosterior, groups: Array, centre: Array, taylor: Array) -> Estimator:
    prior, whittle = base.prior, base.whittle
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


def taylor(posterior: WhittlePosterior, peak: Peak, count: int) -> Estimator:
    """Each group's control variate is its quadratic expansion at the mode."""
    grouped = posterior.on(systematic_groups(posterior.periodogram, count))
    size, point, rows = grouped.whittle.size // count, grouped.prior.expand(peak.theta), []
    for first in progress(range(0, count, _GROUPS_A_CALL), "Control variates"):
        starts = size * np.arange(first, min(first + _GROUPS_A_CALL, count))
        parts = grouped.free(grouped.whittle.group_derivatives(point, starts, size))
        rows.append(np.hstack([x.reshape(len(starts), -1) for x in parts]))
    estimator = _estimator(grouped, grouped.whittle.table, peak.theta, np.vstack(rows))
    return estimator._replace(base=np.empty((0, 0)))


def coresets(
    posterior: WhittlePosterior,
    peak: Peak,
    count: int,
    steps: int,
    projections: int,
    rng: np.random.Generator,
) -> Estimator:
    """Each group's control variate is a reweighted few of its own terms, plus a constant."""
    table = systematic_groups(posterior.periodogram, count)
    whittle, dim = posterior.on(table).whittle, posterior.dim
    draws = posterior.prior.expand(
        peak.theta + rng.standard_normal((projections, dim)) @ peak.root.T
    )
    weights, rows = np.zeros((count, whittle.size // count)), np.zeros((count, 1 + dim + dim * dim))
    for g in progress(range(count), "Coresets"):
        terms = whittle.terms(draws, g * weights.shape[1], (g + 1) * weights.shape[1])
        means = terms.mean(axis=1)
        weights[g] = geodesic_ascent(terms - means[:, None], steps)
        rows[g, 0] = (1 - weights[g]) @ means
    kept = weights.ravel() > 0
    base = _scaled(Periodogram(*(x[kept] for x in table)), weights.ravel()[kept])
    rest = posterior.on(_scaled(table, 1 - weights.ravel()))
    return _estimator(posterior.on(base), rest.whittle.table, peak.theta, rows)


def true_variances(
    posterior: WhittlePosterior, estimator: Estimator, theta: Array, sampled: int
) -> Array:
    """The estimator's variance at each row of `theta`, from all the groups.

    A chain's own estimate of it rests on the few sampled groups, and a chain that has gone astray
    has done so by finding groups for which that estimate is too small.
    """
    whittle, count = copy(posterior.whittle), len(estimator.taylor) - 1
    whittle.table, whittle.size, whittle.plain = estimator.groups, estimator.groups.shape[1], False
    size = whittle.size // count
    sums = whittle.group_values(posterior.prior.expand(theta), size * np.arange(count), size)
    moves = theta - estimator.centre[estimator.positions]
    squares = (moves[:, :, None] * moves[:, None] / 2).reshape(len(moves), -1)
    quadratics = estimator.taylor[:-1] @ np.column_stack([np.ones(len(moves)), moves, squares]).T
    return count**2 / sampled * np.var(sums - quadratics, axis=0)


@compiled(reassociate=True)
def _overlaps(vectors: Array, x: Array, out: Array) -> None:
    for i in range(len(vectors)):
        total = 0.0
        for k in range(len(x)):
            total += vectors[i, k] * x[k]
        out[i] = total


@compiled
def _ascend(units: Array, goal: Array, steps: int) -> tuple[Array, float]:
    """Weights that turn a unit vector towards `goal`, and the cosine that is reached."""
    n = len(units)
    weights, to_goal, to_now = np.zeros(n), np.empty(n), np.zeros(n)
    known, slots, used, reached = np.empty((steps, n)), np.full(n, -1), 0, 0.0
    _overlaps(units, goal, to_goal)
    for _ in range(steps):
        best, score = -1, 0.0
        for i in range(n):
            gain, room = to_goal[i] - reached * to_now[i], 1.0 - to_now[i] ** 2
            if gain > 0 and room > 1e-12 and gain * gain > score * room:
                best, score = i, gain * gain / room
        if best < 0 or 1.0 - reached**2 < 1e-14:
            break
        if slots[best] < 0:  # most picks are repeats, so keep their overlaps
            _overlaps(units, units[best], known[used])
            slots[best], used = used, used + 1
        towards, back = (
            to_goal[best] - reached * to_now[best],
            reached - to_goal[best] * to_now[best],
        )
        share = towards / (towards + max(back, 0.0))
        length = np.sqrt(1.0 - 2.0 * share * (1.0 - share) * (1.0 - to_now[best]))
        reached = ((1.0 - share) * reached + share * to_goal[best]) / length
        for i in range(n):
            weights[i] *= (1.0 - share) / length
            to_now[i] = ((1.0 - share) * to_now[i] + share * known[slots[best], i]) / length
        weights[best] += share / length
    return weights, reached


def geodesic_ascent(vectors: Array, steps: int) -> Array:
    """GIGA (Campbell and Broderick, 2018): few positive weights with nearly the rows' plain sum."""
    lengths, total = np.sqrt(np.einsum("ik,ik->i", vectors, vectors)) + 1e-300, vectors.sum(axis=0)
    size = np.linalg.norm(total) + 1e-300
    weights, cosine = _ascend(vectors / lengths[:, None], total / size, steps)
    return weights / lengths * size * cosine
