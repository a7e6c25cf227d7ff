"""Tan's (2022) working parameters: their optimal values, and the conditional of the scale.

The model is y = mu + h + noise, where h is an AR(1) with innovation variance exp(nu) and the noise
has precisions D^-1. The missing data are alpha = (h + mu wbar) / sigma^a. The scale's scheme needs
only the product mu wbar, called `shift`, so a level near zero does no harm.
"""

import math

import numpy as np

from specstate.gaussian import tridiagonal as tri
from specstate.models.forms import log_prior
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined


@compiled
def level_scheme(phi: float, variance: float, precisions: Array) -> Array:
    """The wbar that is optimal for mu (Theorem 1): V D^-1 1."""
    work = np.empty((3, len(precisions)))
    wbar = precisions.copy()
    tri.factor_autoregression(phi, variance, precisions, work)
    tri.solve(work[2], work[1], wbar)
    return wbar


@compiled
def scale_scheme(
    phi: float, variance: float, precisions: Array, deviations: Array
) -> tuple[float, Array]:
    """The a and shift that are optimal for sigma^2 (Theorem 3), given y - mu."""
    n = len(precisions)
    work = np.empty((5, n))
    mean = np.empty(n)
    shift = np.empty(n)
    tri.factor_autoregression(phi, variance, precisions, work)
    tri.inverse_band(work[2], work[1], work[3], work[4])
    a = 1.0
    for t in range(n):
        a -= precisions[t] * work[3, t] / n
        mean[t] = precisions[t] * deviations[t]
    tri.solve(work[2], work[1], mean)
    for t in range(n):  # Lambda mean / variance, by the equation that defines the mean
        shift[t] = precisions[t] * (deviations[t] - mean[t])
    tri.solve(work[2], work[1], shift)
    for t in range(n):
        shift[t] = 2.0 * shift[t] / a - mean[t]
    return a, shift


@inlined
def scale_terms(
    a: float, variance: float, uDu: float, uDr: float, uLu: float, uLv: float, vLv: float
) -> Array:
    """Rows (c, e) such that the sum of c exp(e step) is the part of the log density that bends.

    With u = h + shift, v = shift and r = y - mu + shift, a step in nu multiplies u by
    exp(a step / 2). The arguments are quadratic forms in D^-1 and in Lambda.
    """
    terms = np.empty((5, 2))
    terms[0, 0], terms[0, 1] = -0.5 * uDu, a
    terms[1, 0], terms[1, 1] = uDr, 0.5 * a
    terms[2, 0], terms[2, 1] = -0.5 * uLu / variance, a - 1.0
    terms[3, 0], terms[3, 1] = uLv / variance, 0.5 * a - 1.0
    terms[4, 0], terms[4, 1] = -0.5 * vLv / variance, -1.0
    return terms


@compiled
def log_scale_density(
    terms: Array, slope: float, prior: Array, nu: float, step: float
) -> tuple[float, float, float]:
    """The log density of nu + step with two derivatives: `terms`, a linear part and the prior."""
    value, first, second = log_prior(prior, nu + step)
    for i in range(len(terms)):
        c = terms[i, 0]
        e = terms[i, 1]
        rise = c * math.expm1(e * step)
        value = value + rise
        first = first + e * (c + rise)
        second = second + e * e * (c + rise)
    return value + slope * step, first + slope, second


@compiled
def best_step(terms: Array, slope: float, prior: Array, nu: float, step: float) -> float:
    """The maximum of `log_scale_density`, by Newton's method from `step` inside a bracket."""
    low = -np.inf
    high = np.inf
    for _ in range(200):
        _, first, second = log_scale_density(terms, slope, prior, nu, step)
        low, high = (step, high) if first > 0 else (low, step)
        move = min(max(first / max(-second, 1e-300), -1.0), 1.0)
        if abs(move) < 1e-8:
            return step + move
        step = step + move if low < step + move < high else 0.5 * (low + high)
    return step
