"""Greedy iterative geodesic ascent, which finds a sparse weighted stand-in for a sum."""

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled


@compiled(reassociate=True)
def _overlaps(vectors: Array, x: Array, out: Array) -> None:
    for i in range(len(vectors)):
        total = 0.0
        for k in range(len(x)):
            total += vectors[i, k] * x[k]
        out[i] = total


@compiled
def _ascend(units: Array, goal: Array, steps: int) -> tuple[Array, float]:
    """Weights that turn a unit vector towards `goal`, and the cosine that is reached."""
    n = len(units)
    weights = np.zeros(n)
    to_goal = np.empty(n)
    to_now = np.zeros(n)
    known = np.empty((steps, n))
    slots = np.full(n, -1)
    used = 0
    reached = 0.0
    _overlaps(units, goal, to_goal)
    for _ in range(steps):
        best = -1
        score = 0.0
        for i in range(n):
            gain = to_goal[i] - reached * to_now[i]
            room = 1.0 - to_now[i] ** 2
            if gain > 0 and room > 1e-12 and gain * gain > score * room:
                best = i
                score = gain * gain / room
        if best < 0 or 1.0 - reached**2 < 1e-14:
            break
        if slots[best] < 0:  # most picks are repeats, so keep their overlaps
            _overlaps(units, units[best], known[used])
            slots[best] = used
            used = used + 1
        towards = to_goal[best] - reached * to_now[best]
        back = reached - to_goal[best] * to_now[best]
        share = towards / (towards + max(back, 0.0))
        length = np.sqrt(1.0 - 2.0 * share * (1.0 - share) * (1.0 - to_now[best]))
        reached = ((1.0 - share) * reached + share * to_goal[best]) / length
        for i in range(n):
            weights[i] *= (1.0 - share) / length
            to_now[i] = ((1.0 - share) * to_now[i] + share * known[slots[best], i]) / length
        weights[best] += share / length
    return weights, reached


def geodesic_ascent(vectors: Array, steps: int) -> Array:
    """GIGA (Campbell and Broderick, 2018): few positive weights with nearly the rows' plain sum."""
    lengths = np.sqrt(np.einsum("ik,ik->i", vectors, vectors)) + 1e-300
    total = vectors.sum(axis=0)
    size = np.linalg.norm(total) + 1e-300
    weights, cosine = _ascend(vectors / lengths[:, None], total / size, steps)
    return weights / lengths * size * cosine
