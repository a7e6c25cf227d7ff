"""The usual models of a covariance, with t errors. Each is fitted to the first `known` returns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.optimize import minimize
from scipy.signal import lfilter
from scipy.special import expit, gammaln

from specstate.numerics.arrays import Array

_BURN_IN = 50  # days that no likelihood counts, at most a fifth of them
_ITERATED_BURN_IN = 200  # since those correlations start from nothing
_LARGEST = 4.2  # standardised return that counts in full
_RIDGE = 1e-6
_POWERS = 8


class Forecasts(NamedTuple):
    """By day: the covariance, the log density of all returns, and a portfolio's PIT."""

    covariances: Array
    log_scores: Array
    pit: Array


def _log_densities(y: Array, covariances: Array, nu: float) -> Array:
    m = y.shape[1]
    squares = np.sum(y * np.linalg.solve(covariances, y[..., None])[..., 0], axis=1)
    constant = gammaln((nu + m) / 2) - gammaln(nu / 2) - m / 2 * np.log(np.pi * (nu - 2))
    return (
        constant - (np.linalg.slogdet(covariances)[1] + (nu + m) * np.log1p(squares / (nu - 2))) / 2
    )


def _averaged(y: Array, known: int, news: float, decay: float) -> Array:
    """S[t] = (1 - news - decay) S + news y y'[t - 1] + decay S[t - 1], from the known mean S."""
    squares = y[:, :, None] * y[:, None]
    mean = squares[:known].mean(axis=0)
    return mean + lfilter([0, news], [1, -decay], squares - mean, axis=0)


def _fitted(
    y: Array,
    known: int,
    weights: Array,
    model: Callable[[Array], Array],
    start: list[float],
    burn_in: int = _BURN_IN,
) -> Forecasts:
    """`model` gives the covariances from its coordinates, which log(nu - 2) follows."""
    rows = slice(min(burn_in, known // 5), known)

    def loss(x: Array) -> float:
        return -_log_densities(y[rows], model(x[:-1])[rows], 2 + np.exp(x[-1])).mean()

    best = minimize(loss, [*start, 1.5], method="L-BFGS-B", bounds=[(-8, 8)] * (len(start) + 1)).x
    covariances = model(best[:-1])[known:]
    nu = 2 + np.exp(best[-1])
    scales = np.sqrt(covariances @ weights @ weights * (nu - 2) / nu)
    pit = stats.t.cdf(y[known:] @ weights / scales, nu)
    return Forecasts(covariances, _log_densities(y[known:], covariances, nu), pit)


def exponential(y: Array, known: int, weights: Array) -> Forecasts:
    return _fitted(y, known, weights, lambda x: _averaged(y, known, *expit([-x[0], x[0]])), [4.0])


def _weighted(x: Array, rate: float) -> Array:
    """The exponentially weighted mean of the earlier rows, from zero."""
    return lfilter([0, rate], [1, rate - 1], x, axis=0)


def _of_one_factor(correlations: Array, known: int) -> Array:
    """What each day's first principal component implies, by the power method."""
    vector = np.linalg.eigh(correlations[:known].mean(axis=0))[1][:, -1:]
    for _ in range(_POWERS):
        vector = correlations @ vector
        value = np.linalg.norm(vector, axis=1, keepdims=True)
        vector = vector / value
    count = correlations.shape[1]
    implied = (value - (count - value) / (count - 1)) * vector * vector.mT
    return np.where(np.eye(count), 1, implied)


def iterated(y: Array, known: int, weights: Array) -> Forecasts:
    """Barratt and Boyd (2023): the variances first, then the correlations of what they leave."""

    def covariances(x: Array) -> Array:
        of_variances, of_correlations, shrinkage = expit(x)
        first = np.mean(y[:_BURN_IN] ** 2, axis=0)
        sds = np.sqrt(first + _weighted(y**2 - first, of_variances))
        z = np.clip(y / sds, -_LARGEST, _LARGEST)
        q = _weighted(z[..., None] * z[:, None], of_correlations)
        q += _RIDGE * np.eye(y.shape[1])
        scales = np.einsum("tii->ti", q) ** -0.5
        q *= scales[..., None] * scales[:, None]
        q += shrinkage * (_of_one_factor(q, known) - q)
        return q * sds[..., None] * sds[:, None]

    return _fitted(y, known, weights, covariances, [-4.0, -5.0, -2.0], _ITERATED_BURN_IN)


def dcc(y: Array, known: int, weights: Array) -> Forecasts:
    """Engle (2002), in two steps."""
    from arch import arch_model

    columns = []
    for x in y.T:
        size = x[:known].std()
        fit = arch_model(x / size, mean="zero", dist="t").fit(last_obs=known, disp="off")
        later = fit.forecast(start=known - 1).variance.to_numpy()[:-1, 0]
        columns.append(size * np.append(fit.conditional_volatility[:known], np.sqrt(later)))
    sds = np.column_stack(columns)

    def covariances(x: Array) -> Array:
        persistence, share = expit(x)
        q = _averaged(y / sds, known, persistence * share, persistence * (1 - share))
        scales = sds / np.sqrt(np.einsum("tii->ti", q))
        return q * scales[:, :, None] * scales[:, None]

    return _fitted(y, known, weights, covariances, [4.0, -4.0])


DCC = "dcc-garch-t"
RIVALS = {DCC: dcc, "exponential-t": exponential, "iterated-exponential-t": iterated}
