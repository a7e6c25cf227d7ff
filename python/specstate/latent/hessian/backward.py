"""The backward pass: a path from the conditionals, with its weight.

In its own sds z, a conditional has the density N(z) (1 + u), where u is its skew times z^3,
clipped. A small share goes instead to tails that fall off as 1 / z^2, which bounds the weights.
"""

import math

from specstate.latent.hessian import lanes as layout
from specstate.latent.hessian.lanes import Counts, lever, time_at
from specstate.models.terms import observe
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined, pasted
from specstate.numerics.lanes.doubles import Lanes, all_less, if_less, load, splat, store
from specstate.numerics.lanes.elementary import absolute, clip, exp, log, log_product, multiply
from specstate.numerics.lanes.random import normal_pair, uniform

DRAW, EVALUATE, TRANSPORT = range(3)

_FURTHEST = 3.0  # from the point, where the polynomials are still trusted
_MOST_GROWTH = 1.0  # of a conditional's log sd
_MOST_SKEW = 0.9  # at one, a tail would have no density
_TAIL = 3.0  # the sds at which the heavy tails begin


@inlined
def _conditional(work: Array, t: int, a: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The centre, the sd and the skew, where `a` is the next state less its point."""
    near = clip(a, _FURTHEST)
    centre = load(work, t, layout.POINT) + load(work, t, layout.SHIFT)
    centre += a * load(work, t, layout.D1)
    centre += near * near * (load(work, t, layout.D2) + near * load(work, t, layout.D3))
    growth = near * (load(work, t, layout.C1) + near * load(work, t, layout.C2))
    growth = clip(growth, _MOST_GROWTH)
    sd = load(work, t, layout.SD) * (1.0 + growth * (1.0 + 0.5 * growth))
    skew = load(work, t, layout.K0) + near * (
        load(work, t, layout.K1) + near * load(work, t, layout.K2)
    )
    return centre, sd, skew * sd * sd * sd


@inlined
def _drawn(z: Lanes, skew: Lanes, defence: float, stream: Array) -> Lanes:
    """From a standard normal z."""
    chance = uniform(stream)
    z = if_less(chance, -clip(skew * z * z * z, _MOST_SKEW) * (1.0 - defence), -z, z)
    if all_less(chance, 1.0 - defence):
        return z
    far = _TAIL / (2.0 * uniform(stream) - 1.0)
    return if_less(chance, 1.0 - defence, z, far)


@inlined
def _tail_excess(z: Lanes, height: Lanes, defence: float) -> Lanes:
    """What the heavy tails add to the log of a density that is otherwise N(z) times `height`."""
    tails = defence * 0.5 * _TAIL * math.sqrt(math.tau) / (z * z * height)
    gap = 0.5 * z * z + log(tails)
    excess = if_less(gap, 0.0, 0.0, gap) + log(1.0 + exp(-absolute(gap)))
    return if_less(_TAIL, absolute(z), excess, 0.0)


@pasted
def walk_back(
    law: int,
    leverage: bool,
    data: Array,
    counts: Counts,
    lanes: Array,
    work: Array,
    held: Array,
    paths: Array,
    noise: Array,
    task: int,
    defence: float,
    stream: Array,
    sums: Array,
    cut: bool,
) -> None:
    """Put log f(path, y) / g(path), less constants, in `sums`.

    It gets a row for each block, which begins at the first time or at a held state, or if the path
    is `cut`, at each span. DRAW writes `paths`.
    EVALUATE reads them, and puts each state's z in `noise`. TRANSPORT makes the path
    from those, and gives their log density under the target. `defence` is the tails' share.
    """
    n = len(data)
    phi = load(lanes, layout.PHI, 0)
    zero = splat(0.0)
    a = away = spare = total = exponent = zero
    widths = splat(1.0)
    block = len(sums) - 1
    for t in range(n - 1, -1, -1):
        now = time_at(data, counts, lanes, t)
        is_held = len(held) > 0 and held[t] == held[t]
        if task == DRAW:
            z, spare = normal_pair(stream) if (n - t) % 2 else (spare, spare)
        else:
            z = load(noise, t, 0) if task == TRANSPORT else zero
        if is_held:
            x = splat(held[t])
        else:
            centre, sd, skew = _conditional(work, t, a)
            if task == EVALUATE:
                x = load(paths, t, 0)
                z = (x - centre) / sd
                store(noise, t, 0, z)
            else:
                z = _drawn(z, skew, defence, stream) if task == DRAW else z
                x = centre + sd * z
            if task != TRANSPORT:
                height = (1.0 - defence) * (1.0 + clip(skew * z * z * z, _MOST_SKEW))
                sd /= height
                total += 0.5 * z * z
                if defence > 0 and not all_less(absolute(z), _TAIL):
                    total -= _tail_excess(z, height, defence)
            widths, exponent = multiply(widths, exponent, sd)
        store(paths, t, 0, x)
        miss = away - phi * (x - now.level) - lever(leverage, lanes, now, x)
        total += observe(law, now.seen, now.value, x, data, t, lanes)[0]
        total -= 0.5 * now.precision * miss * miss
        a = x - load(work, t, layout.POINT)
        away = x - now.level
        if t == 0:
            total -= 0.5 * load(lanes, layout.FIRST_PRECISION, 0) * away * away
        if t == 0 or is_held or (cut and not t & (layout.SPAN - 1)):
            store(sums, block, 0, total + log_product(widths, exponent))
            block -= 1
            total = exponent = zero
            widths = splat(1.0)
