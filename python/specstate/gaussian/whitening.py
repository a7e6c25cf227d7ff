"""The filter that turns a Gaussian series into white noise, for a batch of parameters."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gamma, rgamma

from specstate.gaussian.fractional import LARGEST_ORDER, Sections, sections
from specstate.models.linear import LinearForm
from specstate.numerics.arrays import Array

_BELOW_ROOT = 0.01  # the floor must also lie under the AR polynomial's own slowest rate
_SLOWEST = 1e-14
_TEMPERED_FLOOR = 1e-3  # of the floor: lower, since no constant makes up for what it cuts off


class Resolution(NamedTuple):
    """How finely long memory and the two ends of a series are resolved.

    spacing  of the fractional filter's sections
    floor    the rate of tempering that stands in for none; slower decay counts as a constant
    reach    how many values at each end are taken singly, before they are averaged in blocks
    """

    spacing: float
    floor: float
    reach: int

    @classmethod
    def for_length(cls, n: int) -> "Resolution":
        """The ripple then moves a posterior by about a hundredth of an sd."""
        return cls(np.pi**2 / np.log(200 * np.sqrt(n)), 0.01 / n, 1024)

    def finer(self) -> "Resolution":
        """With errors about a tenth as large or less."""
        return Resolution(0.75 * self.spacing, self.floor / 10, 8 * self.reach)


class Whitener(NamedTuple):
    """Each series goes through its sections to give v, and (I + ma L...) e = (I - ar L...) v.

    zeros, poles  (draws, series, sections)
    ar, ma        (draws, order, series, series), padded to one order of at least one
    covariance    of e, (draws, series, series)
    constant      the covariance of what decays more slowly than the floor, likewise
    """

    zeros: Array
    poles: Array
    ar: Array
    ma: Array
    covariance: Array
    constant: Array

    @property
    def states(self) -> int:
        return self.zeros.shape[1] * (self.zeros.shape[2] + self.ar.shape[1])

    @property
    def unit_roots(self) -> int:
        """The sections that are plain differences. A process with any has no others."""
        return int(np.sum(self.zeros[0] == 1))


def effort(names: Sequence[str], theta: Array) -> Array:
    """A key that sorts draws by their cost, since a batch costs as much as its worst member.

    Sections come with a large d or a slow tempering, and doublings with a root near the circle.
    """
    kinds = np.array([name.partition("[")[0] for name in names])
    key = np.abs(theta[:, np.isin(kinds, ("phi", "ar", "ma"))]).max(axis=1, initial=0) / 10
    if "lambda" in kinds:
        key += np.abs(np.rint(theta[:, kinds == "d"])).max(axis=1)
        key -= theta[:, kinds == "lambda"].min(axis=1)
    return key


def whitener(form: LinearForm, resolution: Resolution) -> Whitener:
    ar, ma, covariance, d, rate, memory = form
    order = max(ar.shape[1], ma.shape[1], 1)
    ar, ma = (_padded(x, order) for x in (ar, ma))
    if memory in ("short", "integrated"):
        ones = np.ones((*d.shape, int(d.max()) if memory == "integrated" else 0))
        chain = Sections(ones, 0 * ones)
        return Whitener(*chain, ar, ma, covariance, np.zeros_like(covariance))
    covariance[~(np.abs(d) <= LARGEST_ORDER).all(axis=1)] = np.nan
    d = np.where(np.abs(d) <= LARGEST_ORDER, d, 0)
    if memory == "fractional":
        at_one = 1 - ar.sum(axis=1)
        rate = np.fmin(np.fmax(_BELOW_ROOT * at_one[:, 0], _SLOWEST), resolution.floor)
        gain = (1 + ma.sum(axis=1)) / at_one
        constant = covariance * gain**2 * _variance_below(d, rate)[..., None]
    else:
        rate = np.fmax(rate, _TEMPERED_FLOOR * resolution.floor)
        constant = np.zeros_like(covariance)
    chain = sections(d, rate, resolution.spacing)
    return Whitener(*chain, ar, ma, covariance, constant)


def _padded(lags: Array, order: int) -> Array:
    padded = np.zeros((len(lags), order, *lags.shape[2:]))
    padded[:, : lags.shape[1]] = lags
    return padded


def _variance_below(d: Array, rate: Array) -> Array:
    """What tempering at a small rate takes off the variance of unit fractional noise."""
    d = np.maximum(d, -0.49)  # the formula has a pole at -1/2, where the variance is negligible
    return -(rate ** (1 - 2 * d)) * gamma(d - 0.5) * rgamma(d) / (2 * np.sqrt(np.pi))


def matrices(w: Whitener) -> tuple[Array, Array, Array]:
    """A, B and C of x' = A x + B y and e = C x + y. The sections' states come first, by series."""
    draws, r, count = w.zeros.shape
    m = w.states
    step = np.zeros((draws, m, m + r))  # from (x, y) to x'
    v = np.zeros((draws, r, m + r))
    for i in range(r):
        v[:, i, m + i] = 1
        for j in range(count):
            at = i * count + j
            step[:, at] = v[:, i]
            step[:, at, at] = w.poles[:, i, j]
            v[:, i, at] = w.poles[:, i, j] - w.zeros[:, i, j]
    first = r * count  # of the lags' states, whose first block predicts v
    e = v - np.eye(r, m + r, first)
    step[:, first:] = w.ar.reshape(draws, -1, r) @ v + w.ma.reshape(draws, -1, r) @ e
    step[:, first:, first:m] += np.eye(m - first, k=r)
    return step[..., :m], step[..., m:], e[..., :m]


def state_scales(w: Whitener) -> Array:
    """For each state, the innovation variance of the series whose units it has."""
    variances = np.einsum("dii->di", w.covariance)
    sections = np.repeat(variances, w.zeros.shape[2], axis=1)
    return np.hstack([sections, np.tile(variances, w.ar.shape[1])])


def circular_squares(w: Whitener, nodes: Array, ordinates: Array) -> Array:
    """The sum over nodes of tr(f^-1 W), for ordinates W of shape (nodes, series, series)."""
    r = w.zeros.shape[1]
    powers = np.exp(-1j * np.outer(nodes, np.arange(1, w.ar.shape[1] + 1)))
    if r == 1:
        ar, ma = (x[:, :, 0, 0] @ powers.T for x in (w.ar, w.ma))
        gain = np.abs((1 - ar) / (1 + ma)) ** 2 / w.covariance[:, 0]
        chord = 4 * np.sin(nodes / 2) ** 2
        for zero, pole in zip(w.zeros.T.swapaxes(1, 2), w.poles.T.swapaxes(1, 2)):
            gain *= ((1 - zero) ** 2 + zero * chord) / ((1 - pole) ** 2 + pole * chord)
        return gain @ ordinates.real.ravel()
    ar, ma = (np.einsum("nl,dlik->dnik", powers, x) for x in (w.ar, w.ma))
    lag = -np.expm1(-1j * nodes)[:, None]  # 1 - z, which keeps its digits near frequency zero
    chain = np.ones((len(ar), len(nodes), r), complex)
    for zero, pole in zip(*(np.moveaxis(x[:, None], -1, 0) for x in (w.zeros, w.poles))):
        chain *= (1 - zero + zero * lag) / (1 - pole + pole * lag)
    root = np.linalg.cholesky(w.covariance)[:, None]
    gain = np.linalg.solve((np.eye(r) + ma) @ root, np.eye(r) - ar) * chain[:, :, None]
    return np.einsum("dnik,dnik->d", gain @ ordinates, gain.conj()).real
