"""The search for the path's mode."""

from specstate.latent.hessian.lanes import (
    D1,
    FIRST_PRECISION,
    PHI,
    POINT,
    SHIFT,
    START,
    Counts,
    lever,
    time_at,
)
from specstate.models.terms import observe
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import pasted
from specstate.numerics.lanes.doubles import Lanes, all_equal, if_less, load, splat, store
from specstate.numerics.lanes.elementary import absolute, at_least, log

_SAFE_STEP = 1.5  # under the 1.79 up to which a whole step is sure to gain
_LAST_STEP = 0.05  # the next would be about its square, and the forward pass takes up the rest


@pasted
def _newton_step(
    law: int, leverage: bool, data: Array, counts: Counts, lanes: Array, work: Array
) -> Lanes:
    """Put the step in SHIFT, and return its largest entry.

    With leverage the density is not log-concave. The one term that can bend it upwards is then
    left out where it does, so the step always leads uphill.
    """
    n = len(data)
    phi = load(lanes, PHI, 0)
    now = time_at(data, counts, lanes, START)
    precision = load(lanes, FIRST_PRECISION, 0)
    slope = precision * (now.level - load(work, 0, POINT))
    for t in range(n):
        following = min(t + 1, n - 1)
        after = time_at(data, counts, lanes, following)
        x = load(work, t, POINT)
        terms = observe(law, now.seen, now.value, x, data, t, lanes)
        pushed = lever(leverage, lanes, now, x)
        miss = load(work, following, POINT) - after.level - phi * (x - now.level) - pushed
        carry = phi - 0.5 * pushed
        tie = now.precision * carry
        bend = at_least(-0.25 * now.precision * miss * pushed, 0.0)
        variance = 1.0 / (precision - terms[2] + tie * carry + bend)
        shift = variance * (slope + terms[1] + tie * miss)
        store(work, t, SHIFT, shift)
        store(work, t, D1, variance * tie)
        precision = now.precision - variance * tie * tie
        slope = tie * shift - now.precision * miss
        now = after
    move = splat(0.0)
    largest = splat(0.0)
    for t in range(n - 1, -1, -1):
        move = load(work, t, SHIFT) + load(work, t, D1) * move
        largest = at_least(largest, absolute(move))
        store(work, t, SHIFT, move)
    return largest


@pasted
def find_mode(
    law: int,
    leverage: bool,
    quadratic: bool,
    data: Array,
    counts: Counts,
    lanes: Array,
    work: Array,
    going: Lanes,
    steps: int,
) -> Lanes:
    """Newton's method on POINT, in the lanes where `going` is one. Returns those still going.

    No law's third derivative exceeds its second. So a step whose largest entry M is under 1.79
    is sure to gain, and so is any other once it is scaled by log(1 + M) / M (Bach, 2010).
    """
    for _ in range(steps):
        largest = _newton_step(law, leverage, data, counts, lanes, work)
        scale = splat(1.0)
        if not quadratic:
            scale = if_less(largest, _SAFE_STEP, 1.0, log(1.0 + largest) / largest)
        for t in range(len(data)):
            move = if_less(0.0, going, scale * load(work, t, SHIFT), 0.0)
            store(work, t, POINT, load(work, t, POINT) + move)
        going = if_less(_LAST_STEP, largest, going, 0.0)
        if quadratic or all_equal(going, 0.0):
            return splat(0.0)
    return going
