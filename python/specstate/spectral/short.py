"""The Whittle posterior of a short series in NumPy, which is done before a kernel compiles."""

import numpy as np

from specstate.models.families import Family, Univariate, polynomial_from_partials
from specstate.numerics.arrays import Array
from specstate.sampling.differences import by_differences, with_unit_curvature
from specstate.spectral.kernels.whittle import Derivatives
from specstate.spectral.posterior import WhittlePosterior

_MOST_WORK = 80_000  # nodes times dim^3, at which the search for modes takes about half a second
_MOST_NODES = 999  # from which on that search compresses
_STEP = 1e-4


def is_short(family: Family, nodes: int) -> bool:
    plain = isinstance(family, Univariate) and family.noise == "none"
    return plain and nodes <= _MOST_NODES and nodes * family.dim**3 <= _MOST_WORK


def _squared_gain(lags: Array, nodes: Array) -> Array:
    """Of 1 + lags z + ..., for each row and node."""
    angles = np.outer(np.arange(1, lags.shape[1] + 1), nodes)
    return (1 + lags @ np.cos(angles)) ** 2 + (lags @ np.sin(angles)) ** 2


class ShortPosterior(WhittlePosterior):
    """Its derivatives are by differences."""

    def log_likelihood(self, theta: Array) -> Array:
        family = self.family
        assert isinstance(family, Univariate)
        nodes, weights, ordinates = self.periodogram
        theta = self.prior.expand(theta)
        at_d = family.p + family.q
        partials = np.tanh(theta[:, :at_d])
        inverse = _squared_gain(polynomial_from_partials(-partials[:, : family.p]), nodes)
        inverse /= _squared_gain(polynomial_from_partials(partials[:, family.p :]), nodes)
        chord = 4 * np.sin(nodes / 2) ** 2
        if family.memory == "fractional":
            inverse *= np.exp(np.tanh(theta[:, at_d, None]) / 2 * np.log(chord))
        if family.memory == "tempered":
            gap = -np.expm1(-np.exp(theta[:, at_d + 1, None]))
            inverse *= np.exp(theta[:, at_d, None] * np.log(gap**2 + (1 - gap) * chord))
        log_variance = theta[:, family.scale_index]
        squares = inverse @ ordinates * np.exp(-log_variance)
        return np.log(inverse) @ weights - log_variance * weights.sum() - squares

    def derivatives(
        self, theta: Array, use_prior: bool = True, start: int = 0, stop: int | None = None
    ) -> Derivatives:
        assert start == 0 and stop is None
        function = self.log_density if use_prior else self.log_likelihood
        return Derivatives(*by_differences(function, np.full(self.dim, _STEP))(theta))

    def with_gradient(self, theta: Array) -> tuple[Array, Array]:
        value, gradient, _ = with_unit_curvature(self.log_density, np.full(self.dim, _STEP))(theta)
        return value, gradient
