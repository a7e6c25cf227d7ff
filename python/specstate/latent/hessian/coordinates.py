"""The coordinates x in which a latent AR(1)'s posterior is close to a Gaussian."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from specstate.models.densities import Density
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array


class Funnels(NamedTuple):
    """How much the data say of some columns' coefficients, as phi and sigma change.

    `places` are theirs in x. `power` is (bins, columns), around the given `frequencies`. The data
    see the states with the variance `noise`, and `known` is what the prior adds to each precision.
    """

    places: Array
    frequencies: Array
    power: Array
    noise: float
    known: Array

    def sds(self, theta: Array) -> Array:
        phi = np.tanh(theta[:, 1:2])
        damping = (1 - phi) ** 2 + 4 * phi * np.sin(self.frequencies / 2) ** 2
        weights = damping / (np.exp(theta[:, 2:3]) + self.noise * damping)
        return (weights @ self.power + self.known) ** -0.5


@dataclass(frozen=True)
class Coordinates:
    """The free coordinates are `origin + basis @ x`, except for the level.

    As phi nears one the data say ever less about mu, so its posterior is a funnel with heavy
    tails. Here it is measured in its approximate conditional sds given phi and sigma, which makes
    it nearly Gaussian and independent of them.

    level_mean, level_error  the states' average, and the variance of its error
    averages                 by coordinate, what one unit of it adds to that average
    funnels                  the same cure for slow regressors, such as a trend; it comes first
    """

    prior: Prior
    length: int
    origin: Array
    basis: Array
    level_mean: float
    level_error: float
    averages: Array
    funnels: Funnels | None = None

    def __call__(self, x: Array) -> tuple[Array, Array]:
        """All of the model's coordinates, and the log prior density of x."""
        prior = self.prior
        theta = prior.expand(self.origin + x @ self.basis.T)
        jacobian = np.linalg.slogdet(self.basis)[1]
        level = prior.entries["mu"]
        with np.errstate(all="ignore"):
            if self.funnels:
                sds = self.funnels.sds(theta)
                scaled = x.copy()
                scaled[:, self.funnels.places] *= sds
                theta = prior.expand(self.origin + scaled @ self.basis.T)
                jacobian = jacobian + np.log(sds).sum(axis=1)
            if isinstance(level, Density):
                phi = np.tanh(theta[:, 1])
                precision = (1 - phi) * (self.length * (1 - phi) + 2 * phi) * np.exp(-theta[:, 2])
                precision /= 1 + precision * self.level_error
                sd = (precision + level.b**-2) ** -0.5
                seen = self.level_mean - theta @ self.averages
                theta[:, 0] = level.a + sd * (sd * precision * (seen - level.a) + x[:, 0])
                jacobian = jacobian + np.log(sd)
            return theta, prior.log_density(theta[:, prior.positions]) + jacobian

    def point(self, x: Array) -> Array:
        """All of the model's coordinates at one x."""
        return self(x[None])[0][0]
