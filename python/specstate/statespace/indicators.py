"""Normal mixtures for the noise of log squared returns and log durations, and their indicators."""

import math
from typing import NamedTuple

import numpy as np

from specstate.arrays import Array
from specstate.numerics.compiled import compiled
from specstate.numerics.lanemath import exp, log_product, multiply
from specstate.numerics.lanerandom import uniform
from specstate.numerics.lanes import WIDTH, bank, if_less, load, splat, store

COMPONENTS = 10
DATA, SEEN, PATH, RESIDUAL, MEAN, PRECISION = range(6)  # the rows of a chain's table


class Mixture(NamedTuple):
    """A stand-in for the density power exp(power (e - exp(e))) / Gamma(power) of the noise e."""

    shares: Array
    means: Array
    variances: Array
    power: float

    def log_density(self, e: Array) -> Array:
        terms = -((e[..., None] - self.means) ** 2) / (2 * self.variances)
        heights = np.log(self.shares / np.sqrt(math.tau * self.variances))
        return np.logaddexp.reduce(terms + heights, axis=-1)


def _mixture(power: float, rows: list[tuple[float, float, float]]) -> Mixture:
    shares, means, variances = np.array(rows).T.copy()
    return Mixture(shares / shares.sum(), means, variances, power)


# Omori, Chib, Shephard and Nakajima (2007), and Fruhwirth-Schnatter and Fruhwirth (2007), as
# tabulated by Tan (2022). The printed shares of the second add up to 0.99957.
MIXTURES = {
    "sv": _mixture(
        0.5,
        [
            (0.00609, 1.92677, 0.11265),
            (0.04775, 1.34744, 0.17788),
            (0.13057, 0.73504, 0.26768),
            (0.20674, 0.02266, 0.40601),
            (0.22715, -0.85173, 0.62699),
            (0.18842, -1.97278, 0.98583),
            (0.12047, -3.46788, 1.57469),
            (0.05591, -5.55246, 2.54498),
            (0.01575, -8.68384, 4.16591),
            (0.00115, -14.65, 7.33342),
        ],
    ),
    "scd": _mixture(
        1.0,
        [
            (0.00397, -5.09, 4.5),
            (0.0396, -3.29, 2.02),
            (0.168, -1.82, 1.1),
            (0.147, -1.24, 0.422),
            (0.125, -0.764, 0.198),
            (0.101, -0.391, 0.107),
            (0.104, -0.0431, 0.0778),
            (0.116, 0.306, 0.0766),
            (0.107, 0.673, 0.0947),
            (0.088, 1.06, 0.146),
        ],
    ),
}


@compiled
def draw_indicators(mixture: Mixture, level: float, table: Array, stream: Array) -> float:
    """Draw each observation's component, and store its MEAN and PRECISION.

    Returns the log of the true likelihood over the mixture's, up to a constant.
    """
    heights, means, halves = bank(COMPONENTS), bank(COMPONENTS), bank(COMPONENTS)
    cumulative = bank(COMPONENTS)
    for k in range(COMPONENTS):
        heights[k] = splat(mixture.shares[k] / math.sqrt(mixture.variances[k]))
        means[k], halves[k] = splat(mixture.means[k]), splat(-0.5 / mixture.variances[k])
    exact, product, exponent = splat(0.0), splat(1.0), splat(0.0)
    for t in range(0, table.shape[1], WIDTH):
        seen = load(table, SEEN, t)
        e = seen * (load(table, DATA, t) - level - load(table, PATH, t))
        e = if_less(e, -70.0, -70.0, if_less(60.0, e, 60.0, e))  # beyond, every term underflows
        total = splat(0.0)
        for k in range(COMPONENTS):
            cumulative[k] = total
            # Terms too small to matter are raised, since denormal numbers are very slow.
            power = halves[k] * (e - means[k]) * (e - means[k])
            total += heights[k] * exp(if_less(power, -600.0, -600.0, power))
        point, mean, half = uniform(stream) * total, means[0], halves[0]
        for k in range(1, COMPONENTS):
            mean = if_less(cumulative[k], point, means[k], mean)
            half = if_less(cumulative[k], point, halves[k], half)
        store(table, MEAN, t, mean)
        store(table, PRECISION, t, -2.0 * half * seen)
        exact += mixture.power * (e - exp(e))
        product, exponent = multiply(product, exponent, total)
    sums = np.empty((1, WIDTH))
    store(sums, 0, 0, exact - log_product(product, exponent))
    return sums.sum()
