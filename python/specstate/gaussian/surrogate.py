"""A surrogate for an exact posterior: an approximation, plus a polynomial for what it lacks."""

from functools import partial

import numpy as np

from specstate.gaussian.approximations import Approximation, Differentiable
from specstate.gaussian.costs import SPARE_POINTS
from specstate.numerics.arrays import Array
from specstate.sampling.polynomials import Polynomial, term_count
from specstate.sampling.population import BatchDensity, Steering
from specstate.sampling.weights import or_impossible

_OUTLYING = 8  # log units below the usual range, where a point would only distort the fit
_STEERABLE = 2.0  # a plane's misfit, up to which its gradient can still steer a trajectory


def _tilted(base: Differentiable, slope: Array, theta: Array) -> tuple[Array, Array]:
    value, gradient = base.with_gradient(theta)
    return value + theta @ slope, gradient + slope


class Surrogate:
    """Fitted to the exact log density's `values` at `points`, by the best degree up to `degree`."""

    def __init__(
        self, approximation: Approximation, points: Array, values: Array, degree: int
    ) -> None:
        self._base, self._seconds = approximation
        dim = points.shape[1]
        with np.errstate(all="ignore"):
            gaps = values - self._base.log_density(points)
        lowest = np.median(values) - 2 * np.sqrt(dim) - _OUTLYING
        kept = np.isfinite(gaps) & (values > lowest)
        self.misfit = np.inf
        self.steering: Steering | None = None
        if kept.sum() < term_count(dim, degree) + SPARE_POINTS // 2:
            return
        fits = [Polynomial(points[kept], gaps[kept], k) for k in range(degree + 1)]
        self._mend = min(fits, key=lambda fit: fit.misfit)
        self.misfit = self._mend.misfit
        plane = fits[1]
        if plane.misfit < _STEERABLE:
            self.steering = partial(_tilted, self._base, plane.slope)

    def log_density(self, theta: Array) -> Array:
        with np.errstate(all="ignore"):
            return or_impossible(self._base.log_density(theta) + self._mend(theta))

    @property
    def target(self) -> BatchDensity:
        return BatchDensity(self.log_density, self._seconds, self.steering)
