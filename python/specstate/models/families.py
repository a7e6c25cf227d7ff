"""The families of spectral densities that every spectral model belongs to.

The convention is f(w) = sum_h gamma(h) exp(-i w h), with no 2 pi, and moving averages with plus
signs. A family fixes which terms are present and the order of the unconstrained vector `theta`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from specstate.models.stationary import stationary_coefficients
from specstate.numerics.arrays import Array

LOG_CHI2_MEAN = -1.2703628454614782  # digamma(1/2) + log 2
LOG_CHI2_VARIANCE = np.pi**2 / 2


@dataclass(frozen=True)
class Univariate:
    """ARTFIMA(p, q) plus white noise.

    `theta` holds, where present: atanh of the p autoregressive and the q moving-average partial
    autocorrelations; atanh(2 d) if fractional, or d and log lambda if tempered; log sigma^2; and
    the log variance of free noise, or log(nu - 2) of Student noise. Known noise has variance
    `noise_variance`. A model with no noise may have seasonal lags, whose partials come last.
    """

    p: int = 0
    q: int = 0
    memory: Literal["short", "fractional", "tempered"] = "short"
    noise: Literal["none", "known", "free", "student"] = "none"
    noise_variance: float = 0.0
    seasonal_p: int = 0
    seasonal_q: int = 0
    period: int = 0
    series = 1

    @property
    def seasonal(self) -> int:
        """The number of seasonal lags."""
        return self.seasonal_p + self.seasonal_q

    def seasonal_lags(self, theta: Array) -> tuple[Array, Array]:
        """The coefficients sar and sma."""
        partials = np.tanh(theta[..., self.dim - self.seasonal : self.dim])
        of_ar, of_ma = np.split(partials, [self.seasonal_p], axis=-1)
        return -polynomial_from_partials(-of_ar), polynomial_from_partials(of_ma)

    @property
    def long_memory(self) -> bool:
        return self.memory != "short"

    @property
    def scale_index(self) -> int:
        """Where log sigma^2 stands in `theta`."""
        return self.p + self.q + {"short": 0, "fractional": 1, "tempered": 2}[self.memory]

    @property
    def dim(self) -> int:
        return self.scale_index + 1 + (self.noise in ("free", "student")) + self.seasonal


@dataclass(frozen=True)
class Multivariate:
    """A diagonal VAR(1) with correlated innovations, plus white noise of known variance.

    `theta` holds atanh of each series' coefficient; the logs of the diagonal of L, the Cholesky
    factor of the innovation covariance; and the rest of L, row by row.
    """

    series: int
    noise_variance: float
    long_memory = False
    seasonal = 0

    @property
    def dim(self) -> int:
        return self.series * (self.series + 3) // 2

    def cholesky(self, theta: Array) -> Array:
        """L, of shape (..., series, series)."""
        r = self.series
        factor = np.zeros((*theta.shape[:-1], r, r))
        factor[..., range(r), range(r)] = np.exp(theta[..., r : 2 * r])
        rows, columns = np.tril_indices(r, -1)
        factor[..., rows, columns] = theta[..., 2 * r :]
        return factor


@dataclass(frozen=True)
class Vector:
    """VARTFIMA(p, q), with `rates` tempering rates: none for a VARMA, one for all, or one each.

    The full layout holds the free matrices of the p and then the q lags, row by row; if tempered,
    each d and the log rates; the logs of the diagonal of L, the innovations' Cholesky factor; and
    its other entries, row by row, each over its row's diagonal entry. Only those logs have units.
    `theta` is all of that, or for a diagonal model what is not zero.
    """

    series: int
    p: int
    q: int
    rates: int = 0
    diagonal: bool = False
    noise_variance = 0.0
    seasonal = 0

    @property
    def long_memory(self) -> bool:
        return self.rates > 0

    @property
    def scale_index(self) -> int:
        """Where L begins in the full layout."""
        return (self.p + self.q) * self.series**2 + (self.series + self.rates) * (self.rates > 0)

    @property
    def full_dim(self) -> int:
        return self.scale_index + self.series * (self.series + 1) // 2

    @cached_property
    def places(self) -> Array:
        """Where each entry of `theta` stands in the full layout."""
        if not self.diagonal:
            return np.arange(self.full_dim)
        lags = np.tile(np.eye(self.series).ravel(), self.p + self.q)
        return np.append(np.flatnonzero(lags), np.arange(len(lags), self.scale_index + self.series))

    @property
    def dim(self) -> int:
        return len(self.places)

    def full(self, theta: Array) -> Array:
        values = np.zeros((*theta.shape[:-1], self.full_dim))
        values[..., self.places] = theta
        return values

    def cholesky(self, theta: Array) -> Array:
        """L, of shape (..., series, series)."""
        r = self.series
        values = self.full(theta)[..., self.scale_index :]
        factor = np.tile(np.eye(r), (*theta.shape[:-1], 1, 1))
        factor[..., *np.tril_indices(r, -1)] = values[..., r:]
        return np.exp(values[..., :r, None]) * factor

    def whitened_lags(self, theta: Array) -> tuple[Array, Array]:
        """The AR and MA matrices of L^-1 y, each (..., order, series, series)."""
        r = self.series
        count = self.p + self.q
        free = self.full(theta)[..., : count * r * r].reshape(*theta.shape[:-1], count, r, r)
        ar, ma = (stationary_coefficients(x) for x in np.split(free, [self.p], axis=-3))
        return ar, -ma

    def lags(self, theta: Array) -> tuple[Array, Array]:
        """The AR and MA matrices of y."""
        factor = self.cholesky(theta)[..., None, :, :]
        inverse = np.linalg.inv(factor)
        (ar, ma) = self.whitened_lags(theta)
        return factor @ ar @ inverse, factor @ ma @ inverse


Family = Univariate | Multivariate | Vector


def polynomial_from_partials(partials: Array) -> Array:
    """b such that 1 + b_1 z + ... + b_p z^p has no root in the unit disc, along the last axis.

    This is the Durbin-Levinson recursion. Moving-average coefficients are the image of their
    partials, and autoregressive ones are minus the image of minus theirs.
    """
    b = np.array(partials, dtype=float)
    for m in range(1, b.shape[-1]):
        b[..., :m] += b[..., m, None] * b[..., m - 1 :: -1]
    return b


def with_season(lags: Array, seasonal: Array, period: int) -> Array:
    """b of (1 + lags z + ...) (1 + seasonal z^period + ...) = 1 + b z + ..., on the last axis."""
    whole = np.insert(lags, 0, 1, axis=-1)
    width = whole.shape[-1]
    product = np.zeros((*lags.shape[:-1], width + period * seasonal.shape[-1]))
    product[..., :width] = whole
    for k in range(seasonal.shape[-1]):
        product[..., period * (k + 1) :][..., :width] += seasonal[..., k, None] * whole
    return product[..., 1:]
