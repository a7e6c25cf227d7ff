"""The families of spectral densities that the Whittle kernels take.

The convention is f(w) = sum_h gamma(h) exp(-i w h), with no 2 pi, and moving averages with plus
signs. A family fixes which terms are present and the order of the unconstrained vector `theta`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from specstate.models.stationary import Lattice, free_matrices, lattice, stationary_coefficients
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.tape import Cells, Root, Tape

Memory = Literal["short", "fractional", "tempered", "integrated"]
Noise = Literal["none", "known", "free", "student"]
_CANCELLING_LAG = 7  # a free matrix's diagonal, for a root of 0.99


@dataclass(frozen=True)
class Univariate:
    """ARTFIMA(p, q) plus white noise.

    `theta` holds, where present: atanh of the p autoregressive and the q moving-average partial
    autocorrelations; atanh(2 d) if fractional, or d and log lambda if tempered; log sigma^2; and
    the log variance of free noise, or log(nu - 2) of Student noise. Known noise has variance
    `noise_variance`.
    """

    p: int = 0
    q: int = 0
    memory: Memory = "short"
    noise: Noise = "none"
    noise_variance: float = 0.0
    series = 1
    exact_hessian = True

    @property
    def scale_index(self) -> int:
        """Where log sigma^2 stands in `theta`."""
        return self.p + self.q + {"short": 0, "fractional": 1, "tempered": 2}[self.memory]

    @property
    def dim(self) -> int:
        return self.scale_index + 1 + (self.noise in ("free", "student"))

    def starts(self, ordinates: Array, count: int) -> Array:
        """For a search: spread over the plausible range, at the scale of a periodogram."""
        at = self.scale_index
        centre = np.zeros(self.dim)
        spread = np.ones(self.dim)
        centre[at:] = np.log(np.median(ordinates) + 1e-12 * ordinates.mean() + 1e-300)
        if self.noise != "none":
            centre[: min(self.p, 1)] = 1  # a faint, persistent signal
            centre[at] -= 2
            spread[at] = 1.5
        if self.noise == "student":
            centre[-1] = 1
        if self.memory == "tempered":
            centre[at - 2 : at] = (0.3, -3)
            spread[at - 2 : at] = (0.5, 2)
        return scatter(centre, spread, count)


@dataclass(frozen=True)
class Multivariate:
    """A diagonal VAR(1) with correlated innovations, plus white noise of known variance.

    `theta` holds atanh of each series' coefficient; the logs of the diagonal of L, the Cholesky
    factor of the innovation covariance; and the rest of L, row by row.
    """

    series: int
    noise_variance: float
    exact_hessian = True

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

    def starts(self, ordinates: Array, count: int) -> Array:
        """Around a phi of 0.96 and a sigma of 0.14."""
        sizes = (self.series, self.series, self.dim - 2 * self.series)
        return scatter(np.repeat([2, -2, 0], sizes), np.repeat([1, 1, 0.1], sizes), count)


class Recorded(NamedTuple):
    """A `Vector`'s quantities on a tape, whose inputs are its coordinates.

    factor  L, with the logs of its diagonal in `log_sds`
    ar      the autoregression's filters, which apply L^-1 too
    ma      that average's matrices from lag one, side by side: (r, q r)
    memory  each d, and then the log rates
    """

    factor: Cells
    log_sds: Cells
    ar: Lattice
    ma: Cells
    memory: Cells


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
    exact_hessian = False
    noise_variance = 0.0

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

    def record(self, tape: Tape) -> Recorded:
        r, p, q = self.series, self.p, self.q
        full = tape.inputs
        if self.diagonal:
            full = tape.zeros(self.full_dim)
            for i, place in enumerate(self.places):
                full[place].add(tape.inputs[i])
        free = full[: (p + q) * r * r].reshape(p + q, r, r)
        log_sds, below = full[self.scale_index :][:r], full[self.scale_index + r :]
        unit_lower = tape.eye(r)
        for i in range(r):
            unit_lower[i, :i].add(below[i * (i - 1) // 2 :][:i])
        factor = log_sds.exp()[:, None] * unit_lower
        whitening = Root(factor, (-log_sds).exp()).solve(tape.eye(r))
        ma = lattice(free[p:], tape.eye(r)).filters[-1][:, r:]
        memory = full[(p + q) * r * r : self.scale_index]
        return Recorded(factor, log_sds, lattice(free[:p], whitening), ma, memory)

    def coordinates(self, ar: Array, ma: Array, memory: Array, factor: Array) -> Array:
        """The reverse of `lags` and `cholesky`, by draw. `memory` has each d and the log rates."""
        inverse = np.linalg.inv(factor)[:, None]
        free = [free_matrices(inverse @ x @ factor[:, None]) for x in (ar, -ma)]
        diagonal = np.einsum("dii->di", factor)
        below = (factor / diagonal[..., None])[:, *np.tril_indices(self.series, -1)]
        lags = np.hstack(free).reshape(len(factor), -1)
        return np.hstack([lags, memory, np.log(diagonal), below])[:, self.places]

    def starts(self, ordinates: Array, count: int) -> Array:
        """Rival modes mostly differ in whether lags or memory explain the series' persistence."""
        r = self.series
        power = np.einsum("nii->ni", ordinates).real
        rng = np.random.default_rng(0)
        starts = np.zeros((count, self.full_dim))
        at_d = (self.p + self.q) * r * r
        for i, start in enumerate(starts):
            lags = rng.normal(0, 0.6 * (i > 2), self.p + self.q)
            lags[: min(self.p, 1)] += (0, 1.5, 0)[i % 3]
            start[:at_d] = np.kron(lags, np.eye(r).ravel())
            if self.rates:
                start[at_d : at_d + r] = (0.4, 0.1, 1.0)[i % 3]
                start[at_d + r : self.scale_index] = rng.normal(-3, 1.5 * (i > 2))
            start[self.scale_index :][:r] = np.log(np.median(power, axis=0) + 1e-300) / 2
        return starts[:, self.places]

    def cancelling(self, theta: Array) -> Array:
        """Points with this one's L, at which the first lags cancel near a root of one or minus one.

        Where the data are like white noise, each choice of signs can hold a mode.
        """
        r = self.series
        signs = np.vstack([np.ones(r), 1 - 2 * np.eye(r)])
        signs = np.unique(np.vstack([signs, -signs]), axis=0)
        points = np.tile(self.full(theta), (len(signs), 1))
        points[:, : self.scale_index] = 0
        for first in (0, self.p * r * r):
            points[:, first : first + r * r : r + 1] = _CANCELLING_LAG * signs
        return points[:, self.places]


Family = Univariate | Multivariate | Vector


def scatter(centre: Array, spread: Array, count: int) -> Array:
    """Points that no seed affects. The first is the centre."""
    offsets = np.random.default_rng(0).standard_normal((count, len(centre)))
    offsets[0] = 0
    return centre + spread * offsets


def polynomial_from_partials(partials: Array) -> Array:
    """b such that 1 + b_1 z + ... + b_p z^p has no root in the unit disc, along the last axis.

    This is the Durbin-Levinson recursion. Moving-average coefficients are the image of their
    partials, and autoregressive ones are minus the image of minus theirs.
    """
    b = np.array(partials, dtype=float)
    for m in range(1, b.shape[-1]):
        b[..., :m] += b[..., m, None] * b[..., m - 1 :: -1]
    return b
