"""Three laws that the package lacks, as a user would write them, each beside SciPy's own."""

from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import expit, gammaln

import specstate


def beta_density(y, x, precision):
    a, b = precision * expit(x), precision * expit(-x)
    constant = gammaln(precision) - gammaln(a) - gammaln(b)
    return constant + (a - 1) * np.log(y) + (b - 1) * np.log1p(-y)


def weibull_density(y, x, shape):
    z = shape * (np.log(y) - x)
    return np.log(shape / y) + z - np.exp(z)


def inflated_density(y, x, zeros):
    count = np.log1p(-zeros) + y * x - np.exp(x) - gammaln(y + 1)
    return np.where(y == 0, np.logaddexp(np.log(zeros), count), count)


class Inflated(NamedTuple):
    x: np.ndarray
    zeros: float

    def logpdf(self, y):
        return np.log(
            self.zeros * (y == 0) + (1 - self.zeros) * stats.poisson.pmf(y, np.exp(self.x))
        )

    def cdf(self, y):
        return self.zeros * (y >= 0) + (1 - self.zeros) * stats.poisson.cdf(y, np.exp(self.x))

    def mean(self):
        return (1 - self.zeros) * np.exp(self.x)


BETA = specstate.Law(
    beta_density,
    lambda rng, x, precision: rng.beta(precision * expit(x), precision * expit(-x)),
    {"precision": "gamma(6, 0.2)"},
    name="beta",
)
WEIBULL = specstate.Law(
    weibull_density,
    lambda rng, x, shape: np.exp(x) * rng.weibull(shape, x.shape),
    {"shape": "gamma(8, 5)"},
    name="weibull",
)
INFLATED = specstate.Law(
    inflated_density,
    lambda rng, x, zeros: rng.poisson(np.exp(x)) * (rng.random(x.shape) > zeros),
    {"zeros": "beta(3, 9)"},
    discrete=True,
    name="inflated",
)
STATE = {"mu": 1.0, "phi": 0.85, "sigma": 0.3}


class Example(NamedTuple):
    law: specstate.Law
    params: dict
    peer: object  # from the states and the parameters to a distribution

    def log_density(self, y, x, params):
        return self.peer(x, params).logpdf(y)


EXAMPLES = {
    "beta": Example(
        BETA,
        STATE | {"precision": 30.0},
        lambda x, p: stats.beta(p["precision"] * expit(x), p["precision"] * expit(-x)),
    ),
    "weibull": Example(
        WEIBULL, STATE | {"shape": 1.6}, lambda x, p: stats.weibull_min(p["shape"], scale=np.exp(x))
    ),
    "inflated": Example(INFLATED, STATE | {"zeros": 0.25}, lambda x, p: Inflated(x, p["zeros"])),
}


def on_a_grid(log_density, y, params, x):
    """The log likelihood, the smoothed masses (time, x), and the next state's masses.

    `log_density` takes a time and the states. With no phi, the state is a walk with a flat start.
    """
    mu, phi, sigma = params.get("mu", 0), params.get("phi", 1), params["sigma"]
    step = x[1] - x[0]
    move = step * stats.norm.pdf(x[:, None], mu + phi * (x - mu), sigma)
    mass = step * (stats.norm.pdf(x, mu, sigma / np.sqrt(1 - phi**2)) if phi < 1 else 1 + 0 * x)
    total, filtered = 0.0, []
    for t, value in enumerate(y):
        mass = mass if np.isnan(value) else mass * np.exp(log_density(t, x))
        total += np.log(mass.sum())
        filtered.append(mass / mass.sum())
        mass = move @ filtered[-1]
    smoothed = [filtered[-1]]
    for now in filtered[-2::-1]:
        smoothed.append(now * ((smoothed[-1] / np.maximum(move @ now, 1e-300)) @ move))
    return total, np.array(smoothed[::-1]), mass
