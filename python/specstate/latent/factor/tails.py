"""One component's degrees of freedom, and the daily scales that make its normal shocks a t."""

import math

from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.doubles import Lanes, all_less, if_less, load, splat, sqrt, store
from specstate.numerics.lanes.elementary import exp, log, log_product, multiply
from specstate.numerics.lanes.random import normal_pair, uniform


@inlined
def _gamma(shape: Lanes, stream: Array) -> Lanes:
    """By Marsaglia and Tsang's (2000) method, for a shape of at least one."""
    d = shape - 1 / 3
    c = 1.0 / sqrt(9.0 * d)
    drawn = splat(0.0)
    while not all_less(0.0, drawn):
        z = normal_pair(stream)[0]
        v = (1.0 + c * z) * (1.0 + c * z) * (1.0 + c * z)
        fresh = if_less(log(uniform(stream)), 0.5 * z * z + d * (1.0 - v + log(v)), d * v, 0.0)
        drawn = if_less(0.0, drawn, drawn, fresh)
    return drawn


@compiled(allocates=False)
def move_tails(
    y: Array,
    errors: Array,
    spreads: Array,
    logs: Array,
    excesses: Array,
    margin: Array,
    stream: Array,
    scales: Array,
) -> None:
    """Draw the component's shocks; then nu given them; and last the scales given both.

    `excesses` has nu - 2, and its proposal. `margin` is as in `move_parameters`.
    """
    old, new = load(excesses, 0, 0), load(excesses, 1, 0)
    old_product = new_product = splat(1.0)
    old_exponent = new_exponent = noise = spare = splat(0.0)
    count = 0
    for t in range(len(y)):
        if not math.isnan(y[t, 0]):
            noise, spare = (spare, spare) if count % 2 else normal_pair(stream)
            count += 1
            variance = exp(load(logs, t, 0))
            scaled = load(scales, t, 0) * variance
            share = scaled / (scaled + load(spreads, t, 0))
            shock = share * load(errors, t, 0) + sqrt(share * load(spreads, t, 0)) * noise
            square = shock * shock / variance
            store(scales, t, 0, square)
            old_product, old_exponent = multiply(old_product, old_exponent, 1.0 + square / old)
            new_product, new_exponent = multiply(new_product, new_exponent, 1.0 + square / new)
    total = load(margin, 0, 0) + 0.5 * (old + 3.0) * log_product(old_product, old_exponent)
    total -= 0.5 * (new + 3.0) * log_product(new_product, new_exponent)
    store(margin, 0, 0, total)
    excess = if_less(0.0, total, new, old)
    for t in range(len(y)):
        if not math.isnan(y[t, 0]):
            divisor = 2.0 * _gamma(0.5 * (excess + 3.0), stream)
            store(scales, t, 0, (excess + load(scales, t, 0)) / divisor)
