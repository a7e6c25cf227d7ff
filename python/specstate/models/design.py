"""Known columns whose coefficients a model estimates: regressors and seasonal harmonics."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from specstate.models import links
from specstate.models.model import Model
from specstate.numerics.arrays import Array

INTERCEPT = "beta[intercept]"


class Design(NamedTuple):
    """`columns` is (n, coefficients). The first `in_level` add to the state's level.

    The others add to the mean of returns.
    """

    names: tuple[str, ...]
    columns: Array
    in_level: int

    @classmethod
    def empty(cls, n: int) -> "Design":
        return cls((), np.empty((n, 0)), 0)

    @property
    def level_columns(self) -> Array:
        return self.columns[:, : self.in_level]

    @property
    def mean_columns(self) -> Array:
        return self.columns[:, self.in_level :]

    def effects(self, coefficients: Array, rows: slice | int = slice(None)) -> tuple[Array, Array]:
        """What is added to the level and to the mean. `coefficients` has a row for each name."""
        level = self.level_columns[rows] @ coefficients[: self.in_level]
        mean = self.mean_columns[rows] @ coefficients[self.in_level :]
        return level, mean


def with_coefficients(model: Model, names: tuple[str, ...]) -> Model:
    """The model with these further coordinates, which come last."""
    if not names:
        return model
    more = dict.fromkeys(names, links.IDENTITY)
    return replace(model, links=model.links | more, coefficients=names)
