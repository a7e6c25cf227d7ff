"""The forward pass: each state's distribution given the next state and the values so far.

As in McCausland (2012) and Djegnene and McCausland (2015), log densities are Taylor polynomials
of degree five. Here they may be taken at any point near the posterior, not only at the mode, so
one point serves all nearby parameters. With d and a the distances of x[t] and x[t + 1] from their
points, the log density of the two is

    G(d) + a v(d) - q a^2 / 2.

G holds the prediction P of x[t], the observation, and the step to the next point. Integrating d
out by Laplace's method, as a power series in a, gives the next P. Below, g3 is G's third
derivative and so on, and d2 is the coefficient of a^2 in the d that maximises the density.
"""

from specstate.latent.hessian import lanes as layout
from specstate.latent.hessian.lanes import Counts, lever, time_at
from specstate.models.terms import Terms, observe
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined, pasted
from specstate.numerics.lanes.doubles import WIDTH, Lanes, load, splat, sqrt, store
from specstate.numerics.lanes.elementary import at_least, clip, log_product, multiply

Four = tuple[Lanes, Lanes, Lanes, Lanes]

_FURTHEST = 1.0  # from the point, that a polynomial is taken again
_MOST_GROWTH = 4.0  # of a prediction's derivatives, from one order to the next
_MOST_KURTOSIS = 0.5  # as it changes the log variance


@inlined
def _step_terms(leverage: bool, q: Lanes, miss: Lanes, carry: Lanes, pushed: Lanes) -> Terms:
    """Of -q miss^2 / 2, where `miss` is the next point less its conditional mean."""
    value = -0.5 * q * miss * miss
    first = q * miss * carry
    second = -q * carry * carry
    if not leverage:
        zero = splat(0.0)
        return value, first, second, zero, zero, zero
    w = q * pushed
    third = w * (-0.125 * miss - 0.75 * carry)
    fourth = w * (0.0625 * miss + 0.5 * carry - 0.1875 * pushed)
    fifth = w * (-0.03125 * miss - 0.3125 * carry + 0.3125 * pushed)
    return value, first, second + 0.25 * w * miss, third, fourth, fifth


@inlined
def _maximiser(leverage: bool, S: Lanes, g3: Lanes, g4: Lanes, g5: Lanes, v: Four) -> Four:
    """d1 to d4, by solving G'(d) + a v'(d) = 0 order by order. S is -1 / G''."""
    v1, v2, v3, v4 = v
    d1 = S * v1
    square = d1 * d1
    second = 0.5 * g3 * square
    if leverage:
        second += v2 * d1
    d2 = S * second
    third = g3 * d1 * d2 + g4 * (1 / 6) * square * d1
    if leverage:
        third += v2 * d2 + 0.5 * v3 * square
    d3 = S * third
    fourth = g3 * (d1 * d3 + 0.5 * d2 * d2) + square * (0.5 * g4 * d2 + g5 * (1 / 24) * square)
    if leverage:
        fourth += v2 * d3 + d1 * (v3 * d2 + v4 * (1 / 6) * square)
    return d1, d2, d3, S * fourth


@inlined
def _log_sd(
    leverage: bool, S: Lanes, g3: Lanes, g4: Lanes, v: Four, d: Four
) -> tuple[Lanes, Lanes]:
    """The coefficients of a and a^2 in the log of the conditional sd.

    That of a^3 would gain little, and makes the recursion unstable on long runs of zero counts.
    """
    u1 = g3 * d[0]
    u2 = g3 * d[1] + 0.5 * g4 * d[0] * d[0]
    if leverage:
        u1 += v[1]
        u2 += v[2] * d[0]
    u1 *= S
    return 0.5 * u1, 0.5 * S * u2 + 0.25 * u1 * u1


@inlined
def _composed(leverage: bool, v: Four, d: Four) -> Four:
    """The coefficients of a to a^4 in v(d(a))."""
    v1, v2, v3, v4 = v
    d1, d2, d3, d4 = d
    if not leverage:
        return v1 * d1, v1 * d2, v1 * d3, v1 * d4
    square = d1 * d1
    second = v1 * d2 + 0.5 * v2 * square
    third = v1 * d3 + d1 * (v2 * d2 + v3 * (1 / 6) * square)
    fourth = v1 * d4 + v2 * (d1 * d3 + 0.5 * d2 * d2)
    fourth += square * (0.5 * v3 * d2 + v4 * (1 / 24) * square)
    return v1 * d1, second, third, fourth


@pasted
def expand(
    law: int,
    leverage: bool,
    data: Array,
    counts: Counts,
    lanes: Array,
    work: Array,
    held: Array,
    marks: Array,
) -> Lanes:
    """Fill the conditionals' tables around POINT.

    `held` is empty, or has for each time a state to condition on, or NaN. Without any, the result
    approximates the log likelihood, less the constants of the observations and of the steps.
    """
    n = len(data)
    phi = load(lanes, layout.PHI, 0)
    zero = splat(0.0)
    now = time_at(data, counts, lanes, layout.START)
    p2 = -load(lanes, layout.FIRST_PRECISION, 0)
    least = -p2  # no log-concave observation leaves a prediction wider than the stationary law
    p1 = p2 * (load(work, 0, layout.POINT) - now.level)
    p3 = p4 = p5 = exponent = zero
    total = 0.5 * p1 * (load(work, 0, layout.POINT) - now.level)
    sds = splat(1.0)
    for t in range(n):
        if not t & (layout.SPAN - 1):
            for k, derivative in enumerate((p1, p2, p3, p4, p5)):
                store(marks, t // layout.SPAN, k * WIDTH, derivative)
        following = min(t + 1, n - 1)
        after = time_at(data, counts, lanes, following)
        is_held = len(held) > 0 and held[t] == held[t]
        x = splat(held[t]) if is_held else load(work, t, layout.POINT)
        q = now.precision
        pushed = lever(leverage, lanes, now, x)
        miss = load(work, following, layout.POINT) - after.level - phi * (x - now.level) - pushed
        if is_held:
            p1 = -q * miss
            p2 = -q
            p3 = p4 = p5 = zero
            now = after
            continue
        carry = phi - 0.5 * pushed
        seen = observe(law, now.seen, now.value, x, data, t, lanes)
        step = _step_terms(leverage, q, miss, carry, pushed)
        g1 = p1 + (seen[1] + step[1])
        g2 = p2 + (seen[2] + step[2])
        g3 = p3 + (seen[3] + step[3] if leverage else seen[3])
        g4 = p4 + (seen[4] + step[4] if leverage else seen[4])
        g5 = p5 + (seen[5] + step[5] if leverage else seen[5])
        floor = least + 0.5 * q * carry * carry

        # One Newton step from the point, where the polynomials are then taken again.
        s = clip(g1 / at_least(-g2, floor), _FURTHEST)
        total += seen[0] + step[0] + s * (g1 + s * (0.5 * g2 + s * (1 / 6) * (g3 + 0.25 * s * g4)))
        g1 += s * (g2 + 0.5 * s * (g3 + s * (1 / 3) * g4))
        g2 += s * (g3 + 0.5 * s * (g4 + s * (1 / 3) * g5))
        g3 += s * (g4 + 0.5 * s * g5)
        g4 += s * g5
        S = 1.0 / at_least(-g2, floor)
        rest = S * g1
        moved = phi * s
        v = (q * phi, zero, zero, zero)
        if leverage:
            change = -0.5 * s * pushed * (1.0 - 0.25 * s * (1.0 - s * (1 / 6)))
            moved += change
            w = q * (pushed + change)
            v = (q * phi - 0.5 * w, 0.25 * w, -0.125 * w, 0.0625 * w)

        d = _maximiser(leverage, S, g3, g4, g5, v)
        c1, c2 = _log_sd(leverage, S, g3, g4, v, d)
        k1, k2, k3, k4 = _composed(leverage, v, d)
        p1 = q * (moved - miss) + v[0] * rest + c1
        gained = at_least(q - least - k1 - 2.0 * c2, 0.0)
        p2 = -least - gained
        p3 = clip(2.0 * k2, _MOST_GROWTH * gained)
        p4 = clip(6.0 * k3, _MOST_GROWTH**2 * gained)
        p5 = clip(24.0 * k4, _MOST_GROWTH**3 * gained)

        sd = sqrt(S)
        kurtosis = clip(S * S * (0.5 * g4 + g3 * g3 * S), _MOST_KURTOSIS)
        total += 0.5 * g1 * rest + 0.25 * kurtosis - (1 / 24) * g3 * g3 * S * S * S
        sds, exponent = multiply(sds, exponent, sd)
        store(work, t, layout.SHIFT, s + rest)
        store(work, t, layout.D1, d[0])
        store(work, t, layout.D2, d[1])
        store(work, t, layout.D3, d[2])
        store(work, t, layout.SD, sd * (1.0 + 0.5 * kurtosis))
        store(work, t, layout.C1, c1)
        store(work, t, layout.C2, c2)
        store(work, t, layout.K0, g3 * (1 / 6))
        store(work, t, layout.K1, (g4 * d[0] + v[2]) * (1 / 6))
        store(work, t, layout.K2, (g4 * d[1] + 0.5 * g5 * d[0] * d[0] + v[3] * d[0]) * (1 / 6))
        now = after
    return total + log_product(sds, exponent)
