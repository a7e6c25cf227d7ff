"""The Whittle posterior in the free coordinates, and the level that goes with its draws."""

from functools import cached_property

import numpy as np

from specstate.arrays import Array
from specstate.errors import InputError
from specstate.kernels.whittle import Derivatives, Whittle
from specstate.models.densities import Density
from specstate.models.families import Family
from specstate.models.priors import Prior
from specstate.models.process import variance_of_mean
from specstate.problem import Problem
from specstate.spectral.panels import Panels
from specstate.spectral.periodogram import Periodogram, periodogram


class WhittlePosterior:
    """A prior on a family's coordinates, times the Whittle likelihood of a weighted periodogram."""

    def __init__(self, family: Family, prior: Prior, table: Periodogram, threads: int) -> None:
        self.family, self.prior, self.dim = family, prior, len(prior.free)
        self.periodogram, self._threads = table, threads

    @classmethod
    def of(cls, problem: Problem) -> "WhittlePosterior":
        prior = problem.prior.select(problem.model.dynamics)
        if not prior.free:
            raise InputError(
                f"A Whittle method needs one of {', '.join(prior.entries)} to be free."
            )
        return cls(problem.model.family, prior, periodogram(problem.filled), problem.threads)

    def on(self, table: Periodogram) -> "WhittlePosterior":
        """The same, with other nodes and weights."""
        return WhittlePosterior(self.family, self.prior, table, self._threads)

    @cached_property
    def whittle(self) -> Whittle:
        return Whittle(self.family, *self.periodogram, threads=self._threads)

    @cached_property
    def panels(self) -> Panels:
        return Panels(self.periodogram)

    def log_likelihood(self, theta: Array) -> Array:
        return self.whittle.value(self.prior.expand(theta))

    def log_density(self, theta: Array) -> Array:
        return self.log_likelihood(theta) + self.prior.log_density(theta)

    def derivatives(
        self, theta: Array, use_prior: bool = True, start: int = 0, stop: int | None = None
    ) -> Derivatives:
        value, gradient, hessian = self._free(
            self.whittle.derivatives(self.prior.expand(theta), start, stop)
        )
        if not use_prior:
            return Derivatives(value, gradient, hessian)
        prior, first, second = self.prior.derivatives(theta)
        return Derivatives(
            value + prior, gradient + first, hessian + second[:, :, None] * np.eye(self.dim)
        )

    def block_average(self, theta: Array, start: int = 0, stop: int | None = None) -> Derivatives:
        """The log likelihood of some frequencies with its derivatives, averaged over draws."""
        return self._free(self.whittle.average(self.prior.expand(theta), start, stop))

    def _free(self, full: Derivatives) -> Derivatives:
        if self.dim == self.family.dim:
            return full
        at = self.prior.positions
        return Derivatives(full.value, full.gradient[..., at], full.hessian[..., at[:, None], at])


def sample_mean_variance(problem: Problem, theta: Array) -> Array:
    """The variance of the linearised series' mean, at all coordinates of a latent AR(1)."""
    values = problem.model.constrain(theta)
    noise = (
        values["sigma_noise"] ** 2
        if "sigma_noise" in values
        else problem.model.family.noise_variance
    )
    return variance_of_mean(values["phi"], values["sigma"], noise, len(problem.y))


def with_level(problem: Problem, dynamics: Array, rng: np.random.Generator | None) -> Array:
    """All coordinates, from the free ones that shape the spectrum.

    The Whittle likelihood leaves out frequency zero, which is the sample mean. A level that is not
    fixed is drawn given that mean; without a generator it is the mean itself.
    """
    prior, level = problem.prior, problem.prior.entries.get("mu")
    if not isinstance(level, Density):
        return prior.expand(dynamics)
    theta = prior.expand(np.insert(dynamics, 0, np.nanmean(problem.z), axis=-1))
    if rng is not None:
        gain = 1 / (1 + sample_mean_variance(problem, theta) / level.b**2)
        spread = np.sqrt(gain * sample_mean_variance(problem, theta))
        theta[..., 0] = rng.normal(gain * theta[..., 0] + (1 - gain) * level.a, spread)
    return theta
