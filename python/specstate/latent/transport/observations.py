"""A law's log density along eight paths, and the quadratics that stand for it."""

from functools import cache
from typing import Any, NamedTuple

from specstate.latent.transport.riccati import GUESS, SPREAD
from specstate.models.terms import observe
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled
from specstate.numerics.lanes.doubles import broadcast, load, splat, store
from specstate.numerics.lanes.elementary import absolute, at_least

_FURTHEST = 8.0  # of a quadratic's peak from the guess, since a straight line would have no bound


class Observations(NamedTuple):
    """Both take `terms`, whose first row has the shape, and whose second gets the sum."""

    evaluate: Any
    approximate: Any


@cache
def compile_observations(law: int, quadratic: bool) -> Observations:
    """For the law with this number."""

    def evaluate(seen: Array, values: Array, paths: Array, scores: Array, terms: Array) -> None:
        shape = load(terms, 0, 0)
        total = splat(0.0)
        for row in range(len(seen)):
            derivatives = observe(law, seen[row], load(values, row, 0), load(paths, row, 0), shape)
            total += derivatives[0]
            store(scores, row, 0, derivatives[1])
        store(terms, 1, 0, total)

    def approximate(
        seen: Array, values: Array, guess: Array, scores: Array, curvatures: Array, terms: Array
    ) -> None:
        """With the law's mean derivatives at one sd on either side of the guess."""
        shape = load(terms, 0, 0)
        total = splat(0.0)
        for row in range(len(seen)):
            centre, spread = broadcast(guess, row, GUESS), broadcast(guess, row, SPREAD)
            low = observe(law, seen[row], load(values, row, 0), centre - spread, shape)
            high = observe(law, seen[row], load(values, row, 0), centre + spread, shape)
            score = 0.5 * (low[1] + high[1])
            curvature = -0.5 * (low[2] + high[2])
            if not quadratic:
                curvature = at_least(curvature, absolute(score) * (1 / _FURTHEST))
            total += 0.5 * (low[0] + high[0] + curvature * spread * spread)
            store(scores, row, 0, score)
            store(curvatures, row, 0, curvature)
        store(terms, 1, 0, total)

    return Observations(compiled(evaluate, allocates=False), compiled(approximate, allocates=False))
