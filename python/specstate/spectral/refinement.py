"""Natural-gradient steps on all the data, towards the Gaussian closest to the Whittle posterior.

With step size r, the precision moves a share r of the way to minus the expected Hessian, and the
mean takes r times the Newton step (Khan and Rue, 2023, The Bayesian learning rule). Expectations
use one fixed set of points, so the iteration is deterministic and can be seen to converge.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from specstate.numerics.arrays import Array
from specstate.spectral.posterior import WhittlePosterior
from specstate.spectral.rvga import Gaussian, step

_TOLERANCE = 0.02  # of a full step, in posterior standard deviations
_MOST_STEPS = 100


class RefinementInfo(NamedTuple):
    steps: int
    converged: bool


class _Expectations(NamedTuple):
    bound: float
    gradient: Array
    hessian: Array


def cubature_points(dim: int) -> Array:
    """Points whose moments up to the third are exactly those of a standard normal."""
    half = np.random.default_rng(0).standard_normal((max(32, 8 * dim), dim))
    half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
    return np.concatenate([half, -half])


def refine(
    posterior: WhittlePosterior, starts: Sequence[Gaussian]
) -> tuple[Gaussian, RefinementInfo]:
    """Iterate from whichever start has the highest evidence lower bound."""
    points = cubature_points(posterior.dim)

    def expect(state: Gaussian) -> _Expectations:
        with np.errstate(all="ignore"):
            value, gradient, hessian = posterior.average(state.at(points))
            prior, first, second = (
                x.mean(0) for x in posterior.prior.derivatives(state.at(points))
            )
            gradient = gradient + first
            hessian = hessian + np.diag(second)
            bound = value + prior - state.log_density(points).mean()
        return _Expectations(bound if np.isfinite(bound) else -np.inf, gradient, hessian)

    state, now = max(((start, expect(start)) for start in starts), key=lambda pair: pair[1].bound)
    size = 1.0
    for steps in range(_MOST_STEPS):
        excess = now.hessian + state.precision
        distance = max(
            np.abs(state.root.T @ now.gradient).max(),
            np.abs(state.root.T @ excess @ state.root).max() / 2,
        )
        if distance < _TOLERANCE or size < 1e-3:
            return state, RefinementInfo(steps, bool(distance < _TOLERANCE))
        new = step(state, now.gradient, excess, size, margin=2.0)
        # The points' estimates of the bound and of its slope disagree slightly, hence the slack.
        if new is not None and (then := expect(new)).bound > now.bound - 0.05 * size:
            overshot = then.gradient @ (new.mean - state.mean) < 0 or then.bound < now.bound
            state = new
            now = then
            size = max(0.7 * size, 0.1) if overshot else min(1.3 * size, 1.0)
        else:
            size /= 2
    return state, RefinementInfo(_MOST_STEPS, False)
