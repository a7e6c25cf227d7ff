"""The backward pass: each shock's distribution given the state before it and all later values.

The observations' log densities are replaced by quadratics, and any leverage by a straight line. The
log likelihood of what follows a state w is then  constant + slope' w - w' precision w / 2,  which
the information filter carries back in time. A shock's conditional is normal, with the mean
offset - gains' w. Only the lower half of the precision is kept.
"""

from specstate.latent.transport.layout import (
    Form,
    add_multiple,
    dot,
    load_columns,
    retreat,
    retreat_before_chain,
    span,
    unpack,
)
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.doubles import (
    WIDTH,
    Bank,
    Lanes,
    bank_in,
    broadcast,
    load,
    part,
    splat,
    sqrt,
    store,
    store_single,
)
from specstate.numerics.lanes.elementary import clear, log_product, multiply

OFFSET, SD = 0, WIDTH  # the columns of `moments`
GUESS, SPREAD, LEVER = range(3)  # those of `guess`; the last is the mean of exp(-x / 2)


@inlined
def _times(m: int, precision: Bank, x: Bank, first: int, stop: int, out: Bank) -> None:
    """The precision times x, which is zero outside this span."""
    clear(out, m)
    for k in range(first, stop):
        add_multiple(part(precision, k * m), x[k], 0, k, out)
        for i in range(k, m):
            out[i] += precision[i * m + k] * x[k]


@inlined
def _retreat_precision(f: Form, precision: Bank, sums: Bank) -> None:
    """P becomes A' P A. Along the chain, `sums` adds up each column below the current row."""
    m = f.size
    for i in range(f.slope, f.chain):
        for k in range(f.slope, i):
            precision[k * m + i] = precision[i * m + k]
    for k in range(f.chain):
        retreat_before_chain(f, part(precision, k), m)
    for i in range(f.slope, m):
        retreat_before_chain(f, part(precision, i * m), 1)
    if f.chain == m:
        return
    clear(sums, m)
    corner = splat(0.0)  # the sum of all that lies below and to the right
    for i in range(m - 1, f.chain - 1, -1):
        row = part(precision, i * m)
        pole, gain = f.poles[i], f.gains[i]
        later = pole * sums[i] + gain * corner
        corner += 2.0 * sums[i] + row[i]
        for k in range(i, f.chain - 1, -1):
            entry = pole * row[k] + gain * sums[k]
            sums[k] += row[k]
            row[k] = f.poles[k] * entry + f.gains[k] * later
            later += entry
        for k in range(f.chain):
            entry = pole * row[k] + gain * sums[k]
            sums[k] += row[k]
            row[k] = entry + later if k == f.first else entry
    if f.chain > f.first:
        for k in range(f.chain):
            precision[max(k, f.first) * m + min(k, f.first)] += sums[k]
        precision[f.first * (m + 1)] += sums[f.first] + corner


@inlined
def _integrate_shock(
    f: Form,
    impact: Bank,
    first: int,
    stop: int,
    precision: Lanes,
    value: Bank,
    row: int,
    gains: Array,
    moments: Array,
) -> tuple[Lanes, Lanes]:
    """One of this prior `precision`. Returns its variance, and what the constant gains.

    `value` holds the precision and the slope, and then `pulled`, the precision times the impact.
    The precision has still to lose the variance times the square of that.
    """
    m = f.size
    slope = part(value, m * m)
    pulled = part(slope, m)
    _times(m, value, impact, first, stop, pulled)
    variance = 1.0 / (precision + dot(pulled, impact, first, stop))
    push = dot(slope, impact, first, stop)
    for i in range(m):
        gain = variance * pulled[i]
        store_single(gains, row, i * WIDTH, gain)
        slope[i] -= gain * push
    store(moments, row, OFFSET, variance * push)
    store(moments, row, SD, sqrt(variance))
    return variance, 0.5 * variance * push * push


@inlined
def _revise(m: int, value: Bank, variance: Lanes, loading: Bank, tilt: Lanes, bend: Lanes) -> None:
    """The precision gains a quadratic in `pulled` and x."""
    pulled = part(value, m * (m + 1))
    for i in range(m):
        by_pulled = tilt * loading[i] - variance * pulled[i]
        by_loading = tilt * pulled[i] + bend * loading[i]
        for k in range(i + 1):
            value[i * m + k] += by_pulled * pulled[k] + by_loading * loading[k]


@inlined
def _downdate(m: int, value: Bank, variance: Lanes) -> None:
    """The precision loses what a shock takes from it."""
    pulled = part(value, m * (m + 1))
    for i in range(m):
        add_multiple(pulled, -variance * pulled[i], 0, i + 1, part(value, i * m))


@compiled(allocates=False)
def fit_conditionals(
    sizes: Array,
    numbers: Array,
    columns: Array,
    seen: Array,
    values: Array,
    guess: Array,
    scores: Array,
    curvatures: Array,
    room: Array,
    gains: Array,
    moments: Array,
    out: Array,
) -> None:
    """`scores` and `curvatures` are the quadratics', at the guess.

    `out` gets the log of the conditional sds over the prior ones, and then the constant.
    """
    f = unpack(sizes, numbers)
    m = f.size
    n = len(seen) // f.series
    value = bank_in(room)
    slope = part(value, m * m)
    pulled = part(slope, m)
    clear(value, m * (m + 2))
    constant = exponent = zero = splat(0.0)
    product = one = precision = splat(1.0)
    for t in range(n - 1, -1, -1):
        load_columns(f, columns, t)
        levered = f.leverage and seen[t] and t < n - 1
        tilt = bend = lift = variance = zero
        if t < n - 1:
            for k in range(f.shocks - 1, -1, -1):
                precision = 1.0 / (1.0 - f.rho * f.rho) if levered and k == 0 else one
                impact = part(f.impacts, k * m)
                first, stop = span(sizes, k)
                variance, gained = _integrate_shock(
                    f, impact, first, stop, precision, value, t * f.shocks + k, gains, moments
                )
                product, exponent = multiply(product, exponent, precision * variance)
                constant += gained
                if k:  # the first shock's share waits for the observation's, which saves a sweep
                    _downdate(m, value, variance)
            if levered:  # the first shock has the mean push + tilt x
                first, stop = span(sizes, 0)
                tilt = -0.5 * f.rho * load(values, t, 0) * broadcast(guess, t, LEVER)
                push = -tilt * (2.0 + broadcast(guess, t, GUESS) - f.shifts[0])
                stiffness = precision * variance * dot(pulled, f.impacts, first, stop)
                pull = dot(slope, f.impacts, first, stop)
                constant += push * (pull - 0.5 * push * stiffness)
                lift = tilt * (pull - push * stiffness)
                bend = tilt * tilt * stiffness
                tilt *= precision * variance
                add_multiple(pulled, -push * precision * variance, 0, m, slope)
            _retreat_precision(f, value, part(pulled, m))
            retreat(f, slope)
            retreat(f, pulled)
        for j in range(f.series):
            row = t * f.series + j
            away = broadcast(guess, row, GUESS) - f.shifts[j]
            score, curvature = load(scores, row, 0), load(curvatures, row, 0)
            constant -= away * (score + 0.5 * curvature * away)
            loading = part(f.loadings, j * m)
            add_multiple(loading, lift + score + curvature * away, 0, m, slope)
            _revise(m, value, variance, loading, tilt, bend + curvature)
            variance = zero
    for k in range(m - 1, -1, -1):
        row = (n - 1) * f.shocks + k
        variance, gained = _integrate_shock(
            f, part(f.roots, k * m), 0, m, f.precisions[k], value, row, gains, moments
        )
        _downdate(m, value, variance)
        product, exponent = multiply(product, exponent, variance)
        constant += gained
    _times(m, value, f.start, 0, m, pulled)
    constant += dot(slope, f.start, 0, m) - 0.5 * dot(pulled, f.start, 0, m)
    store(out, 0, 0, 0.5 * log_product(product, exponent))
    store(out, 1, 0, constant)
