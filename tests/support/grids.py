"""Likelihoods of a latent AR(1) by brute force, on grids."""

import numpy as np
from scipy import stats

LEVERED = {"mu": -1, "phi": 0.9, "sigma": 0.4, "rho": -0.7}


def law(kind, x, shape=3.0):
    """The observation's distribution given the state."""
    return {
        "lgss": stats.norm(x, np.sqrt(shape)),
        "sv": stats.norm(0, np.exp(x / 2)),
        "sv-t": stats.t(shape + 2, 0, np.exp(x / 2) * np.sqrt(shape / (shape + 2))),
        "scd": stats.expon(0, np.exp(x)),
        "poisson": stats.poisson(np.exp(x)),
        "negbin": stats.nbinom(shape, shape / (shape + np.exp(x))),
    }[kind]


def log_density(kind, y, x):
    own = law(kind, x)
    return own.logpmf(y) if hasattr(own.dist, "logpmf") else own.logpdf(y)


def grid_likelihood(kind, y, theta):
    """The likelihood by a filter on a fine grid of states."""
    mu, phi, sigma = theta[0], np.tanh(theta[1]), np.exp(theta[2] / 2)
    x, step = np.linspace(mu - 9, mu + 9, 700, retstep=True)
    move = step * stats.norm.pdf(x[:, None], mu + phi * (x - mu), sigma)
    mass = step * stats.norm.pdf(x, mu, sigma * np.cosh(theta[1]))
    for value in y:
        mass = move @ (mass if np.isnan(value) else mass * np.exp(log_density(kind, value, x)))
    return np.log(mass.sum())


def grid_filter(kind, y, params, offsets):
    """The log likelihood, and the masses of the next state less its offset, with their grid."""
    mu, phi, sigma, rho = (params.get(name, 0) for name in ("mu", "phi", "sigma", "rho"))
    h, step = np.linspace(mu - 8, mu + 8, 600, retstep=True)
    mass = step * stats.norm.pdf(h, mu, sigma / np.sqrt(1 - phi**2))
    plain = {"sv-l": "sv", "sv-tl": "sv-t"}.get(kind, kind)
    for value, offset in zip(y, offsets):
        mean, sd = mu + phi * (h - mu), sigma
        if not np.isnan(value):
            mass = mass * np.exp(log_density(plain, value, h + offset))
            mean = mean + sigma * rho * value * np.exp(-(h + offset) / 2)
            sd = sigma * np.sqrt(1 - rho**2)
        mass = step * stats.norm.pdf(h[:, None], mean, sd) @ mass
    return np.log(mass.sum()), mass / mass.sum(), h
