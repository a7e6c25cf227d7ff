"""Maps between a parameter and the unconstrained coordinate that methods work in."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

VANISHED = -250.0  # a log variance that is nothing beside any series, and still has a square


@dataclass(frozen=True)
class Link:
    """A bijection from the real line onto (low, high).

    A link with a `power` k is x = low + exp(k theta). One that `may_vanish` can also be fixed
    at zero, for which its coordinate is `VANISHED`.
    """

    low: float
    high: float
    natural: Callable[[Any], Any]
    unconstrained: Callable[[Any], Any]
    power: float | None = None
    may_vanish: bool = False


def _exponential(low: float, power: float) -> Link:
    return Link(
        low, np.inf, lambda t: low + np.exp(power * t), lambda x: np.log(x - low) / power, power
    )


def between(low: float, high: float) -> Link:
    middle, half = (high + low) / 2, (high - low) / 2
    return Link(
        low, high, lambda t: middle + half * np.tanh(t), lambda x: np.arctanh((x - middle) / half)
    )


IDENTITY = Link(-np.inf, np.inf, lambda t: t, lambda x: x)
CORRELATION = Link(-1, 1, np.tanh, np.arctanh)
MEMORY = Link(-0.5, 0.5, lambda t: np.tanh(t) / 2, lambda x: np.arctanh(2 * x))
SCALE = _exponential(0, 0.5)
POSITIVE = _exponential(0, 1)
DEGREES = _exponential(2, 1)


# The sd of a random walk's steps.
STEP = Link(
    0,
    np.inf,
    lambda t: np.where(t > VANISHED, np.exp(t / 2), 0),
    lambda x: np.where(x > 0, 2 * np.log(np.maximum(x, np.exp(VANISHED))), VANISHED),
    power=0.5,
    may_vanish=True,
)
