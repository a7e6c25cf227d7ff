"""A model's latent process and noise, given parameters on their natural scale."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from specstate.models.families import (
    Family,
    Multivariate,
    Univariate,
    Vector,
    polynomial_from_partials,
    with_season,
)
from specstate.models.model import Model
from specstate.numerics.arrays import Array


@dataclass(frozen=True)
class Process:
    """ar(L) (1 - damping L)^d x_t = ma(L) sigma e_t, seen through white noise.

    `ar` and `ma` are whole polynomials, from the leading one upwards.
    """

    ar: Array
    ma: Array
    d: float
    damping: float
    sigma: float
    noise_variance: float

    def spectral_density(self, nodes: Array) -> Array:
        z = np.exp(-1j * nodes)
        gain = np.abs(np.polyval(self.ma[::-1], z) / np.polyval(self.ar[::-1], z))
        signal = self.sigma * gain * np.abs(1 - self.damping * z) ** -self.d
        return signal**2 + self.noise_variance


@dataclass(frozen=True)
class VectorProcess:
    """(I - ar_1 L - ...) diag((1 - damping L)^d) x_t = (I + ma_1 L + ...) e_t, with no noise.

    `ar` and `ma` have shape (order, r, r), and `covariance` is that of e.
    """

    ar: Array
    ma: Array
    d: Array
    damping: Array
    covariance: Array

    def transfer(self, nodes: Array) -> Array:
        """From unit white noise to x, (nodes, r, r)."""
        z = np.exp(-1j * nodes)[:, None]
        ar, ma = (np.tensordot(z ** np.arange(1, len(x) + 1), x, 1) for x in (self.ar, self.ma))
        unit = np.eye(len(self.d))
        root = np.linalg.cholesky(self.covariance)
        return ((1 - self.damping * z) ** -self.d)[..., None] * np.linalg.solve(
            unit - ar, (unit + ma) @ root
        )

    def spectral_density(self, nodes: Array) -> Array:
        transfer = self.transfer(nodes)
        return transfer @ transfer.conj().swapaxes(1, 2)


def natural_process(model: Model, params: Mapping[str, float]) -> VectorProcess:
    """The latent process of an ARMA-type model, for one series or several."""
    family = model.family
    r = model.series
    if not isinstance(family, Vector):
        x = marginal_process(model, params)
        lags = -x.ar[1:, None, None], x.ma[1:, None, None]
        return VectorProcess(
            *lags, np.array([x.d]), np.array([x.damping]), np.array([[x.sigma**2]])
        )
    ar = np.zeros((family.p, r, r))
    ma = np.zeros((family.q, r, r))
    for prefix, matrices in (("ar", ar), ("ma", ma)):
        for lag, i, k in np.ndindex(matrices.shape):
            matrices[lag, i, k] = params.get(f"{prefix}[{lag + 1},{i + 1},{k + 1}]", 0)
    d = np.array([params.get(f"d[{i + 1}]", 0) for i in range(r)])
    rates = np.array(
        [params.get(f"lambda[{i + 1}]", params.get("lambda", np.inf)) for i in range(r)]
    )
    return VectorProcess(ar, ma, d, np.exp(-rates), innovation_covariance(params, r))


def arma_matrices(family: Family, theta: Array) -> tuple[Array, Array, Array]:
    """The AR, MA and covariance matrices of an ARMA or VARMA, straight from its coordinates."""
    if isinstance(family, Vector):
        factor = family.cholesky(theta)
        return *family.lags(theta), factor @ factor.T
    assert isinstance(family, Univariate)
    partials = np.tanh(theta[:-1])
    ar = -polynomial_from_partials(-partials[: family.p])
    ma = polynomial_from_partials(partials[family.p :])
    return ar[:, None, None], ma[:, None, None], np.exp(theta[None, -1:])


def marginal_process(model: Model, params: Mapping[str, float], series: int = 0) -> Process:
    """The process behind one column of the linearised data."""
    family = model.family
    assert not isinstance(family, Vector)
    if isinstance(family, Multivariate):
        phi = params[f"phi[{series + 1}]"]
        sigma = params[f"sigma[{series + 1}]"]
        return Process(np.array([1, -phi]), np.ones(1), 0, 1, sigma, family.noise_variance)
    ar = [-params["phi" if "phi" in params else f"ar[{k + 1}]"] for k in range(family.p)]
    ma = [params[f"ma[{k + 1}]"] for k in range(family.q)]
    sar = np.array([-params[f"sar[{k + 1}]"] for k in range(family.seasonal_p)])
    sma = np.array([params[f"sma[{k + 1}]"] for k in range(family.seasonal_q)])
    noise = family.noise_variance
    if family.noise == "free":
        noise = params["sigma_noise"] ** 2
    elif family.noise == "student":
        noise = params["nu"] / (params["nu"] - 2)
    damping = np.exp(-params.get("lambda", 0))
    polynomials = (
        with_season(np.array(x), own, family.period) for x, own in ((ar, sar), (ma, sma))
    )
    whole_ar, whole_ma = (np.append(1, x) for x in polynomials)
    return Process(whole_ar, whole_ma, params.get("d", 0), damping, params["sigma"], noise)


def innovation_covariance(params: Mapping[str, float], series: int) -> Array:
    """The covariance matrix of several series' innovations."""
    correlation = np.eye(series)
    for i, k in zip(*np.tril_indices(series, -1)):
        correlation[i, k] = correlation[k, i] = params.get(f"rho[{i + 1},{k + 1}]", 0)
    sigma = np.array([params[f"sigma[{i + 1}]"] for i in range(series)])
    return correlation * np.outer(sigma, sigma)


def variance_of_mean(phi: Array, sigma: Array, noise_variance: Array | float, n: int) -> Array:
    """The variance of the average of n values of a stationary AR(1) plus white noise."""
    phi = np.clip(phi, -1 + 1e-12, 1 - 1e-12)
    inflation = (1 + phi) / (1 - phi) - 2 * phi * (1 - phi**n) / (n * (1 - phi) ** 2)
    inflation = np.where(n * (1 - phi) < 1e-3, n, inflation)  # where the formula cancels
    return (sigma**2 / (1 - phi**2) * inflation + noise_variance) / n
