"""Each day's distribution of the factors, for eight chains at once, one a lane.

`table` has a row a day: the lower half of the factors' precision, row by row, and then that
precision times their mean. Every component adds its term. A factor's own prior is the term of a
series that is always zero and loads on it alone, so series and factors are treated alike.

Tables by day are (n, WIDTH). `y` is (n, 1), with NaN for gaps, and `loading` (factors, WIDTH).
"""

import math
from functools import cache
from typing import Any, NamedTuple

from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.doubles import WIDTH, Bank, bank, broadcast, load, splat, sqrt, store
from specstate.numerics.lanes.elementary import at_least, clear, exp, log
from specstate.numerics.lanes.random import normal_pair

FLOOR = 1e-8  # of every variance, in a series' own; without it an exact peg has no posterior
_LEAST_PIVOT = 1e-7  # above what rounding leaves of the largest precision


@inlined
def _add(table: Array, t: int, loading: Array, y: Any, weight: Any, k: int) -> None:
    at = 0
    for a in range(k):
        weighted = weight * load(loading, a, 0)
        for b in range(a + 1):
            store(table, t, at, load(table, t, at) + weighted * load(loading, b, 0))
            at += WIDTH
        last = (k * (k + 1) // 2 + a) * WIDTH
        store(table, t, last, load(table, t, last) + weighted * y)


@inlined
def _factorise(table: Array, t: int, k: int, root: Bank, white: Bank) -> None:
    """The precision's lower root, with its diagonal inverted; and the mean times its transpose."""
    for a in range(k):
        for b in range(a + 1):
            entry = load(table, t, (a * (a + 1) // 2 + b) * WIDTH)
            for c in range(b):
                entry -= root[a * k + c] * root[b * k + c]
            if b < a:
                root[a * k + b] = entry * root[b * k + b]
            else:
                root[a * k + a] = 1.0 / sqrt(at_least(entry, _LEAST_PIVOT))
        white[a] = load(table, t, (k * (k + 1) // 2 + a) * WIDTH)
    _solve(root, white, k)


@inlined
def _solve(root: Bank, x: Bank, k: int) -> None:
    for a in range(k):
        for b in range(a):
            x[a] -= root[a * k + b] * x[b]
        x[a] *= root[a * k + a]


class Days(NamedTuple):
    leave_out: Any
    put_back: Any
    draw_factors: Any
    cross_products: Any


@cache
def compile_days(k: int) -> Days:
    """For this many factors, so that the small loops unroll."""
    square = k * k
    entries = k * (k + 1) // 2 + k

    def leave_out(
        y: Array, loading: Array, weights: Array, table: Array, errors: Array, spreads: Array
    ) -> None:
        """Take a component's term out. The others predict it with these errors and variances."""
        root, white, whitened = bank(square), bank(k), bank(k)
        for t in range(len(y)):
            if math.isnan(y[t, 0]):
                continue
            error = broadcast(y, t, 0)
            _add(table, t, loading, error, -load(weights, t, 0), k)
            _factorise(table, t, k, root, white)
            for a in range(k):
                whitened[a] = load(loading, a, 0)
            _solve(root, whitened, k)
            spread = splat(FLOOR)
            for a in range(k):
                error -= whitened[a] * white[a]
                spread += whitened[a] * whitened[a]
            store(errors, t, 0, error)
            store(spreads, t, 0, spread)

    def put_back(
        y: Array, loading: Array, logs: Array, scales: Array, weights: Array, table: Array
    ) -> None:
        for t in range(len(y)):
            if not math.isnan(y[t, 0]):
                weight = 1.0 / (FLOOR + load(scales, t, 0) * exp(load(logs, t, 0)))
                store(weights, t, 0, weight)
                _add(table, t, loading, broadcast(y, t, 0), weight, k)

    def draw_factors(table: Array, stream: Array, factors: Array, gains: Array) -> None:
        """`gains` gets what integrating the factors out adds to each day's log likelihood."""
        root, white = bank(square), bank(k)
        spare = splat(0.0)
        for t in range(len(table)):
            _factorise(table, t, k, root, white)
            volume = splat(1.0)
            gain = splat(0.0)
            for a in range(k - 1, -1, -1):
                volume *= root[a * k + a]
                gain += 0.5 * white[a] * white[a]
                noise, spare = (spare, spare) if (t * k + k - 1 - a) % 2 else normal_pair(stream)
                white[a] += noise
                for b in range(a + 1, k):
                    white[a] -= root[b * k + a] * white[b]
                white[a] *= root[a * k + a]
                store(factors, t, a * WIDTH, white[a])
            store(gains, t, 0, gain + log(volume))

    def cross_products(y: Array, weights: Array, factors: Array, out: Array) -> None:
        """The weighted sums of f f' and of f y, laid out as a row of the table."""
        sums = bank(entries)
        clear(sums, entries)
        for t in range(len(y)):
            if not math.isnan(y[t, 0]):
                for a in range(k):
                    weighted = load(weights, t, 0) * load(factors, t, a * WIDTH)
                    for b in range(a + 1):
                        sums[a * (a + 1) // 2 + b] += weighted * load(factors, t, b * WIDTH)
                    sums[entries - k + a] += weighted * broadcast(y, t, 0)
        for a in range(entries):
            store(out, a, 0, sums[a])

    passes = leave_out, put_back, draw_factors, cross_products
    return Days(*(compiled(function, allocates=False) for function in passes))
