"""Rates of convergence for an AR(1) plus noise: Theorems 1-5 and section 4.2 of Tan (2022).

Time runs in units of the state's innovations: `precisions` are those of the noise, and `variance`
is that of the innovations. `gamma` is their product, the signal-to-noise ratio.
"""

import numpy as np

from specstate.gaussian import tridiagonal as tri
from specstate.numerics.arrays import Array


def _lambda_times(x: Array, phi: float) -> Array:
    product = (1 + phi**2) * x
    product[[0, -1]] = x[[0, -1]]
    product[1:] -= phi * x[:-1]
    product[:-1] -= phi * x[1:]
    return product


class LevelProblem:
    """Only mu is unknown, under a flat prior, and the missing data are alpha = x - mu w."""

    def __init__(self, phi: float, variance: float, precisions: Array, w: Array) -> None:
        self._work = np.empty((3, len(w)))
        self._precisions = precisions
        self._w = w
        tri.factor_autoregression(phi, variance, precisions, self._work)
        self._rho = precisions * w - _lambda_times(1 - w, phi) / variance
        self.tau = precisions @ w**2 + tri.lambda_form(1 - w, 1 - w, phi) / variance

    def _states(self, covector: Array, normals: Array) -> Array:
        tri.draw(self._work[2], self._work[1], normals, covector)
        return covector

    def rate(self) -> float:
        """Theorem 1. EM, the Gibbs sampler and variational Bayes all converge at this rate."""
        return float(self._rho @ self._states(self._rho.copy(), 0 * self._w) / self.tau)

    def step(self, y: Array, mu: float, rng: np.random.Generator | None = None) -> float:
        """A Gibbs step. Without a generator, a step of EM, or of the variational mean of mu.

        The variational posterior of mu has precision `tau`, which at the optimal w is exact.
        """
        normals = rng.standard_normal(len(y) + 1) if rng else np.zeros(len(y) + 1)
        alpha = self._states(self._precisions * y - mu * self._rho, normals[1:])
        mean = (self._precisions * y @ self._w - alpha @ self._rho) / self.tau
        return float(mean + normals[0] / np.sqrt(self.tau))


def level_weight_bounds(phi: Array, gamma: float) -> tuple[Array, Array]:
    """Corollary 1: the range of the optimal w's entries."""
    first = gamma / ((1 - phi) ** 2 + gamma)
    second = gamma / (1 - phi**2 + gamma)
    return 1 - np.where(phi < 0, second, first), 1 + np.where(phi < 0, second - 2 * first, -second)


def common_level_weight(phi: float, gamma: float, n: int) -> float:
    """Theorem 2: the best w that is the same at all times."""
    return 1 / (1 + n * gamma / tri.lambda_form(np.ones(n), np.ones(n), phi))


def scale_rate(
    phi: float, variance: float, precisions: Array, deviations: Array, a: float, shift: Array
) -> float:
    """The rate of Algorithm 2 under any scheme, where `variance` is the estimate given y - mu.

    It is one minus the observed information over the augmented, both about log sigma^2.
    """
    n = len(shift)
    mean, variances = tri.smooth(deviations, precisions, phi, variance)
    u = mean + shift
    pull = _lambda_times(mean, phi) / variance
    augmented = a**2 * (precisions @ u**2 + tri.lambda_form(u, u, phi) / variance) / 4
    augmented += n * (1 - a) ** 2 / 2 - a * pull @ shift
    step = 1e-4
    scores = []
    for scale in variance * np.exp([-step, step]):
        mean, variances = tri.smooth(deviations, precisions, phi, scale)
        scores.append((tri.lambda_form(mean, mean, phi) / scale - precisions @ variances) / 2)
    return float(1 - (scores[0] - scores[1]) / (2 * step) / augmented)


def limiting_scale_weight(phi: Array, gamma: float) -> Array:
    """Theorem 4: the optimal a for a long series."""
    return 1 - gamma / np.sqrt(((1 - phi) ** 2 + gamma) * ((1 + phi) ** 2 + gamma))


def limiting_scale_rate(phi: Array, gamma: float) -> Array:
    """Theorem 5: Algorithm 2's optimal rate for a long series. It is written to hold at phi = 0."""
    c = 1 + gamma + phi**2
    root = np.sqrt(c**2 - 4 * phi**2)
    return (c - root) / (2 * c - root)
