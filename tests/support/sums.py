"""A sum of parts by dense algebra, with each season as Harvey's pairs of states that turn."""

import re

import numpy as np
from scipy.linalg import toeplitz
from statsmodels.tsa.arima_process import arma_acovf


def covariances(state, params, n, regressors=()):
    """Each part's covariance from a start of zero, by name; and the seasons' diffuse columns."""
    t = np.arange(n)
    walk = np.minimum.outer(t, t).astype(float)
    parts = {}
    columns = [np.empty((n, 0))]
    if re.search("level|trend", str(state)):
        twice = np.tri(n, k=-1) @ np.tri(n, k=-1)
        slope = params.get("sigma_slope", 0) ** 2 * twice @ twice.T
        parts["level"] = params["sigma"] ** 2 * walk + slope
    for period, count in re.findall(r"season\(([\d.]+),?(\d*)\)", str(state)):
        turns = 2 * np.pi * np.arange(1, int(count or float(period) // 2) + 1) / float(period)
        turned = np.cos(np.subtract.outer(t, t)[..., None] * turns).sum(axis=-1)
        parts[f"season[{period}]"] = params[f"sigma_season[{period}]"] ** 2 * walk * turned
        columns += [np.cos(np.outer(t, turns)), np.sin(np.outer(t, turns[turns < np.pi - 1e-9]))]
    if state is None or "arma" in state:
        ar = [-x for name, x in params.items() if name.startswith(("ar[", "phi"))]
        ma = [x for name, x in params.items() if name.startswith("ma[")]
        sd = params.get("sigma_arma", params["sigma"])
        parts["arma"] = toeplitz(arma_acovf(np.r_[1, ar], np.r_[1, ma], n, sd**2))
    for name in regressors:
        x = np.asarray(regressors[name])
        parts[f"beta[{name}]"] = params.get(f"sigma_beta[{name}]", 0) ** 2 * walk * np.outer(x, x)
    return parts, np.hstack(columns)


def flat_regression(y, covariance, columns):
    """The log likelihood under flat priors, and the coefficients' mean and covariance."""
    seen = np.isfinite(y)
    root = np.linalg.cholesky(covariance[np.ix_(seen, seen)])
    white, explained = (np.linalg.solve(root, x[seen]) for x in (y, columns))
    precision = explained.T @ explained
    mean = np.linalg.solve(precision, explained.T @ white)
    squares = np.sum((white - explained @ mean) ** 2)
    volume = 2 * np.log(np.diag(root)).sum() + np.linalg.slogdet(precision)[1]
    constant = (seen.sum() - len(mean)) * np.log(2 * np.pi)
    return -(squares + volume + constant) / 2, mean, np.linalg.inv(precision)
