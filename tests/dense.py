"""Gaussian likelihoods by dense algebra, from autocovariances that share no code with ours."""

import numpy as np
from scipy import linalg, signal, special

from specstate.models.process import natural_process


def _fractional(d, lags):
    k = np.arange(lags - 1)
    variance = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
    return variance * np.append(1, np.cumprod((k + d) / (k + 1 - d)))


def autocovariances(model, params, n):
    """Cov(y[t + h], y[t]) for h below n, as (n, series, series)."""
    if "phi" in params:
        gamma = params["sigma"] ** 2 / (1 - params["phi"] ** 2) * params["phi"] ** np.arange(n)
        return (gamma + params["sigma_noise"] ** 2 * (np.arange(n) == 0))[:, None, None]
    process = natural_process(model, params)
    r, p = len(process.d), len(process.ar)
    companion = np.eye(max(p, 1) * r, k=-r)
    companion[:r, : p * r] = np.hstack(process.ar) if p else 0
    untempered = process.d.any() and process.damping[0] == 1
    slowest = max(np.abs(np.linalg.eigvals(companion)).max(), 0.5)
    if process.d.any() and not untempered:
        slowest = max(slowest, process.damping.max())
    memory = min(int(-40 / np.log(slowest)), 2**21)
    if untempered:
        ar, ma = np.append(1, -process.ar), np.append(1, process.ma)
        psi = signal.lfilter(ma, ar, 1.0 * (np.arange(memory) == 0))
        noise = _fractional(process.d[0], n + memory)
        both_sides = np.append(noise[memory - 1 : 0 : -1], noise[: n + memory - 1])
        gamma = signal.fftconvolve(both_sides, signal.fftconvolve(psi, psi[::-1]), "valid")
        return gamma[:, None, None] * process.covariance
    size = 1 << (n + memory).bit_length()
    f = process.spectral_density(2 * np.pi * (np.arange(size // 2 + 1) + 1e-30) / size)
    return np.fft.irfft(f, axis=0)[:n]


def covariance(model, params, n):
    """Of the series, time after time."""
    gamma = autocovariances(model, params, n)
    lag = np.subtract.outer(np.arange(n), np.arange(n))
    blocks = np.where((lag >= 0)[..., None, None], gamma[abs(lag)], gamma[abs(lag)].swapaxes(2, 3))
    return blocks.swapaxes(1, 2).reshape(n * model.series, -1)


def _products(model, params, y):
    """log |2 pi Gamma|, and the products under its inverse of the data and the levels."""
    columns = np.column_stack([y.ravel(), np.tile(np.eye(model.series), (len(y), 1))])
    seen = np.isfinite(y.ravel())
    root = linalg.cholesky(covariance(model, params, len(y))[np.ix_(seen, seen)], lower=True)
    white = linalg.solve_triangular(root, columns[seen], lower=True)
    return np.sum(np.log(2 * np.pi * np.diag(root) ** 2)), white.T @ white


def log_likelihood(model, params, y):
    """At levels of zero."""
    volume, gram = _products(model, params, y)
    return -(volume + gram[0, 0]) / 2


def restricted(model, params, y):
    """With the levels integrated over a density of one."""
    volume, gram = _products(model, params, y)
    misfit = gram[0, 0] - gram[0, 1:] @ np.linalg.solve(gram[1:, 1:], gram[0, 1:])
    return -(volume + misfit + np.linalg.slogdet(gram[1:, 1:] / (2 * np.pi))[1]) / 2
