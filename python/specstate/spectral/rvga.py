"""The one pass of R-VGA-Whittle: Algorithms 1-3 of Vu, Gunawan and Zammit-Mangion (2025)."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.random import new_stream
from specstate.numerics.progress import progress
from specstate.spectral.posterior import WhittlePosterior

_MOST_SUBSTEPS = 200


class Gaussian(NamedTuple):
    """A mean, a precision, and a square root of the covariance."""

    mean: Array
    precision: Array
    root: Array

    def at(self, normals: Array) -> Array:
        """Draws (n, dim) from standard normals (n, dim)."""
        return self.mean + normals @ self.root.T

    def log_density(self, normals: Array) -> Array:
        """At the draws made from `normals`, up to a constant that depends on the dimension."""
        return -np.sum(normals**2, axis=1) / 2 - np.linalg.slogdet(self.root)[1]


class Blocking(NamedTuple):
    """Frequencies up to `cutoff` go in singly, and the rest in blocks.

    The first `damped` updates are each made in `damping_steps` equal steps. Every step averages
    over `samples` fresh draws.
    """

    cutoff: int
    block_size: int
    damped: int
    damping_steps: int
    samples: int


class PassInfo(NamedTuple):
    """The state before the first update and after each: frequencies seen, means, covariances."""

    seen: Array
    means: Array
    covariances: Array
    subdivided: int
    completed: bool


@inlined
def _inverse_root(precision: Array, root: Array) -> bool:
    """Put the inverse of the upper Cholesky factor in `root`. False if there is none."""
    root[:] = 0.0
    for j in range(len(root)):
        root[j, j] = 1.0
        pivot = precision[j, j]
        for k in range(j):
            overlap = 0.0
            for i in range(k + 1):
                overlap += precision[j, i] * root[i, k]
            pivot -= overlap * overlap
            for i in range(k + 1):
                root[i, j] -= overlap * root[i, k]
        if not 0.0 < pivot < np.inf:
            return False
        for i in range(j + 1):
            root[i, j] /= np.sqrt(pivot)
    return True


@compiled
def _update(
    precision: Array,
    gradient: Array,
    hessian: Array,
    size: float,
    margin: float,
    mean: Array,
    new: Array,
    root: Array,
) -> bool:
    """The `new` precision and its `root` first; then the mean, in place, by the new covariance.

    It succeeds only if a step `margin` times as long would leave the precision positive definite.
    """
    dim = len(mean)
    for length in (margin * size, size):
        for i in range(dim):
            for k in range(dim):
                new[i, k] = precision[i, k] - length * hessian[i, k]
        if not _inverse_root(new, root):
            return False
    for k in range(dim):
        along = 0.0
        for i in range(dim):
            along += root[i, k] * gradient[i]
        if not np.isfinite(along):
            return False
        for i in range(dim):
            mean[i] += size * along * root[i, k]
    return True


def step(
    state: Gaussian, gradient: Array, hessian: Array, size: float, margin: float = 1.0
) -> Gaussian | None:
    """One update, or None if it would break positive definiteness."""
    new = Gaussian(state.mean.copy(), np.empty(hessian.shape), np.empty(hessian.shape))
    return new if _update(state.precision, gradient, hessian, size, margin, *new) else None


def init(posterior: WhittlePosterior) -> Gaussian:
    """The prior if it is Gaussian, and otherwise the Gaussian with its mean and variance."""
    mean, variance = posterior.prior.moments()
    return Gaussian(mean.copy(), np.diag(1 / variance), np.diag(np.sqrt(variance)))


def one_pass(
    posterior: WhittlePosterior, schedule: Blocking, rng: np.random.Generator
) -> tuple[Gaussian, PassInfo]:
    """Take in the frequencies from low to high. On a breakdown, stop at the last good state."""

    def absorb(state: Gaussian, start: int, stop: int, size: float) -> tuple[Gaussian | None, bool]:
        """One step: whole if it can be, else in parts that at most halve the precision."""
        margin = 1.0
        for _ in range(_MOST_SUBSTEPS):
            _, gradient, hessian = posterior.expectation(
                state.mean, state.root, stream, schedule.samples, start, stop
            )
            part = size
            while (new := step(state, gradient, hessian, part, margin)) is None:
                part = part / 2
                margin = 2.0
                if part < 1e-9 * size:
                    return None, True
            state = new
            size = size - part
            if size <= 0:
                return state, margin > 1
        return None, True

    count = len(posterior.periodogram.nodes)
    edges = [*range(schedule.cutoff), *range(schedule.cutoff, count, schedule.block_size), count]
    state = init(posterior)
    stream = new_stream(rng)
    means = [state.mean]
    roots = [state.root]
    subdivided = 0
    with np.errstate(all="ignore"):
        for update, ends in enumerate(progress(list(pairwise(edges)), "One pass")):
            steps = schedule.damping_steps if update < schedule.damped else 1
            new: Gaussian | None = state
            for _ in range(steps):
                if new is not None:
                    new, split = absorb(new, *ends, 1 / steps)
                    subdivided += split
            if new is None:
                break
            state = new
            means.append(state.mean)
            roots.append(state.root)
    covariances = np.einsum("nik,njk->nij", roots, roots)
    seen = np.array(edges[: len(means)])
    return state, PassInfo(seen, np.array(means), covariances, subdivided, len(means) == len(edges))
