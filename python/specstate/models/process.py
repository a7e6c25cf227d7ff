"""A model's latent process and noise, given parameters on their natural scale."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from specstate.arrays import Array
from specstate.models.catalogue import Model
from specstate.models.families import Multivariate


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


def marginal_process(model: Model, params: Mapping[str, float], series: int = 0) -> Process:
    """The process behind one column of the linearised data."""
    family = model.family
    if isinstance(family, Multivariate):
        phi, sigma = params[f"phi[{series + 1}]"], params[f"sigma[{series + 1}]"]
        return Process(np.array([1, -phi]), np.ones(1), 0, 1, sigma, family.noise_variance)
    ar = [1] + [-params["phi" if "phi" in params else f"ar[{k + 1}]"] for k in range(family.p)]
    ma = [1] + [params[f"ma[{k + 1}]"] for k in range(family.q)]
    noise = family.noise_variance
    if family.noise == "free":
        noise = params["sigma_noise"] ** 2
    elif family.noise == "student":
        noise = params["nu"] / (params["nu"] - 2)
    damping = np.exp(-params.get("lambda", 0))
    return Process(np.array(ar), np.array(ma), params.get("d", 0), damping, params["sigma"], noise)


def innovation_covariance(params: Mapping[str, float], series: int) -> Array:
    """The covariance matrix of the innovations of `msv`."""
    correlation = np.eye(series)
    for i, k in zip(*np.tril_indices(series, -1)):
        correlation[i, k] = correlation[k, i] = params[f"rho[{i + 1},{k + 1}]"]
    sigma = np.array([params[f"sigma[{i + 1}]"] for i in range(series)])
    return correlation * np.outer(sigma, sigma)


def variance_of_mean(phi: Array, sigma: Array, noise_variance: Array | float, n: int) -> Array:
    """The variance of the average of n values of a stationary AR(1) plus white noise."""
    phi = np.clip(phi, -1 + 1e-12, 1 - 1e-12)
    inflation = (1 + phi) / (1 - phi) - 2 * phi * (1 - phi**n) / (n * (1 - phi) ** 2)
    inflation = np.where(n * (1 - phi) < 1e-3, n, inflation)  # where the formula cancels
    return (sigma**2 / (1 - phi**2) * inflation + noise_variance) / n
