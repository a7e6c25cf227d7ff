"""An AR(1) for each of several series, with correlated innovations."""

from collections.abc import Mapping

import numpy as np

from specstate.models.covariances import by_series, innovation_covariance, scales_and_correlations
from specstate.models.families import Multivariate, Noise
from specstate.models.linear import LinearForm
from specstate.models.links import CORRELATION, IDENTITY, POSITIVE
from specstate.models.process import Process, Values, as_draws
from specstate.models.processes.autoregression import PERSISTENT_STATE
from specstate.models.simulation import autoregression
from specstate.numerics.arrays import Array

_LEAST_VOLUME = 1e-7  # the root of the correlations' determinant


class DiagonalVar(Process):
    def __init__(self, series: int) -> None:
        counted = range(1, series + 1)
        self.series = series
        self.links = {f"phi[{i}]": CORRELATION for i in counted}
        self.links |= {f"chol[{i},{i}]": POSITIVE for i in counted}
        self.links |= {f"chol[{i},{k}]": IDENTITY for i in counted for k in range(1, i)}

    def prior(self, z: Array, measured: bool) -> dict[str, str]:
        diagonal = {f"chol[{i},{i}]": PERSISTENT_STATE["sigma"] for i in range(1, self.series + 1)}
        return {"phi": PERSISTENT_STATE["phi"], "chol": "normal(0, 0.5)"} | diagonal

    def form(self, values: Values) -> LinearForm:
        phi = by_series(values, "phi", self.series)
        ar = phi[:, None, None] * np.eye(self.series)
        covariance = innovation_covariance(values, self.series)
        return LinearForm(ar, ar[:, :0], covariance, 0 * phi, 0 * phi, "short")

    def holds(self, theta: Array) -> Array:
        """Not if the innovations' correlations are singular to rounding."""
        factor = self.family("known", 0).cholesky(theta)
        own_shares = np.einsum("dii->di", factor) / np.linalg.norm(factor, axis=-1)
        return own_shares.prod(axis=1) > _LEAST_VOLUME

    def family(self, noise: Noise, variance: float) -> Multivariate:
        return Multivariate(self.series, variance)

    def constrain(self, theta: Array) -> dict[str, Array]:
        phi = {f"phi[{i + 1}]": np.tanh(theta[..., i]) for i in range(self.series)}
        return phi | scales_and_correlations(self.family("known", 0).cholesky(theta))

    def unconstrain(self, values: Values) -> Array:
        factor = np.linalg.cholesky(innovation_covariance(values, self.series))
        log_diagonal = np.log(np.diagonal(factor, axis1=1, axis2=2))
        below = factor[:, *np.tril_indices(self.series, -1)]
        return np.hstack([np.arctanh(by_series(values, "phi", self.series)), log_diagonal, below])

    def stands_alone(self, name: str) -> bool:
        return not name.startswith("chol")

    def simulate(self, params: Mapping[str, float], n: int, rng: np.random.Generator) -> Array:
        (phi,) = by_series(as_draws(params), "phi", self.series)
        (covariance,) = innovation_covariance(as_draws(params), self.series)
        shocks = rng.standard_normal((n, self.series))
        shocks[0] = np.linalg.cholesky(covariance / (1 - np.outer(phi, phi))) @ shocks[0]
        shocks[1:] = shocks[1:] @ np.linalg.cholesky(covariance).T
        return np.column_stack([autoregression(*pair) for pair in zip(phi, shocks.T)])
