"""A law's log density along eight paths, and the quadratics that stand for it."""

from functools import cache
from typing import Any, NamedTuple

from specstate.latent.transport.riccati import GUESS, SPREAD
from specstate.models.terms import observe
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled
from specstate.numerics.lanes.doubles import broadcast, load, splat, store
from specstate.numerics.lanes.elementary import absolute, at_least

_FURTHEST = 8.0  # units from the guess to a quadratic's peak, since a line would have no bound
# Curvature times variance is under one at a settled guess. Far from the parameters that settled it,
# it can be vast, and would lift the quadratic far above the law.
_MOST_SAG = 4.0


class Observations(NamedTuple):
    """Both take `terms`, whose first row gets the sum, and whose others have the law's shapes."""

    evaluate: Any
    approximate: Any


@cache
def compile_observations(law: int, quadratic: bool, kinked: bool) -> Observations:
    """For the law with this number."""

    def evaluate(
        seen: Array, values: Array, known: Array, paths: Array, scores: Array, terms: Array
    ) -> None:
        total = splat(0.0)
        for row in range(len(seen)):
            y, x = load(values, row, 0), load(paths, row, 0)
            derivatives = observe(law, seen[row], y, x, known, row, terms)
            total += derivatives[0]
            store(scores, row, 0, derivatives[1])
        store(terms, 0, 0, total)

    def approximate(
        seen: Array,
        values: Array,
        known: Array,
        guess: Array,
        scores: Array,
        curvatures: Array,
        terms: Array,
        unit: float,
    ) -> None:
        """With the law's mean derivatives at one sd on either side of the guess."""
        total = splat(0.0)
        nearness = 1 / (_FURTHEST * unit)
        for row in range(len(seen)):
            y = load(values, row, 0)
            centre, spread = broadcast(guess, row, GUESS), broadcast(guess, row, SPREAD)
            low = observe(law, seen[row], y, centre - spread, known, row, terms)
            high = observe(law, seen[row], y, centre + spread, known, row, terms)
            score = 0.5 * (low[1] + high[1])
            curvature = -0.5 * (low[2] + high[2])
            if kinked:  # a corner shows in the scores alone
                curvature = (low[1] - high[1]) / (2.0 * spread)
            sag = curvature * spread * spread
            if not quadratic:
                curvature = at_least(curvature, absolute(score) * nearness)
                sag = -at_least(-curvature * spread * spread, splat(-_MOST_SAG))
            total += 0.5 * (low[0] + high[0] + sag)
            store(scores, row, 0, score)
            store(curvatures, row, 0, curvature)
        store(terms, 0, 0, total)

    return Observations(compiled(evaluate, allocates=False), compiled(approximate, allocates=False))
