"""Gaussian likelihoods by dense algebra, from autocovariances that share no code with ours."""

from types import SimpleNamespace

import numba
import numpy as np
from scipy import linalg, signal, special
from statsmodels.tsa.arima_process import arma_acovf

from specstate.models.process import as_draws


def _fractional(d, lags):
    k = np.arange(lags - 1)
    variance = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
    return variance * np.append(1, np.cumprod((k + d) / (k + 1 - d)))


def _tempered(d, rho, lags):
    """Two hypergeometric values, and a recurrence that is stable while rho^lags is not small."""
    gamma = [special.hyp2f1(d, d, 1, rho**2), rho * d * special.hyp2f1(d, d + 1, 2, rho**2)]
    for h in range(1, lags - 1):
        gamma.append((h * (1 / rho + rho) * gamma[h] - (h - 1 + d) * gamma[h - 1]) / (h + 1 - d))
    return np.array(gamma)


def autocovariances(model, params, n):
    """Cov(y[t + h], y[t]) for h below n, as (n, series, series)."""
    if "phi" in params:
        gamma = params["sigma"] ** 2 / (1 - params["phi"] ** 2) * params["phi"] ** np.arange(n)
        return (gamma + params["sigma_noise"] ** 2 * (np.arange(n) == 0))[:, None, None]
    form = model.process.form(as_draws(params))
    damping = np.exp(-form.rate[0])
    process = SimpleNamespace(ar=form.ar[0], ma=form.ma[0], d=form.d[0], damping=damping)
    process.covariance = form.covariance[0]
    r, p = len(process.d), len(process.ar)
    if r == 1 and not process.d.any():
        ar, ma = np.append(1, -process.ar), np.append(1, process.ma)
        return arma_acovf(ar, ma, n)[:, None, None] * process.covariance
    if r == 1 and p + len(process.ma) == 0 and 1e-9 < 1 - process.damping[0] < 3 / n:
        return _tempered(process.d[0], process.damping[0], n)[:, None, None] * process.covariance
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
    f = form.spectrum(2 * np.pi * (np.arange(size // 2 + 1) + 1e-30) / size)[0]
    return np.fft.irfft(f, axis=0)[:n]


def covariance(model, params, n):
    """Of the series, time after time."""
    gamma = autocovariances(model, params, n)
    lag = np.subtract.outer(np.arange(n), np.arange(n))
    blocks = np.where((lag >= 0)[..., None, None], gamma[abs(lag)], gamma[abs(lag)].swapaxes(2, 3))
    return blocks.swapaxes(1, 2).reshape(n * model.series, -1)


@numba.njit(fastmath={"reassoc"}, error_model="numpy")
def _durbin_levinson(gamma, y):
    n, variance, volume, gram = len(y), gamma[0], 0.0, np.zeros((2, 2))
    ahead, back = np.zeros(n), np.zeros(n)  # the predictor's coefficients, in both orders
    for t in range(n):
        own, reverse = ahead[:t], back[n - t :]
        error, level, residue = y[t], 1.0, gamma[min(t + 1, n - 1)]
        for k in range(t):
            error -= reverse[k] * y[k]
            level -= reverse[k]
            residue -= reverse[k] * gamma[k + 1]
        volume += np.log(2 * np.pi * variance)
        gram += np.outer(np.array([error, level]), np.array([error, level])) / variance
        partial = residue / variance
        for k in range(t):
            own[k], reverse[k] = own[k] - partial * reverse[k], reverse[k] - partial * own[k]
        ahead[t] = back[n - 1 - t] = partial
        variance *= 1 - partial**2
    return volume, gram


def products(model, params, y):
    """log |2 pi Gamma|, and the products under its inverse of the data and the levels."""
    if model.series == 1 and np.isfinite(y).all():
        return _durbin_levinson(autocovariances(model, params, len(y)).ravel(), y)
    columns = np.column_stack([y.ravel(), np.tile(np.eye(model.series), (len(y), 1))])
    seen = np.isfinite(y.ravel())
    root = linalg.cholesky(covariance(model, params, len(y))[np.ix_(seen, seen)], lower=True)
    white = linalg.solve_triangular(root, columns[seen], lower=True)
    return np.sum(np.log(2 * np.pi * np.diag(root) ** 2)), white.T @ white


def log_likelihood(model, params, y):
    """At levels of zero."""
    volume, gram = products(model, params, y)
    return -(volume + gram[0, 0]) / 2


def restricted(model, params, y):
    """With the levels integrated over a density of one."""
    volume, gram = products(model, params, y)
    misfit = gram[0, 0] - gram[0, 1:] @ np.linalg.solve(gram[1:, 1:], gram[0, 1:])
    return -(volume + misfit + np.linalg.slogdet(gram[1:, 1:] / (2 * np.pi))[1]) / 2
