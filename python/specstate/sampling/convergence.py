"""Rank-normalised R-hat and effective sample sizes (Vehtari et al., 2021).

ArviZ gives the same numbers, but importing it takes longer than most fits. Draws have shape
(chains, draws).
"""

import numpy as np
from scipy.special import ndtri

from specstate.numerics.arrays import Array


def _halves(x: Array) -> Array:
    half = x.shape[1] // 2
    return np.concatenate([x[:, :half], x[:, x.shape[1] - half :]])


def _normal_scores(x: Array) -> Array:
    values = x.ravel()
    fresh = np.append(True, values[1:] != values[:-1])  # a random walk mostly repeats itself
    stays = np.diff(np.append(np.flatnonzero(fresh), x.size))
    _, position = np.unique(values[fresh], return_inverse=True)
    counts = np.bincount(position, stays)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    return ndtri((ranks - 3 / 8) / (x.size + 1 / 4))[position].repeat(stays).reshape(x.shape)


def _scale_reduction(x: Array) -> float:
    n = x.shape[1]
    within = x.var(axis=1, ddof=1).mean()
    return float(np.sqrt((n - 1) / n + x.mean(axis=1).var(ddof=1) / within)) if within else np.inf


def autocovariances(x: Array) -> Array:
    """At every lag, along the last axis, divided by the length."""
    n = x.shape[-1]
    size = 1 << (2 * n - 1).bit_length()
    transform = np.fft.rfft(x - x.mean(axis=-1, keepdims=True), size)
    return np.fft.irfft(transform.real**2 + transform.imag**2, size)[..., :n] / n


def _effective_size(x: Array) -> float:
    """Geyer's initial monotone sequence estimator, pooled over chains."""
    n = x.shape[1]
    covariance = autocovariances(x).mean(axis=0)
    total = covariance[0] + x.mean(axis=1).var(ddof=1)
    if total == 0:
        return 1.0
    rho = 1 - (covariance[0] * n / (n - 1) - covariance) / total
    rho[0] = 1
    pairs = rho[: n - n % 2].reshape(-1, 2).sum(axis=1)[: max((n - 1) // 2, 1)]
    last = int(np.argmax(np.append(pairs[:-1] <= 0, True)))
    time = 2 * np.minimum.accumulate(pairs[:last]).sum() - 1 + max(rho[2 * last], 0)
    return float(x.size / max(time, 1 / np.log10(x.size)))


def bulk_ess(x: Array) -> float:
    return _effective_size(_normal_scores(_halves(x)))


def ess_and_r_hat(x: Array) -> tuple[float, float]:
    """The bulk effective sample size, and the worse of the bulk and folded R-hat."""
    halves = _halves(x)
    scores = _normal_scores(halves)
    folded = _normal_scores(np.abs(halves - np.median(halves)))
    return _effective_size(scores), max(_scale_reduction(scores), _scale_reduction(folded))


def standard_error(x: Array) -> float:
    """The Monte Carlo standard error of the mean."""
    return float(x.std(ddof=1) / np.sqrt(_effective_size(_halves(x))))
