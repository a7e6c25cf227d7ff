"""The Whittle posterior in the free coordinates, and the level that goes with its draws."""

from functools import cached_property

import numpy as np

from specstate.arrays import Array
from specstate.errors import InputError
from specstate.kernels.device import DeviceWhittle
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

    def __init__(
        self, family: Family, prior: Prior, table: Periodogram, threads: int, device: str = "cpu"
    ) -> None:
        self.family, self.prior, self.dim = family, prior, len(prior.free)
        self.periodogram, self._threads, self.device = table, threads, device

    @classmethod
    def of(cls, problem: Problem) -> "WhittlePosterior":
        prior = problem.prior.select(problem.model.dynamics)
        if not prior.free:
            raise InputError(
                f"A Whittle method needs one of {', '.join(prior.entries)} to be free."
            )
        return cls(
            problem.model.family,
            prior,
            periodogram(problem.filled),
            problem.threads,
            problem.device,
        )

    def on(self, table: Periodogram) -> "WhittlePosterior":
        """The same, with other nodes and weights, on the CPU."""
        return WhittlePosterior(self.family, self.prior, table, self._threads)

    @cached_property
    def whittle(self) -> Whittle:
        kind = DeviceWhittle if self.device == "cuda" else Whittle
        return kind(self.family, *self.periodogram, threads=self._threads)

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
        value, gradient, hessian = self.free(
            self.whittle.derivatives(self.prior.expand(theta), start, stop)
        )
        if not use_prior:
            return Derivatives(value, gradient, hessian)
        prior, first, second = self.prior.derivatives(theta)
        return Derivatives(
            value + prior, gradient + first, hessian + second[:, :, None] * np.eye(self.dim)
        )

    def average(self, theta: Array) -> Derivatives:
        """The log likelihood with its derivatives, averaged over draws from a Gaussian."""
        return self.free(self.whittle.average(self.prior.expand(theta)))

    def expectation(
        self, mean: Array, root: Array, stream: Array, count: int, start: int, stop: int
    ) -> Derivatives:
        """The same for some of the frequencies, over `count` fresh draws."""
        if self.dim < self.family.dim:
            placement = np.eye(self.family.dim)[:, self.prior.positions]
            mean, root = self.prior.expand(mean), placement @ root @ placement.T
        return self.free(self.whittle.expectation(mean, root, stream, count, start, stop))

    def free(self, full: Derivatives) -> Derivatives:
        """Derivatives in all of the family's coordinates, cut down to the free ones."""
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
