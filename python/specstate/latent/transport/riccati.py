"""The backward pass: each shock's distribution given the state before it and all later values.

The observations' log densities are replaced by quadratics, and any leverage by a straight line. The
log likelihood of what follows a state w is then  constant + slope' w - w' precision w / 2,  which
the information filter carries back in time. A shock's conditional is normal, with the mean
offset - gains' w.
"""

from specstate.latent.transport.layout import (
    DRIFTING,
    Form,
    add_multiple,
    dot,
    load_columns,
    retreat,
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
    if stop == first + 1:  # which needs only the precision's lower half
        for i in range(m):
            pulled[i] = value[max(i, first) * m + min(i, first)] * impact[first]
    else:
        for i in range(m):
            pulled[i] = dot(part(value, i * m), impact, first, stop)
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
    """The precision, of which the lower half is current, gains a quadratic in `pulled` and x."""
    pulled = part(value, m * (m + 1))
    for i in range(m):
        by_pulled = tilt * loading[i] - variance * pulled[i]
        by_loading = tilt * pulled[i] + bend * loading[i]
        for k in range(i + 1):
            entry = value[i * m + k] + by_pulled * pulled[k] + by_loading * loading[k]
            value[i * m + k] = value[k * m + i] = entry


@inlined
def _downdate_lower(m: int, value: Bank, variance: Lanes) -> None:
    """The lower half of the precision loses what a shock takes from it."""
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
                if k > f.shocks - sizes[DRIFTING]:  # the next one moves a single entry too
                    _downdate_lower(m, value, variance)
                elif k:  # the first shock's share waits for the observation's, which saves a sweep
                    _revise(m, value, variance, pulled, zero, zero)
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
            for i in range(m + 2):  # the two vectors follow the precision's rows
                retreat(f, part(value, i * m), 1, 0)
            for k in range(m):
                retreat(f, part(value, k), m, k)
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
        _revise(m, value, variance, pulled, zero, zero)
        product, exponent = multiply(product, exponent, variance)
        constant += gained
    for i in range(m):
        constant += f.start[i] * (slope[i] - 0.5 * dot(part(value, i * m), f.start, 0, m))
    store(out, 0, 0, 0.5 * log_product(product, exponent))
    store(out, 1, 0, constant)
