"""Each series' log variance, moved by the score of a t (Harvey and Chakravarty, 2008).

It is the sum of a slow part that never reverts, a fast one, and one that all the series share.
Leading axes may count futures, or sets of parameters.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from specstate.numerics.arrays import Array

Parameters: TypeAlias = Mapping[str, Any]  # numbers, or columns with a row a set
REMEMBERED = 10  # rows, which show how many series a table has even on a weekend


class Days(NamedTuple):
    """Each is (rows, series), and `y` has zero where there is no return.

    A return that only repeats the last, as a stale price's does, is not `moving`. `shares` weigh
    the series in what they have in common, so that a day with few of them open counts for little.
    """

    y: Array
    seen: Array
    moving: Array
    shares: Array

    @classmethod
    def of(cls, y: Array) -> "Days":
        seen = np.isfinite(y)
        moving = seen & (np.diff(y, axis=0, prepend=np.nan) != 0)
        breadth = pd.Series(seen.sum(axis=1)).rolling(REMEMBERED, 1).max().to_numpy()
        return cls(np.nan_to_num(y), seen, moving, moving / np.maximum(breadth, 1)[:, None])

    def rows(self, rows: slice) -> "Days":
        return Days(*(x[rows] for x in self))


def responses(z: Array, nu: Any) -> tuple[Array, Array]:
    """To a standardised return: twice the score of its log variance, and its fall. Both level off,
    so that one outlier moves little."""
    weight = 1 / (1 + z**2 / (nu - 2))
    return nu - (nu + 1) * weight, -z * np.sqrt(weight)


class Volatilities(NamedTuple):
    slow: Array
    fast: Any = 0.0
    common: Any = 0.0

    @classmethod
    def first(cls, p: Parameters, series: int) -> "Volatilities":
        return cls(np.array([p[f"mu[{i + 1}]"] for i in range(series)]))

    def for_each(self, count: int) -> "Volatilities":
        """Of so many sets of parameters."""
        return self._replace(slow=np.tile(self.slow, (count, 1)))

    @property
    def logs(self) -> Array:
        return self.slow + self.fast + self.common

    def after(self, z: Array, moving: Array, shares: Array, p: Parameters) -> "Volatilities":
        score, fall = responses(z, p["series_nu"])
        score *= moving
        news = p["common_alpha"] * (score @ shares)[..., None]
        news += p["common_leverage"] * (fall @ shares)[..., None]
        return Volatilities(
            self.slow + p["slow_alpha"] * score,
            p["fast_phi"] * self.fast + p["fast_alpha"] * score,
            p["common_phi"] * self.common + news,
        )


def follow(
    state: Volatilities, days: Days, p: Parameters
) -> Iterator[tuple[Array, Array, Volatilities]]:
    """By day: the log variances that were forecast, the standardised returns, and the new state."""
    for y, _, moving, shares in zip(*days):
        logs = state.logs
        z = y * np.exp(-logs / 2)
        state = state.after(z, moving, shares, p)
        yield logs, z, state
