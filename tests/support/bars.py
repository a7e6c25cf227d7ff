"""Returns that come with a measure of their variance, drawn as the model is defined."""

import numpy as np
from scipy.stats import t

TRUTH = {"mu": -9, "phi": 0.95, "sigma": 0.25, "nu": 7, "skew": -0.3, "rho": -0.5}
TRUTH |= {"realised_scale": 7000.0, "realised_shape": 6}


def with_measure(params, n, seed=1):
    """Without nu the returns are normal, and without skew symmetric."""
    rng = np.random.default_rng(seed)
    nu, skew, rho = params.get("nu", 1e8), params.get("skew", 0), params.get("rho", 0)
    w = (nu - 2) / rng.chisquare(nu, n)
    sides = np.where(rng.random(n) < (1 - skew) / 2, skew - 1, skew + 1)
    mean = 2 * skew * t(nu).expect(abs) * np.sqrt(1 - 2 / nu) if skew else 0
    shocks = np.sqrt(w) * np.abs(rng.standard_normal(n)) * sides - mean
    shocks /= np.sqrt(1 + 3 * skew**2 - mean**2)
    x = np.full(n, rng.normal(0, params["sigma"] / np.sqrt(1 - params["phi"] ** 2)))
    for i in range(1, n):
        step = rho * shocks[i - 1] + np.sqrt(1 - rho**2) * rng.standard_normal()
        x[i] = params["phi"] * x[i - 1] + params["sigma"] * step
    variances = np.exp(params["mu"] + x)
    shape = params["realised_shape"]
    measure = params["realised_scale"] * w * variances * rng.gamma(shape, 1 / shape, n)
    return np.sqrt(variances) * shocks, measure
