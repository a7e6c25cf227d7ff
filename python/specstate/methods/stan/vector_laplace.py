"""Laplace's approximation to multivariate stochastic volatility, by banded algebra."""

import numpy as np
from scipy.linalg import LinAlgError, cho_solve_banded, cholesky_banded

from specstate.models.families import Multivariate
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.sampling.differences import by_differences
from specstate.sampling.newton import Mode, maximise

INFORMATION = 0.5  # that a Gaussian return has of its log variance
_MOST_STEPS = 100
_LAST_STEP = 1e-4
_LONGEST_STEP = 1.5  # in a log variance; a longer one may overshoot
_DIFFERENCE = 0.01  # well under a posterior sd, and well over the error of a search for the mode
_NEWTON_STEPS = 20
_NEWTON_TOLERANCE = 0.05


def _precision_blocks(phi: Array, covariance: Array, n: int) -> tuple[Array, Array, float]:
    """The prior precision's blocks on the diagonal and under it, and its log determinant."""
    precision = np.linalg.inv(covariance)
    first = np.linalg.inv(covariance / (1 - np.outer(phi, phi)))
    diagonal = np.tile(precision, (n, 1, 1))
    diagonal[0] = first
    diagonal[:-1] += precision * np.outer(phi, phi)
    volume = np.linalg.slogdet(first)[1] + (n - 1) * np.linalg.slogdet(precision)[1]
    return diagonal, -precision * phi, volume


class VectorLaplace:
    """For returns y, (n, series), with NaN for gaps, and a prior on all coordinates."""

    def __init__(self, family: Multivariate, prior: Prior, y: Array) -> None:
        self._family = family
        self._prior = prior
        self._seen = np.isfinite(y)
        self._squares = np.nan_to_num(y) ** 2
        self._start = np.zeros(y.shape)

    def _blocks(self, theta: Array) -> tuple[Array, Array, float]:
        n, r = self._squares.shape
        phi = np.tanh(theta[r : 2 * r])
        factor = self._family.cholesky(theta[r:])
        return _precision_blocks(phi, factor @ factor.T, n)

    def _mode(self, theta: Array, inflation: Array | float = 1.0) -> tuple[Array, Array, float]:
        """The states less their levels, the observations' score there, and the log likelihood."""
        n, r = self._squares.shape
        diagonal, below, volume = self._blocks(theta)
        band = np.zeros((2 * r, n, r))
        for i, k in np.ndindex(r, r):
            band[r + i - k, :, k] = below[i, k]
            if i >= k:
                band[i - k, :, k] = diagonal[:, i, k]
        of_prior = band[0].copy()
        h = self._start
        for _ in range(_MOST_STEPS):
            curvature = inflation * self._squares * np.exp(-theta[:r] - h) / 2
            pull = np.einsum("nik,nk->ni", diagonal, h)
            pull[1:] += h[:-1] @ below.T
            pull[:-1] += h[1:] @ below
            band[0] = of_prior + curvature
            root = cholesky_banded(band.reshape(2 * r, -1), lower=True)
            step = cho_solve_banded((root, True), (curvature - self._seen / 2 - pull).ravel())
            if (longest := np.abs(step).max()) < _LAST_STEP:
                break
            h = h + step.reshape(n, r) * min(1, _LONGEST_STEP / longest)
        fit = -np.sum(curvature + (self._seen * (theta[:r] + h) + pull * h) / 2)
        return h, pull, fit + volume / 2 - np.log(root[0]).sum()

    def _log_density(self, free: Array) -> Array:
        values = self._prior.log_density(free)
        for i, theta in enumerate(self._prior.expand(free)):
            try:
                values[i] += self._mode(theta)[2]
            except (LinAlgError, ValueError):
                values[i] = -np.inf
        return values

    def find_mode(self, start: Mode) -> Mode:
        """The mode of the parameters' approximate posterior; or `start`, if the search fails."""
        self._start = self._mode(self._prior.expand(start.theta))[0]
        objective = by_differences(self._log_density, np.full(len(start.theta), _DIFFERENCE))
        with np.errstate(all="ignore"):
            modes = maximise(objective, start.theta[None], _NEWTON_STEPS, _NEWTON_TOLERANCE)
        return modes[0] if modes else start

    def expected_states(self, free: Array) -> tuple[Array, Array]:
        """The states' rough posterior mean less their levels, and the expected score there.

        A state with variance v has E exp(-h) greater by exp(v / 2) than at its mean.
        """
        theta = self._prior.expand(free)
        r = self._family.series
        phi = np.tanh(theta[r : 2 * r])
        variances = np.sum(self._family.cholesky(theta[r:]) ** 2, axis=1)
        low, high = ((1 + sign * phi) ** 2 + INFORMATION * variances for sign in (-1, 1))
        return self._mode(theta, np.exp(variances / np.sqrt(low * high) / 2))[:2]
