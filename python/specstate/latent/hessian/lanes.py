"""What the passes over a latent path share. Each works on eight problems at once, one a lane.

    x[t + 1] = level[t + 1] + phi (x[t] - level[t]) + sigma (rho e[t] + sqrt(1 - rho^2) N(0, 1))

where e[t] is y[t], less its mean, over exp(x[t] / 2). After a gap, all of the shock is Gaussian.

data    by time: y, the columns that add to the level, those for the mean, and then the law's own
counts  how many columns add to the level, and how many to it or to the mean
lanes   (rows, WIDTH): the rows named below, the coefficients, and then the law's shapes
marks   (spans, 5 WIDTH): at the start of each span, the derivatives of its first state's prediction
work    (n, COLUMNS): each time's lanes, which begin at the columns named below
"""

import math
from typing import NamedTuple

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined
from specstate.numerics.lanes.doubles import WIDTH, Lanes, broadcast, load, splat, sqrt
from specstate.numerics.lanes.elementary import exp

# LEVER is sigma rho. The precisions are of the first state, and of a step after a value or a gap.
MU, PHI, LEVER, FIRST_PRECISION, STEP_PRECISION, GAP_PRECISION, COEFFICIENTS = range(7)

# With a = x[t + 1] - POINT[t + 1], the conditional of x[t] has
#   centre   POINT + SHIFT + D1 a + D2 a^2 + D3 a^3
#   sd       SD exp(C1 a + C2 a^2)
#   skew     K0 + K1 a + K2 a^2, a sixth of its log density's third derivative
COLUMNS = 11 * WIDTH
POINT, SHIFT, D1, D2, D3, SD, C1, C2, K0, K1, K2 = range(0, COLUMNS, WIDTH)
SPAN = 1024  # days of a block whose weight is taken by itself; a power of two
START = np.intp(0)  # a literal would have `time_at` compiled once more

Counts = tuple[int, int]


class Time(NamedTuple):
    """One time's level, its value less the mean, and the precision of the step that follows it."""

    level: Lanes
    value: Lanes
    precision: Lanes
    seen: bool


@inlined
def time_at(data: Array, counts: Counts, lanes: Array, t: int) -> Time:
    level = load(lanes, MU, 0)
    for k in range(counts[0]):
        level += broadcast(data, t, 1 + k) * load(lanes, COEFFICIENTS + k, 0)
    seen = not math.isnan(data[t, 0])
    value = broadcast(data, t, 0) if seen else splat(0.0)
    for k in range(counts[0], counts[1]):
        value -= broadcast(data, t, 1 + k) * load(lanes, COEFFICIENTS + k, 0)
    precision = load(lanes, STEP_PRECISION if seen else GAP_PRECISION, 0)
    return Time(level, value, precision if t < len(data) - 1 else splat(0.0), seen)


@inlined
def lever(leverage: bool, lanes: Array, now: Time, x: Lanes) -> Lanes:
    """What this time's return adds to the next state. Each derivative is -1/2 times the last."""
    if leverage and now.seen:
        return load(lanes, LEVER, 0) * now.value * sqrt(exp(-x))
    return splat(0.0)
