"""What a series means: returns, counts, durations or measurements."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import expit

from specstate.numerics.arrays import Array

Kind = Literal["prices", "returns", "levels"]  # of the values that a user gives


class Scale(NamedTuple):
    """The name in a table of exp(power * state); or, if the state is log `odds`, of the chance."""

    name: str
    power: float
    odds: bool = False

    def at(self, state: Any) -> Any:
        return expit(state) if self.odds else np.exp(self.power * state)


class Support(NamedTuple):
    """Which values cannot occur, and the words that refuse them."""

    excludes: Callable[[Any], Any]
    cause: str
    remedy: str


class Meaning(NamedTuple):
    """What follows from the kind of series alone, whichever law it has.

    state            what the state is, in words
    scale            None if the state is in the series' own units, or is `abstract`
    support          None if any real value can occur
    kind             what the values are to a calendar, unless they are given as prices
    informative      the part of a value that tells of the state
    if_constant      the remedy for a series in which that part never changes
    shocked          what a shock moves, in words
    timed_by_events  whether each value is an event, so that its dates follow no calendar
    abstract         whether nothing is known of the state's scale, as under most users' laws
    """

    state: str
    scale: Scale | None = None
    support: Support | None = None
    kind: Kind = "levels"
    informative: Callable[[Array], Array] = np.asarray
    if_constant: str = "check the column"
    shocked: str = "the state"
    timed_by_events: bool = False
    abstract: bool = False

    @property
    def logarithmic(self) -> bool:
        """Whether the state is the log of the series' mean or of its variance."""
        return self.scale is not None and not self.scale.odds

    def given_as(self, prices: bool) -> Kind:
        return "prices" if prices else self.kind

    def fitted_as_returns(self, prices: bool) -> bool:
        """Whether the values that are fitted are returns, whatever the model makes of them."""
        return self.given_as(prices) != "levels"


MEASUREMENTS = Meaning("the state")
RETURNS = Meaning(
    "the log variance",
    Scale("volatility", 0.5),
    kind="returns",
    informative=np.abs,
    if_constant="check the column for a peg",
    shocked="volatility",
)
COUNTS = Meaning(
    "the log mean",
    Scale("rate", 1),
    Support(
        lambda y: (y < 0) | (y % 1 > 0),
        "A count is negative or not whole",
        "use a model for real values",
    ),
)
SUCCESSES = COUNTS._replace(state="the log odds", scale=Scale("chance", 1, odds=True))
DURATIONS = Meaning(
    "the log mean",
    Scale("expected_duration", 1),
    Support(lambda y: y <= 0, "A duration is not positive", "drop such rows"),
    timed_by_events=True,
)
