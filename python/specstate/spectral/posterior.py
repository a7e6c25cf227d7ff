"""The Whittle posterior in the free coordinates."""

from functools import cached_property

import numpy as np

from specstate.models.families import Family
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.spectral.kernels.device import DeviceWhittle
from specstate.spectral.kernels.whittle import Derivatives, Whittle
from specstate.spectral.panels import Panels
from specstate.spectral.periodogram import Periodogram

_SAMPLED_ORDINATES = 20_000  # enough for their median


class WhittlePosterior:
    """A prior on a family's coordinates, times the Whittle likelihood of a weighted periodogram."""

    def __init__(
        self, family: Family, prior: Prior, table: Periodogram, threads: int, device: str = "cpu"
    ) -> None:
        self.family = family
        self.prior = prior
        self.dim = len(prior.free)
        self._all_free = self.dim == family.dim
        self.periodogram = table
        self.threads = threads
        self.device = device

    def on(self, table: Periodogram) -> "WhittlePosterior":
        """The same, with other nodes and weights, on the CPU."""
        return WhittlePosterior(self.family, self.prior, table, self.threads)

    @cached_property
    def whittle(self) -> Whittle:
        kind = DeviceWhittle if self.device == "cuda" else Whittle
        return kind(self.family, *self.periodogram, threads=self.threads)

    @cached_property
    def panels(self) -> Panels:
        return Panels(self.periodogram)

    def starts(self, count: int) -> Array:
        """For a search, spread over the plausible range. The first is its centre."""
        ordinates = self.periodogram.ordinates
        some = ordinates[:: 1 + len(ordinates) // _SAMPLED_ORDINATES]
        return self.family.starts(some, count)[:, self.prior.positions]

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

    def with_gradient(self, theta: Array) -> tuple[Array, Array]:
        """The log density and its gradient, without the cost of a Hessian where that is apart."""
        value, gradient = self.whittle.with_gradient(self.prior.expand(theta))
        prior, slope, _ = self.prior.derivatives(theta)
        return value + prior, gradient[:, self.prior.positions] + slope

    def average(self, theta: Array) -> Derivatives:
        """The log likelihood with its derivatives, averaged over draws from a Gaussian."""
        return self.free(self.whittle.average(self.prior.expand(theta)))

    def expectation(
        self, mean: Array, root: Array, stream: Array, count: int, start: int, stop: int
    ) -> Derivatives:
        """The same for some of the frequencies, over `count` fresh draws."""
        if not self._all_free:
            placement = np.eye(self.family.dim)[:, self.prior.positions]
            mean = self.prior.expand(mean)
            root = placement @ root @ placement.T
        return self.free(self.whittle.expectation(mean, root, stream, count, start, stop))

    def free(self, full: Derivatives) -> Derivatives:
        """Derivatives in all of the family's coordinates, cut down to the free ones."""
        if self._all_free:
            return full
        at = self.prior.positions
        return Derivatives(full.value, full.gradient[..., at], full.hessian[..., at[:, None], at])
