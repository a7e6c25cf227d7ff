"""Drawing which component of a normal mixture each observation's log noise came from."""

import math

import numpy as np

from specstate.models.full_law import NormalMixture
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled
from specstate.numerics.lanes.doubles import WIDTH, bank, if_less, load, splat, store
from specstate.numerics.lanes.elementary import at_least, exp, log_product, multiply, quick_exp2
from specstate.numerics.lanes.random import uniform

COMPONENTS = 10
_LOG_2 = math.log(2)
_LEAST_POWER = -860.0  # of two; smaller terms are raised to it, since denormal numbers are slow
DATA, SEEN, PATH, RESIDUAL, MEAN, PRECISION = range(6)  # the rows of a chain's table


@compiled
def draw_indicators(mixture: NormalMixture, level: float, table: Array, stream: Array) -> float:
    """Draw each observation's component, and store its MEAN and PRECISION.

    Returns the log of the true likelihood over the mixture's, up to a constant.
    """
    heights = bank(COMPONENTS)
    means = bank(COMPONENTS)
    halves = bank(COMPONENTS)
    cumulative = bank(COMPONENTS)
    for k in range(COMPONENTS):
        heights[k] = splat(mixture.shares[k] / math.sqrt(mixture.variances[k]))
        means[k] = splat(mixture.means[k])
        halves[k] = splat(-0.5 / _LOG_2 / mixture.variances[k])
    exact = splat(0.0)
    product = splat(1.0)
    exponent = splat(0.0)
    for t in range(0, table.shape[1], WIDTH):
        seen = load(table, SEEN, t)
        e = seen * (load(table, DATA, t) - level - load(table, PATH, t))
        e = if_less(e, -70.0, -70.0, if_less(60.0, e, 60.0, e))  # beyond, every term underflows
        total = splat(0.0)
        for k in range(COMPONENTS):
            cumulative[k] = total
            power = halves[k] * (e - means[k]) * (e - means[k])
            total += heights[k] * quick_exp2(at_least(power, _LEAST_POWER))
        point = uniform(stream) * total
        mean = means[0]
        half = halves[0]
        for k in range(1, COMPONENTS):
            mean = if_less(cumulative[k], point, means[k], mean)
            half = if_less(cumulative[k], point, halves[k], half)
        store(table, MEAN, t, mean)
        store(table, PRECISION, t, -2.0 * _LOG_2 * half * seen)
        exact += mixture.power * (e - exp(e))
        product, exponent = multiply(product, exponent, total)
    sums = np.empty((1, WIDTH))
    store(sums, 0, 0, exact - log_product(product, exponent))
    return sums.sum()
