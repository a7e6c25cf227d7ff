"""Gaussians whose precision P is tridiagonal, all in O(n).

`diagonal` has n entries. So has `off`, whose entry t is P[t, t + 1] and whose last is ignored.
`factor` gives S, where S[t] is the variance of x[t] given x[t + 1].
"""

import math

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined


@compiled
def factor(diagonal: Array, off: Array, S: Array) -> None:
    S[0] = last = 1.0 / diagonal[0]
    steady = False
    for t in range(1, len(S)):
        # Equal rows lead to a fixed point, from which on the slow division can be skipped.
        if not (steady and diagonal[t] == diagonal[t - 1] and off[t - 1] == off[t - 2]):
            new = 1.0 / (diagonal[t] - off[t - 1] * off[t - 1] * last)
            steady = new == last
            last = new
        S[t] = last


@compiled
def log_determinant(S: Array) -> float:
    """Of P."""
    total = 0.0
    product = 1.0
    for t in range(len(S)):
        product *= S[t]
        if not 1e-100 < product < 1e100:
            total = total + math.log(product)
            product = 1.0
    return -(total + math.log(product))


@inlined
def _forward(S: Array, off: Array, x: Array) -> None:
    x[0] = last = S[0] * x[0]
    for t in range(1, len(S)):
        x[t] = last = S[t] * x[t] - S[t] * off[t - 1] * last


@inlined
def _backward(S: Array, off: Array, x: Array) -> None:
    last = x[len(S) - 1]
    for t in range(len(S) - 2, -1, -1):
        x[t] = last = x[t] - S[t] * off[t] * last


@compiled
def solve(S: Array, off: Array, x: Array) -> None:
    """Replace x by P^-1 x."""
    _forward(S, off, x)
    _backward(S, off, x)


@compiled
def draw(S: Array, off: Array, normals: Array, x: Array) -> None:
    """Replace x by a draw from N(P^-1 x, P^-1)."""
    _forward(S, off, x)
    for t in range(len(S)):
        x[t] += math.sqrt(S[t]) * normals[t]
    _backward(S, off, x)


@compiled
def inverse_band(S: Array, off: Array, variances: Array, covariances: Array) -> None:
    """The diagonal of P^-1, and the entries beside it. The last covariance is zero."""
    n = len(S)
    variances[n - 1] = last = S[n - 1]
    covariances[n - 1] = 0.0
    for t in range(n - 2, -1, -1):
        gain = -S[t] * off[t]
        covariances[t] = gain * last
        variances[t] = last = S[t] + gain * gain * last


@compiled
def factor_autoregression(phi: float, variance: float, precisions: Array, work: Array) -> None:
    """Put in work[:3] the diagonal, off and S of diag(precisions) + Lambda / variance.

    Lambda is the precision of a stationary AR(1) with unit innovations.
    """
    n = work.shape[1]
    for t in range(n):
        work[0, t] = precisions[t] + (1.0 + phi * phi) / variance
        work[1, t] = -phi / variance
    for t in (0, n - 1):
        work[0, t] = precisions[t] + 1.0 / variance
    factor(work[0], work[1], work[2])


@compiled(reassociate=True)
def lambda_form(x: Array, y: Array, phi: float) -> float:
    """x' Lambda y."""
    total = (1.0 - phi * phi) * x[0] * y[0]
    for t in range(len(x) - 1):
        total += (x[t + 1] - phi * x[t]) * (y[t + 1] - phi * y[t])
    return total


@compiled(reassociate=True)
def weighted_dot(x: Array, weights: Array, y: Array) -> float:
    total = 0.0
    for t in range(len(x)):
        total += x[t] * weights[t] * y[t]
    return total


@compiled(reassociate=True)
def lag_sums(x: Array) -> tuple[float, float]:
    """The sums of x[t]^2 and of x[t] x[t + 1], over all t but the last."""
    squares = products = 0.0
    for t in range(len(x) - 1):
        squares += x[t] * x[t]
        products += x[t] * x[t + 1]
    return squares, products


def smooth(y: Array, precisions: Array, phi: float, variance: float) -> tuple[Array, Array]:
    """The means and variances of a zero-mean AR(1), given noisy observations of it."""
    work = np.empty((5, len(y)))
    mean = precisions * y
    factor_autoregression(phi, variance, precisions, work)
    solve(work[2], work[1], mean)
    inverse_band(work[2], work[1], work[3], work[4])
    return mean, work[3]
