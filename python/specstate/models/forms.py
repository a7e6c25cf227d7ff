"""The three forms of prior density, for compiled samplers. `models.densities` defines them."""

import math

from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined

FLAT = 0
NORMAL = 1
BETA = 2
GAMMA = 3
FIXED = -1


@inlined
def log_prior(row: Array, x: float) -> tuple[float, float, float]:
    """Up to a constant, with two derivatives. `row` holds the form, then a, b and k."""
    form = row[0]
    a = row[1]
    b = row[2]
    k = row[3]
    if form == NORMAL:
        return -0.5 * ((x - a) / b) ** 2, (a - x) / b**2, -1.0 / b**2
    if form == BETA:
        share = 0.5 + 0.5 * math.tanh(x)
        value = (a - b) * x - (a + b) * (abs(x) + math.log1p(math.exp(-2.0 * abs(x))))
        return value, 2.0 * (a - (a + b) * share), -4.0 * (a + b) * share * (1.0 - share)
    if form == GAMMA:
        rate = b * math.exp(k * x)
        return a * k * x - rate, k * (a - rate), -k * k * rate
    return 0.0, 0.0, 0.0
