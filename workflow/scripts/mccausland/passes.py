"""The passes of the HESSIAN method as McCausland (2008) gives them, for eight problems at once.

The state is level + h, where h has a Gaussian prior with tridiagonal precision. `prior` has shape
(3, rows, WIDTH): the diagonal, the entries (t, t + 1), and precision times mean. It has a row for
each time, or just three: the first, any between, and the last. `lanes` holds the level and the
law's shape. `work` has shape (TABLES, n, WIDTH). docs/differences.md lists the misprints
that are corrected here.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from specstate.models.terms import Terms, observe
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.doubles import WIDTH, Lanes, if_less, load, splat, sqrt, store
from specstate.numerics.lanes.elementary import absolute, clip, exp, log
from specstate.numerics.lanes.random import normal_pair, uniform

MODE, STEP, SIGMA, A2, A3, S1, S2, A, B, C, PRIOR_MEAN, PRIOR_SIGMA, PATH, TERM = range(14)
TABLES = 14
DRAW, EVALUATE = range(2)
GAUSSIAN_ORDER, FIRST, SECOND = range(3)

_MOST_NEWTON_STEPS = 200
_SAFE_STEP = 1.5  # under the 1.79 up to which a whole step is sure to gain
_LAST_STEP = 2e-3  # Newton's next would be about its square


@inlined
def _observe(law: int, y: float, x: Lanes, shape: Array) -> Terms:
    """None of these laws has columns of its own, so the shapes stand in for those."""
    return observe(law, not math.isnan(y), splat(y), x, shape, 0, shape)


@inlined
def _prior(prior: Array, which: int, t: int, n: int) -> Lanes:
    row = t if prior.shape[1] == n else 2 if t == n - 1 else min(t, 1)
    return load(prior[which], row, 0)


@inlined
def _find_mode(
    law: int, quadratic: bool, y: Array, prior: Array, lanes: Array, work: Array
) -> None:
    """Newton's method from work[MODE]. A lane stops as soon as it has converged.

    No law's third derivative exceeds its second. So a step whose largest entry M is under 1.79
    is sure to gain, and so is any other once it is scaled by log(1 + M) / M (Bach, 2010).
    """
    n, level, shape = len(y), load(lanes, 0, 0), lanes
    mode, step, gains = work[MODE], work[STEP], work[SIGMA]
    going, left = splat(1.0), np.empty((1, WIDTH))
    for _ in range(_MOST_NEWTON_STEPS):
        before = H = S = m = splat(0.0)
        for t in range(n):
            h, after = load(mode, t, 0), load(mode, min(t + 1, n - 1), 0)
            _, first, second, _, _, _ = _observe(law, y[t], level + h, shape)
            diagonal, off = _prior(prior, 0, t, n), _prior(prior, 1, t, n)
            slope = first + _prior(prior, 2, t, n) - diagonal * h - H * before - off * after
            S = 1.0 / (diagonal - second - H * H * S)
            m = S * (slope - H * m)
            store(step, t, 0, m)
            store(gains, t, 0, S * off)
            before, H = h, off
        move = largest = splat(0.0)
        for t in range(n - 1, -1, -1):
            move = load(step, t, 0) - load(gains, t, 0) * move
            largest = if_less(largest, absolute(move), absolute(move), largest)
            store(step, t, 0, move)
        scale = going
        if not quadratic:
            scale *= if_less(largest, _SAFE_STEP, 1.0, log(1.0 + largest) / largest)
        for t in range(n):
            store(mode, t, 0, load(mode, t, 0) + scale * load(step, t, 0))
        going = if_less(_LAST_STEP, largest, going, 0.0)
        store(left, 0, 0, going)
        if quadratic or left.sum() == 0:
            return


@inlined
def _expand(law: int, y: Array, prior: Array, lanes: Array, work: Array) -> None:
    """Equations 9-14 and 31-33 at the mode, and the prior's own backward conditionals."""
    n, level, shape = len(y), load(lanes, 0, 0), lanes
    H = S = a1 = a2 = a3 = s1 = s2 = At = Bt = Ct = prior_S = prior_m = splat(0.0)
    for t in range(n):
        x = level + load(work[MODE], t, 0)
        _, _, second, psi, psi1, psi2 = _observe(law, y[t], x, shape)
        diagonal, off = _prior(prior, 0, t, n), _prior(prior, 1, t, n)
        prior_S = 1.0 / (diagonal - H * H * prior_S)
        prior_m = prior_S * (_prior(prior, 2, t, n) - H * prior_m)
        S = 1.0 / (diagonal - second - H * H * S)
        gamma, half = -S * H, 0.5 * S * S
        bar, bar1 = psi - H * (a2 + Ct), psi1 - H * a3
        third, carried, a1 = S * psi + gamma * a2, gamma * a1, -S * off
        square, a2 = a1 * a1, third * a1 * a1
        a3 = (S * psi1 + gamma * a3) * square * a1 + 3.0 * third * a1 * a2
        s2 = S * (psi1 * square + psi * a2) + carried * (square * (s2 + s1 * s1) + s1 * a2)
        s1 = a1 * (S * psi + carried * s1)
        s2 += s1 * s1
        own = (4.0 * s1 * s1 + 2.0 * s2) * bar + (4.0 * s1 * a1 + a2) * bar1 + square * psi2
        Ct = half * own + gamma * (At * (s1 * s1 + s2) + Bt * (2.0 * a1 * s1 + a2) + Ct * square)
        Bt = half * (2.0 * bar * s1 + bar1 * a1) + gamma * (At * s1 + Bt * a1)
        At = half * bar + gamma * At
        store(work[SIGMA], t, 0, S)
        store(work[A2], t, 0, a2)
        store(work[A3], t, 0, a3)
        store(work[S1], t, 0, s1)
        store(work[S2], t, 0, s2)
        store(work[A], t, 0, At)
        store(work[B], t, 0, Bt)
        store(work[C], t, 0, Ct)
        store(work[PRIOR_MEAN], t, 0, prior_m)
        store(work[PRIOR_SIGMA], t, 0, prior_S)
        H = off


@inlined
def _conditional(
    law: int,
    y: float,
    x: Lanes,
    shape: Array,
    H: Lanes,
    off: Lanes,
    a: Lanes,
    work: Array,
    t: int,
    order: int,
) -> tuple[Lanes, Lanes, Lanes]:
    """Equations 5, 6 and 21-24: the centre less the mode x, the sd and lambda.

    `a` is the next state less its mode.
    """
    S = load(work[SIGMA], t, 0)
    delta = -S * off * a
    if order == GAUSSIAN_ORDER:
        return delta, sqrt(S), splat(0.0)
    delta += a * a * (0.5 * load(work[A2], t, 0) + a * (load(work[A3], t, 0) * (1 / 6)))
    growth = a * (load(work[S1], t, 0) + a * (0.5 * load(work[S2], t, 0)))
    if order == FIRST:
        return delta, sqrt(S) * exp(0.5 * growth), splat(0.0)
    s = max(t - 1, 0)  # at the first time H is zero, and these do not count
    Bs, Cs, V = load(work[B], s, 0), load(work[C], s, 0), S * exp(growth)
    k = _observe(law, y, x + delta, shape)[3]
    k -= H * (load(work[A2], s, 0) + Cs + load(work[A3], s, 0) * delta)
    shift = -V * H * (load(work[A], s, 0) + delta * (Bs + 0.5 * Cs * delta))
    growth += V * (k * shift - H * (Bs + Cs * delta))
    return delta + shift, sqrt(S) * exp(0.5 * growth), k * (1 / 6)


@inlined
def _walk_back(
    law: int,
    y: Array,
    prior: Array,
    lanes: Array,
    work: Array,
    order: int,
    task: int,
    defence: float,
    stream: Array,
) -> None:
    """Go from the last time to the first, and put log f(y_t, h_t) / g(h_t) in work[TERM].

    DRAW writes work[PATH], and EVALUATE reads it. Each conditional of g is the prior's with
    probability `defence` (section 5).
    """
    n, level, shape = len(y), load(lanes, 0, 0), lanes
    h = a = z = spare = splat(0.0)
    for t in range(n - 1, -1, -1):
        mode, off = load(work[MODE], t, 0), _prior(prior, 1, t, n)
        H = _prior(prior, 1, t - 1, n) if t else splat(0.0)
        centre, sd, skew = _conditional(law, y[t], level + mode, shape, H, off, a, work, t, order)
        prior_S = load(work[PRIOR_SIGMA], t, 0)
        prior_mean, prior_sd = load(work[PRIOR_MEAN], t, 0) - prior_S * off * h, sqrt(prior_S)
        skew *= sd * sd * sd
        if task == DRAW:
            z, spare = normal_pair(stream) if (n - t) % 2 else (spare, spare)
            u = clip(skew * z * z * z, 1.0)
            a = centre + sd * if_less(uniform(stream), -u, -z, z)
            a = if_less(uniform(stream), defence, prior_mean + prior_sd * z - mode, a)
        else:
            a = load(work[PATH], t, 0) - mode
        h = mode + a
        z, prior_z = (a - centre) / sd, (h - prior_mean) / prior_sd
        term, widths = _observe(law, y[t], level + h, shape)[0], prior_sd / sd
        own = (1.0 - defence) * widths * (1.0 + clip(skew * z * z * z, 1.0))
        gap = 0.5 * (prior_z * prior_z - z * z)  # g over the prior is own e^gap + defence
        small = exp(if_less(absolute(gap), 600.0, -absolute(gap), -600.0))
        ratio = if_less(gap, 0.0, own * small + defence, own + defence * small)
        term -= if_less(gap, 0.0, 0.0, gap) + if_less(0.0, ratio, log(ratio), -math.inf)
        store(work[PATH], t, 0, h)
        store(work[TERM], t, 0, term)


class Passes(NamedTuple):
    """The three passes, each of which takes `y, prior, lanes, work` first."""

    find_mode: Any
    expand: Any
    walk_back: Any


@cache
def compile_passes(law: int, quadratic: bool) -> Passes:
    """For the observation law with this number."""

    def find_mode(y: Array, prior: Array, lanes: Array, work: Array) -> None:
        _find_mode(law, quadratic, y, prior, lanes, work)

    def expand(y: Array, prior: Array, lanes: Array, work: Array) -> None:
        _expand(law, y, prior, lanes, work)

    def walk_back(
        y: Array,
        prior: Array,
        lanes: Array,
        work: Array,
        order: int,
        task: int,
        defence: float,
        stream: Array,
    ) -> None:
        _walk_back(law, y, prior, lanes, work, order, task, defence, stream)

    return Passes(compiled(find_mode), compiled(expand), compiled(walk_back))
